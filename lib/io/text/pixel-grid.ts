// From the stage coordinates of a map's spectra to rows and columns.
import { inTurns } from './grid.js';

export interface PixelGrid {
  width: number;
  height: number;
  /** The spectrum in each pixel, row by row; -1 where there is none. */
  spectra: Int32Array;
  isEven: boolean;
}

interface Levels {
  /** The column, or row, of each coordinate. */
  placeOf: Map<number, number>;
  count: number;
  isEven: boolean;
}

/** Coordinates within `slack` of the widest step are one position, which the stage did not hit exactly. */
function levelsOf(coordinates: number[], slack: number): Levels {
  const sorted = Float64Array.from(new Set(coordinates)).sort();
  const steps = sorted.subarray(1).map((value, i) => value - sorted[i]);
  const widest = steps.reduce((a, b) => Math.max(a, b), 0);
  const placeOf = new Map([[sorted[0], 0]]);
  let count = 1;
  let isEven = true;
  for (const [i, step] of steps.entries()) {
    if (step > slack * widest) {
      count++;
      isEven &&= step > 0.6 * widest;
    }
    placeOf.set(sorted[i + 1], count - 1);
  }
  return { placeOf, count, isEven };
}

/** Undefined unless each spectrum gets a pixel of its own, and they fill more than `leastShare` of the grid. */
export async function pixelGridOf(
  xs: number[],
  ys: number[],
  leastShare: number,
): Promise<PixelGrid | undefined> {
  if (![xs, ys].every((list) => list.every(Number.isFinite))) return undefined;
  for (const slack of [1 / 4, 0]) {
    const [columns, rows] = [levelsOf(xs, slack), levelsOf(ys, slack)];
    const [width, height] = [columns.count, rows.count];
    if (xs.length <= leastShare * width * height) continue;
    const spectra = new Int32Array(width * height).fill(-1);
    let collides = false;
    await inTurns(xs.length, 2, (spectrum) => {
      const pixel = (rows.placeOf.get(ys[spectrum]) ?? 0) * width + (columns.placeOf.get(xs[spectrum]) ?? 0);
      collides ||= spectra[pixel] >= 0;
      spectra[pixel] = spectrum;
    });
    if (!collides) return { width, height, spectra, isEven: columns.isEven && rows.isEven };
  }
  return undefined;
}
