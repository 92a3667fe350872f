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
