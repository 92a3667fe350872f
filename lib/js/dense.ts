// Algorithm 1 of the paper as it is written: every update passes over the whole cube.
import { chain, copyOf, type Matrix, times, transposeTimes, zeros } from './matrix.js';
import { startAbundances } from './nnls.js';
import {
  conventions,
  type Problem,
  type Run,
  rescaleWeights,
  type Settings,
  startLayers,
} from './problem.js';
import { TvProx } from './tv.js';

/** ‖x − As‖ for each pixel. */
function residualNorms(X: Matrix, A: Matrix, S: Matrix): Float64Array {
  const { rows: bands, data: x } = X;
  const { columns: count, data: a } = A;
  const norms = new Float64Array(X.columns);
  const rest = new Float64Array(bands);
  for (let p = 0; p < norms.length; p++) {
    const first = S.data[p * count];
    for (let b = 0, at = p * bands; b < bands; b++) rest[b] = x[at + b] - first * a[b];
    for (let m = 1; m < count; m++) {
      const share = S.data[p * count + m];
      for (let b = 0, at = m * bands; b < bands; b++) rest[b] -= share * a[at + b];
    }
    let squares = 0;
    for (let b = 0; b < bands; b++) squares += rest[b] * rest[b];
    norms[p] = Math.sqrt(squares);
  }
  return norms;
}

/** The diagonal of D or H. */
const robustWeights = (norms: Float64Array): Float64Array =>
  norms.map((norm) => 1 / Math.max(norm, conventions.leastResidual));

/** left · diag(D) · rightᵀ */
function weightedOuter(left: Matrix, D: Float64Array, right: Matrix): Matrix {
  const { rows, data: values } = left;
  const sums = new Float64Array(rows * right.rows);
  for (let p = 0; p < D.length; p++) {
    for (let m = 0; m < right.rows; m++) {
      const factor = D[p] * right.data[p * right.rows + m];
      for (let i = 0, from = p * rows, to = m * rows; i < rows; i++)
        sums[to + i] += factor * values[from + i];
    }
  }
  return { rows, columns: right.rows, data: sums };
}

/** Eq. 11: W ← W ⊙ (UᵀXDVᵀ) ⊘ (UᵀUWVDVᵀ). */
function updateLayer(X: Matrix, U: Matrix, W: Matrix, V: Matrix, D: Float64Array): void {
  const above = transposeTimes(U, weightedOuter(X, D, V));
  const below = chain(transposeTimes(U, U), [W, weightedOuter(V, D, V)]);
  rescaleWeights(W, above, below);
}

interface Splitting {
  S: Matrix;
  L: Matrix;
  delta: Float64Array;
  mu: number;
}

/**
 * Eq. 13: S ← S ⊙ (AᵀXH + μL) ⊘ (AᵀASH + μS + Δ + (λ/2)·S^(−1/2)). Returns the largest change.
 * AᵀXH and μL − Δ may be negative, so each stands on the side of the line where it is positive.
 */
function updateAbundances(X: Matrix, A: Matrix, { S, L, delta, mu }: Splitting, lambda: number): number {
  const H = robustWeights(residualNorms(X, A, S));
  const observed = transposeTimes(A, X).data;
  const modelled = times(transposeTimes(A, A), S).data;
  let largestChange = 0;
  for (let p = 0, i = 0; p < S.columns; p++) {
    for (let m = 0; m < S.rows; m++, i++) {
      const s = S.data[i];
      const fit = observed[i] * H[p];
      const pull = mu * L.data[i] - delta[i];
      const above = Math.max(fit, 0) + Math.max(pull, 0);
      const negative = Math.max(-fit, 0) + Math.max(-pull, 0);
      const below = modelled[i] * H[p] + mu * s + negative + lambda / 2 / Math.sqrt(s);
      S.data[i] = Math.max((s * above) / below, conventions.leastAbundance);
      largestChange = Math.max(largestChange, Math.abs(S.data[i] - s));
    }
  }
  return largestChange;
}

/** Eq. 15: L ← the TV prox of S + Δ/μ. Returns TV(L). */
function updateSmooth(prox: TvProx, { S, L, delta, mu }: Splitting, alpha: number): number {
  const shifted = zeros(S.rows, S.columns);
  for (let i = 0; i < delta.length; i++) shifted.data[i] = S.data[i] + delta[i] / mu;
  return prox.apply(shifted, alpha / mu, L);
}

/** Δ ← Δ + μ(S − L). Returns ‖S − L‖∞. */
function updateMultiplier({ S, L, delta, mu }: Splitting): number {
  let largestGap = 0;
  for (let i = 0; i < delta.length; i++) {
    delta[i] += mu * (S.data[i] - L.data[i]);
    largestGap = Math.max(largestGap, Math.abs(S.data[i] - L.data[i]));
  }
  return largestGap;
}

/** Eq. 8 without its leading ½, which is the cost that the updates belong to. */
function costOf(norms: Float64Array, S: Matrix, variation: number, { alpha, lambda }: Settings): number {
  let cost = alpha * variation;
  for (let p = 0; p < norms.length; p++) cost += norms[p];
  for (let i = 0; i < S.data.length; i++) cost += lambda * Math.sqrt(S.data[i]);
  return cost;
}

export function startDense(problem: Problem, settings: Settings): Run {
  const { pixels: X, candidates: Phi } = problem;
  const W = startLayers(problem, settings.layers);
  let A = chain(Phi, W);
  const S = startAbundances(transposeTimes(A, A), transposeTimes(A, X));
  const state: Splitting = { S, L: copyOf(S), delta: new Float64Array(S.data.length), mu: settings.mu };
  const prox = new TvProx(problem.grid, S.rows);
  let norms = residualNorms(X, A, S);
  let calm = 0;

  const iterate: Run['iterate'] = () => {
    for (let l = 0; l < W.length; l++) {
      const U = chain(Phi, W.slice(0, l));
      const V = l + 1 < W.length ? times(chain(W[l + 1], W.slice(l + 2)), S) : S;
      // The first layer's residuals are those of the last cost.
      if (l > 0) norms = residualNorms(X, times(U, W[l]), V);
      updateLayer(X, U, W[l], V, robustWeights(norms));
    }
    A = chain(Phi, W);
    const change = updateAbundances(X, A, state, settings.lambda);
    const variation = updateSmooth(prox, state, settings.alpha);
    const gap = updateMultiplier(state);
    state.mu = Math.min(settings.rho * state.mu, settings.muMax);
    norms = residualNorms(X, A, S);
    calm = change < settings.tolerance ? calm + 1 : 0;
    const hasConverged = gap < settings.tolerance && calm >= conventions.calmIterations;
    return { cost: costOf(norms, S, variation, settings), hasConverged };
  };
  return { layers: W, abundances: S, iterate, residualNorms: () => norms };
}
