import type { Rule } from '../../internal/check.js';
import type { ValuesOf } from '../../internal/options.js';
import type { SolverKind } from './kind.js';
import { leastSquares, pixelwise } from './least-squares.js';
import { mesma } from './mesma.js';
import { monteCarlo } from './monte-carlo.js';
import { nmf, stvmlu } from './multiplicative.js';
import { refined } from './refined.js';
import { sparse } from './sparse.js';

/** The names and the settings are part of `model.json`. */
export const solverKinds = {
  'least-squares': leastSquares,
  pixelwise,
  sparse,
  mesma,
  'monte-carlo': monteCarlo,
  refined,
  stvmlu,
  nmf,
};

type Kinds = typeof solverKinds;

/** How abundances follow from a model's spectra, with every weight resolved. */
export type Solver = {
  [Kind in keyof Kinds]: { kind: Kind } & ValuesOf<Kinds[Kind]['settings']>;
}[keyof Kinds];

export function kindOf({ kind }: Solver): SolverKind<Record<string, Rule>> {
  return solverKinds[kind];
}

/** The rows and columns around a pixel on which its result depends. */
export function reachOf(solver: Solver): number {
  return kindOf(solver).reach?.(solver) ?? 0;
}
