import { check, checkOptions, number } from './internal/check.js';
import { allocate, checkCube } from './internal/cube.js';
import { jobRules, run } from './internal/job.js';
import {
  maxIterations,
  type OptionsOf,
  option,
  precision,
  resolve,
  tolerance,
  withDefault,
} from './internal/options.js';
import type { Cube, FloatArray, JobOptions } from './internal/types.js';

export const denoiseOptions = {
  weight: option(
    number(0),
    "the weight of total variation, in the input's units; the noise's standard deviation is a good first choice",
  ),
  maxIterations: withDefault(maxIterations, 2000),
  tolerance: option(tolerance, 'stop once the duality gap is this share of the weighted variation', {
    default: 1e-4,
  }),
  precision,
};

export interface DenoiseOptions extends JobOptions, OptionsOf<typeof denoiseOptions> {
  weight: number;
}

/**
 * Replaces each band v by the u that minimises ½‖u − v‖² + weight × TV(u), with anisotropic TV.
 * The result is `'bsq'`, with NaN in the pixels and bands left out.
 *
 * @example
 * const smooth = await denoiseTV(await readCube('scene.hdr'), { weight: 0.01 });
 */
export async function denoiseTV(input: Cube, given: DenoiseOptions): Promise<Cube<FloatArray>> {
  const cube = checkCube(input);
  const options = resolve(denoiseOptions, checkOptions(given, { ...jobRules, ...denoiseOptions }));
  check('weight', options.weight, denoiseOptions.weight);
  const denoised = allocate(options.precision, cube.data.length);
  const { noData: _noData, ...kept } = input;
  const finish = (): Cube<FloatArray> => ({ ...kept, data: denoised, interleave: 'bsq' });
  return run(
    {
      request: { operation: 'denoise', keepEmptyPixels: true, cube, denoised, ...options },
      size: 50 * denoised.length,
      finish,
    },
    given,
  );
}
