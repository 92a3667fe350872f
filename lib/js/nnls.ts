import { type Matrix, zeros } from './matrix.js';
import { conventions } from './problem.js';

/** After this many rounds only one variable changes sides at a time, which cannot cycle. */
const boldRounds = 5;
/** Rounding can still make it cycle, between answers that are equally good. */
const mostRounds = 1000;

/** Exact non-negative least squares by block principal pivoting (Júdice and Pires 1994). */
class Pivoting {
  private readonly size: number;
  private readonly gram: Float64Array;
  private readonly isFree: Uint8Array;
  private readonly free: Int32Array;
  private readonly lower: Float64Array;
  private readonly forward: Float64Array;

  constructor({ rows: size, data }: Matrix) {
    this.size = size;
    this.gram = data;
    this.isFree = new Uint8Array(size);
    this.free = new Int32Array(size);
    this.lower = new Float64Array(size * size);
    this.forward = new Float64Array(size);
  }

  /** The right-hand side and the answer both lie at `at`. */
  solve(linear: Float64Array, answer: Float64Array, at: number): void {
    const { size, gram, isFree } = this;
    for (let i = 0; i < size; i++) isFree[i] = 1;
    for (let round = 0, flips = 1; flips > 0 && round < mostRounds; round++) {
      this.solveFree(linear, answer, at);
      flips = 0;
      for (let i = size - 1; i >= 0 && (flips === 0 || round < boldRounds); i--) {
        let slack = answer[at + i];
        if (!isFree[i]) {
          slack = 1e-13 * Math.abs(linear[at + i]) - linear[at + i];
          for (let j = 0; j < size; j++) slack += gram[i * size + j] * answer[at + j];
        }
        if (slack < 0) {
          isFree[i] ^= 1;
          flips++;
        }
      }
    }
  }

  /** Cholesky on the free variables, with the others at zero. The diagonal holds reciprocals. */
  private solveFree(linear: Float64Array, answer: Float64Array, at: number): void {
    const { size, gram, isFree, free, lower, forward } = this;
    let count = 0;
    for (let i = 0; i < size; i++) {
      answer[at + i] = 0;
      if (isFree[i]) free[count++] = i;
    }
    for (let i = 0; i < count; i++) {
      let rest = linear[at + free[i]];
      for (let j = 0; j <= i; j++) {
        let entry = gram[free[i] * size + free[j]];
        for (let k = 0; k < j; k++) entry -= lower[i * size + k] * lower[j * size + k];
        lower[i * size + j] = j < i ? entry * lower[j * size + j] : 1 / Math.sqrt(entry);
        if (j < i) rest -= lower[i * size + j] * forward[j];
      }
      forward[i] = rest * lower[i * size + i];
    }
    for (let i = count - 1; i >= 0; i--) {
      let rest = forward[i];
      for (let k = i + 1; k < count; k++) rest -= lower[k * size + i] * answer[at + free[k]];
      answer[at + free[i]] = rest * lower[i * size + i];
    }
  }
}

/** Each pixel's NNLS abundances, from AᵀA and AᵀX, raised by the starting floor. */
export function startAbundances(gram: Matrix, linear: Matrix): Matrix {
  const abundances = zeros(linear.rows, linear.columns);
  const { rows, data } = abundances;
  const pivoting = new Pivoting(gram);
  for (let at = 0; at < data.length; at += rows) pivoting.solve(linear.data, data, at);
  for (let i = 0; i < data.length; i++) data[i] = Math.max(data[i], 0) + conventions.startFloor;
  return abundances;
}
