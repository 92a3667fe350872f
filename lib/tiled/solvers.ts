import { type AbundanceOptions, planAbundances } from '../abundances.js';
import { checkCube } from '../cube.js';
import type { Plan } from '../native/run.js';
import { allocateMaps, type SolveReply, shapeMaps, summarize } from '../result.js';
import type { Cube, Precision, Spectra, Summary, UnmixResult } from '../types.js';
import { type AbundanceModel, abundanceModelOf, planRefinedAbundances } from '../unmix/refined-abundances.js';

/** An unrefined method's own update of the abundances, for so many steps. */
interface Updates {
  kind: 'stvmlu' | 'nmf';
  options: { steps: number; precision: Precision; lambda: number } & Partial<
    Record<'alpha' | 'mu' | 'rho' | 'muMax' | 'delta', number>
  >;
}

/** How the abundances of a tile follow from fixed endmembers. Plain JSON. */
export type TileSolver =
  { kind: 'abundances'; options: AbundanceOptions } | { kind: 'refined'; options: AbundanceModel } | Updates;

/** Pixels. Total variation reaches farther, but what it carries that far does not show. */
const overlaps = { refined: 8, totalVariation: 16 };

/** For the call whose summary on the sample this is. */
export function solverFor(summary: Summary): TileSolver {
  const refined = abundanceModelOf(summary);
  if (refined) return { kind: 'refined', options: refined };
  const { method, iterations: steps } = summary;
  const precision = summary.options.precision as Precision;
  const { alpha, lambda, mu, rho, muMax, delta, maxIterations, tolerance } = summary.options as Record<
    string,
    number
  >;
  switch (method) {
    case 'stvmlu':
      return { kind: 'stvmlu', options: { alpha, lambda, mu, rho, muMax, steps, precision } };
    case 'l12-nmf':
    case 'l12-rnmf':
      // On a whole scene the abundances trail the moving endmembers, and never get this far with the last ones.
      return { kind: 'nmf', options: { lambda, delta, steps: Math.ceil(steps / 2), precision } };
    case 'mlnmf':
      // Its sparsity has faded by the end of each layer.
      return { kind: 'nmf', options: { lambda: 0, delta, steps: maxIterations, precision } };
    default: {
      const options = { method, alpha, lambda, maxIterations, tolerance, precision };
      return { kind: 'abundances', options: options as AbundanceOptions };
    }
  }
}

export function overlapOf(solver: TileSolver): number {
  if (solver.kind === 'refined') return overlaps.refined;
  return solver.options.alpha ? overlaps.totalVariation : 0;
}

export function planTile(solver: TileSolver, pixels: Cube, endmembers: Spectra): Plan<never, UnmixResult> {
  if (solver.kind === 'refined') return planRefinedAbundances(pixels, endmembers, solver.options);
  if (solver.kind === 'abundances') return planAbundances(pixels, endmembers, solver.options);
  return planUpdates(solver, pixels, endmembers);
}

function planUpdates(
  { kind, options }: Updates,
  pixels: Cube,
  endmembers: Spectra,
): Plan<SolveReply, UnmixResult> {
  const cube = checkCube(pixels);
  const maps = allocateMaps(cube, endmembers.count, options.precision);
  return {
    request: { operation: `${kind}-abundances`, cube, maps, spectra: endmembers.data, ...options },
    size: cube.width * cube.height * (cube.bands / 2 + options.steps * endmembers.count),
    finish: (reply) => ({
      endmembers,
      ...shapeMaps(pixels, maps),
      summary: summarize(kind, { ...options }, reply, []),
    }),
  };
}
