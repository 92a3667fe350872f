import type { Rule } from '../../internal/check.js';
import type { ValuesOf } from '../../internal/options.js';
import type { OptionalMap } from '../../internal/types.js';

/** The sizes of a model, as far as a solver's request depends on them. */
export interface Problem {
  spectra: number;
  scale: number;
  /** For each spectrum, the map that it adds to. Without classes each has its own. */
  classOf: number[];
}

/** One way from fixed spectra to abundances. Its settings are stored in models, and are free of units. */
export interface SolverKind<Table> {
  /** The rule of each setting. */
  settings: Table;
  /** The rows and columns around a pixel on which its result depends. Default 0. */
  reach?(settings: ValuesOf<Table>): number;
  /** The most spectra that it must tell apart in one pixel. Default: as many as there are maps. */
  spectraAtOnce?(settings: ValuesOf<Table>): number;
  optionalMaps?(settings: ValuesOf<Table>): OptionalMap[];
  /** The operation of the core, and its fields other than `cube`, `maps`, `spectra` and `precision`. */
  request(settings: ValuesOf<Table>, problem: Problem): { operation: string };
  /** Roughly the nanoseconds that a pixel takes once it is projected. */
  cost(settings: ValuesOf<Table>, problem: Problem): number;
}

export function solverKind<Table extends Record<string, Rule>>(kind: SolverKind<Table>): SolverKind<Table> {
  return kind;
}
