// How implementations of STVMLU are given one problem, and how their answers are compared.
import type { UnmixResult } from '../../internal/solve.js';
import type { Factors } from '../../internal/summary.js';
import type { Spectra } from '../../internal/types.js';

/** The options with which any implementation begins where this run did: its first candidates were its start. */
export function startOf({
  endmembers: { count },
  factors: { candidates },
}: UnmixResult & { factors: Factors }): {
  endmembers: number;
  candidates: Spectra;
  start: Spectra;
} {
  const start = { ...candidates, count, data: candidates.data.slice(0, count * candidates.bands) };
  return { endmembers: count, candidates, start };
}

/** The largest difference as a share of the largest expected value. Infinite unless NaNs and lengths match. */
export function relativeDifference(actual: ArrayLike<number>, expected: ArrayLike<number>): number {
  if (actual.length !== expected.length) return Number.POSITIVE_INFINITY;
  let difference = 0;
  let size = 0;
  for (let i = 0; i < expected.length; i++) {
    if (Number.isNaN(actual[i]) !== Number.isNaN(expected[i])) return Number.POSITIVE_INFINITY;
    if (Number.isNaN(expected[i])) continue;
    difference = Math.max(difference, Math.abs(actual[i] - expected[i]));
    size = Math.max(size, Math.abs(expected[i]));
  }
  return difference / size;
}

const fields = ['endmembers', 'abundances', 'brightness', 'costHistory'] as const;

export type Comparable = Record<(typeof fields)[number], ArrayLike<number>>;

export const differences = (
  actual: Comparable,
  expected: Comparable,
): [field: string, difference: number][] =>
  fields.map((field) => [field, relativeDifference(actual[field], expected[field])]);

export const comparable = ({ endmembers, abundances, brightness, summary }: UnmixResult): Comparable => ({
  endmembers: endmembers.data,
  abundances: abundances.data,
  brightness,
  costHistory: summary.costHistory,
});
