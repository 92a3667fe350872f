import type { Factors, UnmixResult } from 'hyperunmix';
import { type Matrix, zeros } from './matrix.js';

/** Where the columns of X lie in the image. A pixel left out has no column. */
export interface Grid {
  width: number;
  height: number;
  /** Row-major, one a column. */
  positions: Int32Array;
}

export interface Problem {
  /** X, bands × pixels, rescaled. */
  pixels: Matrix;
  grid: Grid;
  /** Φ, rescaled. */
  candidates: Matrix;
  /** The columns of Φ at which the endmembers start. */
  start: number[];
}

export interface Settings {
  layers: number;
  alpha: number;
  lambda: number;
  mu: number;
  rho: number;
  muMax: number;
  maxIterations: number;
  tolerance: number;
}

export const paperSettings: Settings = {
  layers: 3,
  alpha: 0.01,
  lambda: 0.01,
  mu: 0.01,
  rho: 1.1,
  muMax: 1000,
  maxIterations: 500,
  tolerance: 1e-3,
};

/** What the paper leaves open, chosen as in the native core. */
export const conventions = {
  leastResidual: 1e-3,
  leastAbundance: 1e-9,
  leastWeight: 1e-12,
  /** Added to the NNLS abundances, and shared among a column of each layer: zeros would stay zero. */
  startFloor: 1e-3,
  startSpread: 0.01,
  tvSteps: 10,
  /** Beside the paper's stop rule, S must have moved by less than ε for this many iterations running. */
  calmIterations: 5,
  candidateRuns: 5,
};

export interface Solution {
  /** A, rescaled. */
  endmembers: Matrix;
  /** S, whose sums are free. */
  abundances: Matrix;
  costHistory: number[];
  /** The time in the loop, which lets a run that was cut short be extrapolated. */
  loopMs: number;
}

export type Solver = (problem: Problem, settings: Settings) => Solution;

/** W₁ near the selection of the starting candidates, and the later layers near the identity. */
export function startLayers({ candidates, start }: Problem, layers: number): Matrix[] {
  return Array.from({ length: layers }, (_, layer) => {
    const weights = zeros(layer === 0 ? candidates.columns : start.length, start.length);
    weights.data.fill(conventions.startSpread / weights.rows);
    for (const [m, candidate] of start.entries())
      weights.data[m * weights.rows + (layer === 0 ? candidate : m)] = 1;
    return weights;
  });
}

/** W ← W ⊙ above ⊘ below */
export function rescaleWeights({ data }: Matrix, above: Matrix, below: Matrix): void {
  for (let i = 0; i < data.length; i++) {
    data[i] = Math.max((data[i] * above.data[i]) / below.data[i], conventions.leastWeight);
  }
}

/** A band-interleaved-by-pixel image. */
export interface Image {
  data: ArrayLike<number>;
  width: number;
  height: number;
  bands: number;
  mask?: Uint8Array;
}

/** The pixels in use, divided by `scale`. */
export function gatherPixels(image: Image, scale: number): Pick<Problem, 'pixels' | 'grid'> {
  const { data, width, height, bands, mask } = image;
  const everyPixel = new Int32Array(width * height).map((_, pixel) => pixel);
  const positions = mask ? everyPixel.filter((pixel) => mask[pixel] !== 0) : everyPixel;
  const pixels = zeros(bands, positions.length);
  const samples = pixels.data;
  const factor = 1 / scale;
  for (let p = 0; p < positions.length; p++) {
    for (let b = 0, from = positions[p] * bands; b < bands; b++)
      samples[p * bands + b] = data[from + b] * factor;
  }
  return { pixels, grid: { width, height, positions } };
}

/** What the native core settled before its loop, in the image's units. */
export interface CoreStart {
  scale: number;
  candidates: Float64Array;
  start: number[];
}

/** From a run of one iteration, after which W₁ is still near its selection of the starting candidates. */
export function startOf({ model, factors }: Pick<UnmixResult, 'model' | 'factors'>): CoreStart {
  const {
    candidates,
    layers: [weights],
  } = factors as Factors;
  const start = weights[0].map((_, column) =>
    weights.reduce((best, row, at) => (row[column] > weights[best][column] ? at : best), 0),
  );
  return { scale: model.scale, candidates: Float64Array.from(candidates.data), start };
}

/** The problem exactly as the core posed it. */
export function problemFrom(image: Image, { scale, candidates, start }: CoreStart): Problem {
  const data = candidates.map((value) => value / scale);
  return {
    ...gatherPixels(image, scale),
    candidates: { rows: image.bands, columns: data.length / image.bands, data },
    start,
  };
}
