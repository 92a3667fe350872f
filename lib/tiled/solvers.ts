import { type AbundanceOptions, planAbundances } from '../abundances.js';
import type { Plan } from '../native/run.js';
import type { Cube, Spectra, Summary, UnmixResult } from '../types.js';
import { type AbundanceModel, abundanceModelOf, planRefinedAbundances } from '../unmix/refined-abundances.js';

/** How the abundances of a tile follow from fixed endmembers. Plain JSON. */
export type TileSolver =
  { kind: 'abundances'; options: AbundanceOptions } | { kind: 'refined'; options: AbundanceModel };

/** For the call whose summary on the sample this is. */
export function solverFor(summary: Summary, learns: boolean): TileSolver {
  const refined = abundanceModelOf(summary);
  if (refined) return { kind: 'refined', options: refined };
  const { alpha, lambda, maxIterations, tolerance, precision } = summary.options as AbundanceOptions;
  if (learns) return { kind: 'abundances', options: { method: 'scaled-nnls', precision } };
  const method = summary.method as AbundanceOptions['method'];
  return { kind: 'abundances', options: { method, alpha, lambda, maxIterations, tolerance, precision } };
}

/** How far the solver looks from a pixel, as far as it shows in the result. */
export function overlapOf(solver: TileSolver): number {
  if (solver.kind === 'refined') return 8;
  return solver.options.alpha ? 16 : 0;
}

export function planTile(solver: TileSolver, pixels: Cube, endmembers: Spectra): Plan<never, UnmixResult> {
  if (solver.kind === 'refined') return planRefinedAbundances(pixels, endmembers, solver.options);
  return planAbundances(pixels, endmembers, solver.options);
}
