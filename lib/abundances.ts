import { checkOptions, invalid, number, oneOf, type Rules } from './check.js';
import { checkCube } from './cube.js';
import { UnmixError } from './errors.js';
import { jobRules, type Plan, run, threadsFor } from './native/run.js';
import {
  allocateMaps,
  precisionRule,
  type SolveReply,
  shapeMaps,
  shapeSpectra,
  summarize,
} from './result.js';
import { alignSpectra, bandsWithGaps, checkSpectra } from './spectra.js';
import type { Cube, CubeDescription, JobOptions, Precision, Spectra, UnmixResult, Warning } from './types.js';
import { iterationRules, withoutJobOptions } from './unmix/common.js';

export interface AbundanceOptions extends JobOptions {
  /**
   * - `'fcls'` (default): abundances are ≥ 0 and sum to 1; brightness is 1.
   * - `'nnls'`: abundances are ≥ 0, with any sum; brightness is 1.
   * - `'scaled-nnls'`: NNLS divided by its sum, which becomes the brightness. For shade, slope or other units.
   */
  method?: 'fcls' | 'nnls' | 'scaled-nnls';
  /** The weight of total variation, on data rescaled so that bright pixels are near 1. Default 0. */
  alpha?: number;
  /** The weight of L1/2 sparsity, likewise. Default 0. */
  lambda?: number;
  /** With `alpha` or `lambda` only. Default 500. */
  maxIterations?: number;
  /** With `alpha` or `lambda` only: the RMS change of abundance at which to stop. Default 1e-5. */
  tolerance?: number;
  precision?: Precision;
}

export interface AbundanceReply extends SolveReply {
  leastPivot: number;
}

const rules: Rules<AbundanceOptions> = {
  ...jobRules,
  ...iterationRules,
  method: oneOf('fcls', 'nnls', 'scaled-nnls'),
  alpha: number(0, 1e6),
  lambda: number(0, 1e6),
  precision: precisionRule,
};

const defaults = {
  method: 'fcls',
  alpha: 0,
  lambda: 0,
  maxIterations: 500,
  tolerance: 1e-5,
  precision: 'single',
} as const;
const mostSpectra = 1024;

/** Each pixel's share of known spectra. Without `alpha` and `lambda` the answer is exact. */
export async function estimateAbundances(
  cube: Cube,
  spectra: Spectra,
  options: AbundanceOptions = {},
): Promise<UnmixResult> {
  return run(planAbundances(cube, spectra, options), options);
}

export function planAbundances(
  input: Cube,
  spectra: Spectra,
  given: AbundanceOptions,
): Plan<AbundanceReply, UnmixResult> {
  const cube = checkCube(input);
  const description = { ...input };
  const options = { ...defaults, ...withoutJobOptions(checkOptions(given, rules)) };
  const { data, warnings } = fitToCube(spectra, input);
  cube.badBands.push(...bandsWithGaps(data, cube.bands));
  const { count, names } = spectra;
  const maps = allocateMaps(cube, count, options.precision);
  const iterates = options.alpha > 0 || options.lambda > 0;
  const { method, ...resolved } = { ...options, threads: threadsFor(given) };
  return {
    request: { operation: 'abundances', cube, maps, spectra: data, ...options },
    size: cube.width * cube.height * (cube.bands / 2 + count ** 2 * (iterates ? 50 : 1)),
    finish(reply): UnmixResult {
      for (const band of reply.scene.bandsLeftOut) {
        for (let row = 0; row < count; row++) data[row * cube.bands + band] = Number.NaN;
      }
      return {
        endmembers: shapeSpectra(description, data, names),
        ...shapeMaps(description, maps, names),
        summary: summarize(method, resolved, reply, [...warnings, ...fitWarnings(reply, method)]),
      };
    },
  };
}

/** The spectra on the cube's bands and, where both declare theirs, in its units. */
function fitToCube(spectra: Spectra, cube: CubeDescription): { data: Float64Array; warnings: Warning[] } {
  checkSpectra('spectra', spectra);
  if (spectra.count > mostSpectra) {
    throw invalid('INVALID_SPECTRA', 'spectra.count', `at most ${mostSpectra}`, spectra.count);
  }
  const aligned = alignSpectra('spectra', spectra, cube);
  const gaps = bandsWithGaps(aligned.data, cube.bands).length;
  if (gaps === cube.bands)
    throw new UnmixError('INVALID_SPECTRA', 'There is no band in which every spectrum is finite');

  const warnings: Warning[] = [];
  if (aligned.resampled) {
    const leftOut = gaps > 0 ? `; ${gaps} bands that they do not cover were left out` : '';
    warnings.push({
      code: 'SPECTRA_RESAMPLED',
      message: `The spectra were resampled to the cube's wavelengths${leftOut}.`,
    });
  }
  const factor = unitFactor(spectra, cube);
  if (factor !== 1) {
    warnings.push({
      code: 'SPECTRA_RESCALED',
      message: `The spectra were multiplied by ${factor} to match the cube's reflectance scale.`,
    });
  }
  return { data: aligned.data.map((value) => value * factor), warnings };
}

function unitFactor({ data, reflectanceScale }: Spectra, cube: CubeDescription): number {
  if (cube.reflectanceScale === undefined) return 1;
  const isPlainReflectance = cube.reflectanceScale >= 100 && !data.some((value) => value > 2);
  return cube.reflectanceScale / (reflectanceScale ?? (isPlainReflectance ? 1 : cube.reflectanceScale));
}

function fitWarnings({ leastPivot, residual, scale }: AbundanceReply, method: string): Warning[] {
  const warnings: Warning[] = [];
  // The pivot is the squared sine of the angle from a spectrum to the span of those before it.
  if (leastPivot < 1e-6) {
    warnings.push({
      code: 'COLLINEAR_SPECTRA',
      message: 'Some spectra are duplicates or mixtures of others, so the split between them is arbitrary.',
    });
  }
  // The scale is twice a bright pixel's RMS.
  if (residual > 0.125 * scale) {
    const remedy =
      method === 'fcls' ? ", or they may be in other units than the cube: try the method 'scaled-nnls'" : '';
    warnings.push({
      code: 'POOR_FIT',
      message: `The misfit is ${Math.round((200 * residual) / scale)}% of a bright pixel. A material may be missing from the spectra${remedy}.`,
    });
  }
  return warnings;
}
