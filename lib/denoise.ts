import { check, checkOptions, number, type Rules } from './check.js';
import { checkCube } from './cube.js';
import { jobRules, run } from './native/run.js';
import { allocate, precisionRule } from './result.js';
import type { Cube, FloatArray, JobOptions, Precision } from './types.js';
import { iterationRules, withoutJobOptions } from './unmix/common.js';

export interface DenoiseOptions extends JobOptions {
  /** The weight of total variation, in the input's units. The noise's standard deviation is a good start. */
  weight: number;
  /** The most gradient steps. Default 2000. */
  maxIterations?: number;
  /** Stops once the duality gap is this share of the weighted variation. Default 1e-4. */
  tolerance?: number;
  precision?: Precision;
}

const rules: Rules<DenoiseOptions> = {
  ...jobRules,
  ...iterationRules,
  weight: number(0),
  precision: precisionRule,
};
const defaults = { maxIterations: 2000, tolerance: 1e-4, precision: 'single' } as const;

/**
 * Replaces each band v by the u that minimises ½‖u − v‖² + weight × TV(u), with anisotropic TV.
 * The result is `'bsq'`, with NaN in the pixels and bands left out.
 */
export async function denoiseTV(input: Cube, given: DenoiseOptions): Promise<Cube<FloatArray>> {
  const cube = checkCube(input);
  const options = { ...defaults, ...withoutJobOptions(checkOptions(given, rules)) };
  check('weight', options.weight, rules.weight);
  const denoised = allocate(options.precision, cube.data.length);
  const { noData: _noData, ...kept } = input;
  const finish = (): Cube<FloatArray> => ({ ...kept, data: denoised, interleave: 'bsq' });
  return run(
    { request: { operation: 'denoise', cube, denoised, ...options }, size: 50 * denoised.length, finish },
    given,
  );
}
