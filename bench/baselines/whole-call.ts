import { findCandidates } from './candidates.js';
import { type Grid, gatherPixels, type Image, type Settings, type Solution, type Solver } from './problem.js';

const probePixels = 400;

/** Laid out as the package's own results. */
export interface Unmixed {
  /** A spectrum after another, in the image's units. */
  endmembers: Float64Array;
  /** A map after another, summing to one; NaN in a pixel left out. */
  abundances: Float64Array;
  brightness: Float64Array;
  costHistory: number[];
  loopMs: number;
}

/** Twice the RMS of a bright pixel. */
function scaleOf({ data, width, height, bands }: Image): number {
  const levels = new Float64Array(probePixels).map((_, probe) => {
    const at = Math.floor((probe * width * height) / probePixels) * bands;
    let squares = 0;
    for (let b = 0; b < bands; b++) squares += data[at + b] ** 2;
    return Math.sqrt(squares / bands);
  });
  return 2 * levels.sort()[0.95 * probePixels];
}

export function shapeSolution(
  solution: Solution,
  { width, height, positions }: Grid,
  scale: number,
): Unmixed {
  const { rows: count, data: shares } = solution.abundances;
  const area = width * height;
  const abundances = new Float64Array(count * area).fill(Number.NaN);
  const brightness = new Float64Array(area).fill(Number.NaN);
  for (let p = 0; p < positions.length; p++) {
    let sum = 0;
    for (let m = 0; m < count; m++) sum += shares[p * count + m];
    for (let m = 0; m < count; m++) abundances[m * area + positions[p]] = shares[p * count + m] / sum;
    brightness[positions[p]] = sum;
  }
  const { endmembers, costHistory, loopMs } = solution;
  return {
    endmembers: endmembers.data.map((value) => value * scale),
    abundances,
    brightness,
    costHistory,
    loopMs,
  };
}

/** From the cube to the maps, with rescaling and the search for candidates. */
export function unmixWith(solve: Solver, image: Image, endmembers: number, settings: Settings): Unmixed {
  const scale = scaleOf(image);
  const { pixels, grid } = gatherPixels(image, scale);
  return shapeSolution(solve({ pixels, grid, ...findCandidates(pixels, endmembers) }, settings), grid, scale);
}
