// What the two forms of the algorithm share.
import { oneOf } from '../internal/check.js';
import { endmembers, option } from '../internal/options.js';
import { type Matrix, zeros } from './matrix.js';

export const ownOptions = {
  endmembers,
  form: option(
    oneOf('reduced', 'dense'),
    'dense follows the equations as the paper writes them; reduced gives the same result far sooner',
    { default: 'reduced' },
  ),
};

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
  /** ‖x‖² of each. */
  energies: Float64Array;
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
  tolerance: number;
}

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
};

/** A run of the algorithm, which its caller takes forward. */
export interface Run {
  /** W₁ … W_L */
  layers: Matrix[];
  /** S, whose sums are free. */
  abundances: Matrix;
  iterate(): { cost: number; hasConverged: boolean };
  /** ‖x − As‖ for each pixel, after the last iteration. */
  residualNorms(): Float64Array;
}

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
