// Finds where the residual has structure: noise averages out over a patch, and a missing material does not.
import { inSlices } from '../internal/event-loop.js';
import type { Warning } from '../internal/types.js';
import type { Grid, Place } from './browser/payload.js';
import { quantiles } from './layers.js';
import type { Means } from './preview.js';

const PATCHES_A_SIDE = 32;
const LEAST_PATCH_SIDE = 3;
/** Times the residual of the patches that it is compared with. */
const LEAST_EXCESS = 2;
/** These send the reader to the residual map. */
const DOUBTS = ['HIGH_RESIDUAL', 'STRUCTURED_RESIDUAL', 'POOR_FIT', 'LIBRARY_MISMATCH'];
const MOST_PLACES = 3;
/** In patches. */
const LEAST_DISTANCE = 3;

/**
 * The centres of the patches whose mean residual stands out most, the worst first. Some ground always fits worse
 * than other, so unless the fit is in doubt, a patch must stand out from nearly all and not only from the median.
 */
export async function worstPlaces(
  { sums, counts }: Means,
  grid: Grid,
  warnings: Warning[],
): Promise<Place[]> {
  const { columns, rows, cellWidth, cellHeight, width, height } = grid;
  const side = Math.max(LEAST_PATCH_SIDE, Math.ceil(Math.sqrt(columns * rows) / PATCHES_A_SIDE));
  const across = Math.ceil(columns / side);
  const totals = new Float64Array(across * Math.ceil(rows / side));
  const pixels = new Float64Array(totals.length);
  await inSlices(rows, 4 * columns, (from, to) => {
    for (let row = from; row < to; row++) {
      for (let column = 0; column < columns; column++) {
        const patch = Math.floor(row / side) * across + Math.floor(column / side);
        totals[patch] += sums[row * columns + column];
        pixels[patch] += counts[row * columns + column];
      }
    }
  });
  // A sliver at the edge of the data has too few pixels to average anything out.
  const [fullest] = quantiles(pixels, 1);
  const means = totals.map((total, patch) =>
    pixels[patch] >= fullest / 2 ? total / pixels[patch] : Number.NaN,
  );
  const [usual] = quantiles(means, warnings.some(({ code }) => DOUBTS.includes(code)) ? 0.5 : 0.95);
  const candidates = [...means.keys()]
    .filter((patch) => means[patch] > LEAST_EXCESS * usual)
    .sort((a, b) => means[b] - means[a])
    .map((patch) => ({ x: patch % across, y: Math.floor(patch / across) }));
  const chosen: Place[] = [];
  for (const { x, y } of candidates) {
    const isApart = chosen.every((other) => Math.hypot(x - other.x, y - other.y) >= LEAST_DISTANCE);
    if (isApart && chosen.length < MOST_PLACES) chosen.push({ x, y });
  }
  const centre = (patch: number, size: number, length: number): number =>
    Math.floor((patch * size + Math.min((patch + 1) * size, length)) / 2);
  return chosen.map(({ x, y }) => ({
    x: centre(x, side * cellWidth, width),
    y: centre(y, side * cellHeight, height),
  }));
}
