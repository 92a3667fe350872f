import { columnsOf, dot } from '#dist/js/matrix.js';

/** In radians: the mean angle from each expected spectrum to the nearest one found. */
export function meanNearestAngle(
  found: ArrayLike<number>,
  expected: ArrayLike<number>,
  bands: number,
): number {
  const split = (values: ArrayLike<number>): Float64Array[] =>
    columnsOf({ rows: bands, columns: values.length / bands, data: Float64Array.from(values) });
  const angles = split(expected).map((a) => {
    const cosines = split(found).map((b) => dot(a, b) / Math.sqrt(dot(a, a) * dot(b, b)));
    return Math.acos(Math.min(1, Math.max(...cosines)));
  });
  return angles.reduce((sum, angle) => sum + angle) / angles.length;
}
