import type { Rule } from '../../check.js';
import type { ValuesOf } from '../../options.js';
import type { SolverKind } from './kind.js';
import { leastSquares } from './least-squares.js';
import { nmf, stvmlu } from './multiplicative.js';
import { refined } from './refined.js';

/** The names and the settings are part of `model.json`. */
export const solverKinds = { 'least-squares': leastSquares, refined, stvmlu, nmf };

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
