// The native core's reduced form in JavaScript, written for speed. With Φ = QR and z = Qᵀx, the loop needs only
// z and ‖x‖² of each pixel: in double precision, ‖x − As‖² = ‖x‖² − sᵀ(2Aᵀz − AᵀAs) is accurate enough.
import {
  chain,
  columnsOf,
  copyOf,
  fromColumns,
  type Matrix,
  orthonormalize,
  transpose,
  transposeTimes,
  zeros,
} from './matrix.js';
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
import { addOuter, mirror, project, projectAll, tilePixels, tilesOf } from './unrolled.js';

const { leastAbundance, leastResidual } = conventions;

/** The passes over the pixels, a tile at a time. Δ is not stored: it is the last μ times `shifted` − `smooth`. */
class Sweeps {
  readonly abundances: Matrix;
  readonly smooth: Matrix;
  readonly shifted: Matrix;
  /** Z·D·Sᵀ, S·D·Sᵀ and Σ‖x − As‖ after the last sweep. */
  readonly dataSums: Matrix;
  readonly abundanceSums: Matrix;
  loss = 0;
  /** Σ√S and the largest change, after the last update of S. */
  rootSum = 0;
  private largestChange = 0;
  private calm = 0;

  private readonly coordinateTiles: Matrix[];
  private readonly abundanceTiles: Matrix[];
  /** Of the current tile: Aᵀz, AᵀAs, D and S·D. */
  private readonly observed: Matrix;
  private readonly modelled: Matrix;
  private readonly weights = new Float64Array(tilePixels);
  private readonly weighted: Matrix;

  constructor(
    private readonly coordinates: Matrix,
    private readonly energies: Float64Array,
    A: Matrix,
  ) {
    this.abundances = startAbundances(transposeTimes(A, A), projectAll(A, coordinates));
    this.smooth = copyOf(this.abundances);
    this.shifted = copyOf(this.abundances);
    this.dataSums = zeros(A.rows, A.columns);
    this.abundanceSums = zeros(A.columns, A.columns);
    this.coordinateTiles = tilesOf(coordinates);
    this.abundanceTiles = tilesOf(this.abundances);
    this.observed = zeros(A.columns, tilePixels);
    this.modelled = zeros(A.columns, tilePixels);
    this.weighted = zeros(A.columns, tilePixels);
  }

  /** Takes the sums of eq. 11, after applying eq. 13 to each tile if a step is given. */
  sweep(A: Matrix, step?: Step): void {
    const gram = transposeTimes(A, A);
    this.dataSums.data.fill(0);
    this.abundanceSums.data.fill(0);
    this.loss = this.rootSum = this.largestChange = 0;
    for (const [index, Z] of this.coordinateTiles.entries()) {
      const S = this.abundanceTiles[index];
      project(A, Z, this.observed);
      if (step) {
        this.weigh(gram, S, index * tilePixels);
        this.update(S, index * tilePixels, step);
      }
      this.loss += this.weigh(gram, S, index * tilePixels);
      addOuter(this.dataSums, Z, this.weighted);
      addOuter(this.abundanceSums, S, this.weighted, true);
    }
    mirror(this.abundanceSums);
  }

  private weigh(gram: Matrix, S: Matrix, firstPixel: number): number {
    project(gram, S, this.modelled);
    const { rows, columns, data: s } = S;
    const { energies, weights } = this;
    const observed = this.observed.data;
    const modelled = this.modelled.data;
    const weighted = this.weighted.data;
    let loss = 0;
    for (let p = 0; p < columns; p++) {
      let squared = energies[firstPixel + p];
      for (let i = p * rows, end = i + rows; i < end; i++) squared -= s[i] * (2 * observed[i] - modelled[i]);
      const norm = Math.sqrt(Math.abs(squared));
      const weight = 1 / Math.max(norm, leastResidual);
      for (let i = p * rows, end = i + rows; i < end; i++) weighted[i] = s[i] * weight;
      weights[p] = weight;
      loss += norm;
    }
    return loss;
  }

  private update({ rows, columns, data: s }: Matrix, firstPixel: number, step: Step): void {
    const { mu, previousMu, halfLambda } = step;
    const observed = this.observed.data;
    const modelled = this.modelled.data;
    const smooth = this.smooth.data;
    const shifted = this.shifted.data;
    const inverseMu = 1 / mu;
    let { rootSum, largestChange } = this;
    for (let p = 0, i = 0, at = firstPixel * rows; p < columns; p++) {
      const weight = this.weights[p];
      for (const end = i + rows; i < end; i++, at++) {
        const share = s[i];
        const multiplier = previousMu * (shifted[at] - smooth[at]);
        const fit = observed[i] * weight;
        const pull = mu * smooth[at] - multiplier;
        // Positive parts go above the line and negative parts below, without a branch.
        const above = 0.5 * (Math.abs(fit) + fit + (Math.abs(pull) + pull));
        const negative = 0.5 * (Math.abs(fit) - fit + (Math.abs(pull) - pull));
        const root = Math.sqrt(share);
        const free =
          (share * above * root) / ((modelled[i] * weight + mu * share + negative) * root + halfLambda);
        const next = Math.max(free, leastAbundance);
        s[i] = next;
        shifted[at] = next + multiplier * inverseMu;
        rootSum += Math.sqrt(next);
        if (Math.abs(next - share) > largestChange) largestChange = Math.abs(next - share);
      }
    }
    this.rootSum = rootSum;
    this.largestChange = largestChange;
  }

  residualNorms(A: Matrix): Float64Array {
    const { rows, data: s } = this.abundances;
    const observed = projectAll(A, this.coordinates).data;
    const modelled = projectAll(transposeTimes(A, A), this.abundances).data;
    return this.energies.map((squared, p) => {
      for (let i = p * rows, end = i + rows; i < end; i++) squared -= s[i] * (2 * observed[i] - modelled[i]);
      return Math.sqrt(Math.abs(squared));
    });
  }

  /** Call once an iteration. */
  hasConverged(tolerance: number): boolean {
    this.calm = this.largestChange < tolerance ? this.calm + 1 : 0;
    const smooth = this.smooth.data;
    const isClose = (share: number, i: number): boolean => Math.abs(share - smooth[i]) < tolerance;
    return this.calm >= conventions.calmIterations && this.abundances.data.every(isClose);
  }
}

interface Step {
  mu: number;
  previousMu: number;
  halfLambda: number;
}

/** Eq. 11 for layer `l`, whose V is the later layers times S. */
function updateLayer(Phi: Matrix, W: Matrix[], l: number, { dataSums, abundanceSums }: Sweeps): void {
  const U = chain(Phi, W.slice(0, l));
  const later = W.slice(l + 1)
    .map(transpose)
    .reverse();
  const above = transposeTimes(U, chain(dataSums, later));
  const below = transposeTimes(U, chain(U, [...W.slice(l), abundanceSums, ...later]));
  rescaleWeights(W[l], above, below);
}

export function startReduced(problem: Problem, settings: Settings): Run {
  const { pixels, energies, candidates, grid, start } = problem;
  const { alpha, lambda } = settings;
  const basis = fromColumns(orthonormalize(columnsOf(candidates)));
  const Phi = transposeTimes(basis, candidates);
  const W = startLayers(problem, settings.layers);
  const sweeps = new Sweeps(projectAll(basis, pixels), energies, chain(Phi, W));
  const prox = new TvProx(grid, start.length);
  const step: Step = { mu: settings.mu, previousMu: settings.mu, halfLambda: lambda / 2 };
  sweeps.sweep(chain(Phi, W));

  const iterate: Run['iterate'] = () => {
    for (let l = 0; l < W.length; l++) {
      updateLayer(Phi, W, l, sweeps);
      sweeps.sweep(chain(Phi, W), l + 1 === W.length ? step : undefined);
    }
    const variation = prox.apply(sweeps.shifted, alpha / step.mu, sweeps.smooth);
    step.previousMu = step.mu;
    step.mu = Math.min(settings.rho * step.mu, settings.muMax);
    const cost = sweeps.loss + alpha * variation + lambda * sweeps.rootSum;
    return { cost, hasConverged: sweeps.hasConverged(settings.tolerance) };
  };
  const residualNorms = (): Float64Array => sweeps.residualNorms(chain(Phi, W));
  return { layers: W, abundances: sweeps.abundances, iterate, residualNorms };
}
