import { boolean, integer, number, oneOf, type Rule, type Rules, rule } from '../check.js';
import { UnmixError } from '../errors.js';
import type { RefinementSummary, Summary } from '../types.js';

/** Options of the refinement stage. Those that take `'auto'`, their default, are derived from the scene. */
export interface RefinementOptions {
  /** Whether each pixel has a brightness of its own, as with shade and slope. */
  brightness?: 'auto' | 'free' | 'fixed';
  /** Whether endmembers are read from the faces of the cloud of pixels, or from the clusters at its corners. */
  geometry?: 'auto' | 'facets' | 'pure-pixels';
  /** The standard deviation of a sample's noise, in the input's units. */
  noise?: 'auto' | number;
  /** The weight of total variation on the final maps, in units of the noise. */
  tvWeight?: 'auto' | number;
  /** The weight of L1/2 sparsity while pure pixels are sought. */
  sparsityWeight?: 'auto' | number;
  /** How strongly noisy abundances are drawn towards equal shares: one over their prior variance. */
  shrinkage?: 'auto' | number;
  /** How readily neighbours are averaged to remove noise. Default 1; 0 turns it off. */
  smoothing?: number;
  /** How widely pure pixels are averaged, in units of a material's own variety. Default 1; 0 turns it off. */
  pureSpread?: number;
  /** The most starts to try for pure pixels, apart from STVMLU's result. Default 5. */
  restarts?: number;
  /** Default 100. */
  refineIterations?: number;
  /** Whether to screen out outliers and use the L2,1 loss. Default true. */
  robust?: boolean;
}

export type ResolvedRefinement = {
  [Name in keyof RefinementOptions]-?: Exclude<RefinementOptions[Name], 'auto' | undefined>;
};

export interface RefinementReply extends Omit<RefinementSummary, 'brightness'> {
  derived: Omit<ResolvedRefinement, keyof typeof defaults>;
}

const defaults = { smoothing: 1, pureSpread: 1, restarts: 5, refineIterations: 100, robust: true };

function autoOr({ expected, accepts }: Rule): Rule {
  return rule(`'auto' or ${expected}`, (value) => value === 'auto' || accepts(value));
}

export const refinementRules: Rules<RefinementOptions> = {
  brightness: oneOf('auto', 'free', 'fixed'),
  geometry: oneOf('auto', 'facets', 'pure-pixels'),
  noise: autoOr(number(0)),
  tvWeight: autoOr(number(0, 1000)),
  sparsityWeight: autoOr(number(0, 1000)),
  shrinkage: autoOr(number(0, 1e6)),
  smoothing: number(0, 1000),
  pureSpread: number(0, 1000),
  restarts: integer(0, 100),
  refineIterations: integer(1, 10_000),
  robust: boolean,
};

/** The refinement's options that are not `'auto'`, and all the others. */
export function splitRefinementOptions<Options extends RefinementOptions & { refine?: boolean }>(
  options: Options,
): [Partial<ResolvedRefinement>, Omit<Options, keyof RefinementOptions>] {
  const entries = Object.entries(options);
  const own = entries.filter(([name, value]) => name in refinementRules && value !== 'auto');
  if (options.refine === false && own.length > 0) {
    throw new UnmixError(
      'INVALID_OPTION',
      `The option ${own[0][0]} belongs to the refinement, which is turned off`,
    );
  }
  const others = entries.filter(([name]) => !(name in refinementRules));
  return [Object.fromEntries(own), Object.fromEntries(others) as Options];
}

export function refinementRequest(given: Partial<ResolvedRefinement>): Partial<ResolvedRefinement> {
  return { ...defaults, ...given };
}

/** Adds what the refinement did, and its options as resolved. */
export function withRefinement(
  summary: Summary,
  given: Partial<ResolvedRefinement>,
  reply?: RefinementReply,
): Summary {
  if (!reply) return summary;
  const { derived, ...rest } = reply;
  return {
    ...summary,
    options: { ...summary.options, ...derived, ...refinementRequest(given) },
    refinement: { brightness: derived.brightness, ...rest },
  };
}
