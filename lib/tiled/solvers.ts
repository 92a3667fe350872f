import { type AbundanceOptions, planAbundances } from '../abundances.js';
import type { Plan } from '../native/run.js';
import type { Cube, Spectra, Summary, UnmixResult } from '../types.js';

/** How the abundances of a tile follow from fixed endmembers. Plain JSON. */
export interface TileSolver {
  kind: 'abundances';
  options: AbundanceOptions;
}

/** For the call whose summary on the sample this is. */
export function solverFor(summary: Summary, learns: boolean): TileSolver {
  const { alpha, lambda, maxIterations, tolerance, precision } = summary.options as AbundanceOptions;
  if (learns) return { kind: 'abundances', options: { method: 'scaled-nnls', precision } };
  const method = summary.method as AbundanceOptions['method'];
  return { kind: 'abundances', options: { method, alpha, lambda, maxIterations, tolerance, precision } };
}

/** How far the solver looks from a pixel, as far as it shows in the result. */
export function overlapOf({ options }: TileSolver): number {
  return options.alpha ? 16 : 0;
}

export function planTile(solver: TileSolver, pixels: Cube, endmembers: Spectra): Plan<never, UnmixResult> {
  return planAbundances(pixels, endmembers, solver.options);
}
