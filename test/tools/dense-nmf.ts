import { Matrix } from 'ml-matrix';

// The baselines as their formulas read, on whole matrices and with E stored.

const entrywise = (matrix, change) =>
  matrix.clone().apply(function (i, j) {
    this.set(i, j, change(this.get(i, j), i, j));
  });
const withRowOf = (delta, matrix) => matrix.clone().addRow(Array(matrix.columns).fill(delta));
const rowNorms = (matrix) => matrix.to2DArray().map((row) => Math.hypot(...row));

function bandErrors(X, A, S, beta) {
  const misfit = Matrix.sub(X, A.mmul(S));
  const norms = rowNorms(misfit);
  return entrywise(misfit, (value, band) => Math.max(0, 1 - beta / norms[band]) * value);
}

function multiplyBy(factor, above, below, slopeAt) {
  return entrywise(factor, (value, i, j) =>
    Math.max(1e-12, (value * above.get(i, j)) / (below.get(i, j) + slopeAt(value))),
  );
}

/** `weightsAt(step)` gives the weights of sparsity on A and on S. */
export function factorize(X, start, { iterations, delta, beta = 1e300, weightsAt }) {
  let { A, S } = start;
  const costs = [];
  for (let step = 1; step <= iterations; step++) {
    const [onA, onS] = weightsAt(step);
    const clean = Matrix.sub(X, bandErrors(X, A, S, beta));
    A = multiplyBy(
      A,
      clean.mmul(S.transpose()),
      A.mmul(S).mmul(S.transpose()),
      (a) => onA / 2 / Math.sqrt(a),
    );
    const tall = withRowOf(delta, A);
    const above = tall.transpose().mmul(withRowOf(delta, clean));
    S = multiplyBy(S, above, tall.transpose().mmul(tall).mmul(S), (s) =>
      s < 1e-4 ? 0 : onS / 2 / Math.sqrt(s),
    );

    const E = bandErrors(X, A, S, beta);
    const misfit = withRowOf(delta, Matrix.sub(X, E)).sub(tall.mmul(S)).norm();
    const errors = rowNorms(E).reduce((total, norm) => total + beta * norm, 0);
    costs.push(misfit ** 2 / 2 + onA * Matrix.sqrt(A).sum() + onS * Matrix.sqrt(S).sum() + errors);
  }
  return { A, S, costs };
}

/** The core's generator (SplitMix64), from which MLNMF's later layers start. */
function uniformDraws(seed, stream) {
  const wrap = (bits) => BigInt.asUintN(64, bits);
  const mix = (bits) => {
    const once = wrap((bits ^ (bits >> 30n)) * 0xbf58476d1ce4e5b9n);
    const twice = wrap((once ^ (once >> 27n)) * 0x94d049bb133111ebn);
    return twice ^ (twice >> 31n);
  };
  let state = mix(wrap(mix(BigInt(seed)) + BigInt(stream)));
  return () => {
    state = wrap(state + 0x9e3779b97f4a7c15n);
    return Number(mix(state) >> 11n) / 2 ** 53;
  };
}

export function factorizeInLayers(X, start, { layers, lambda, seed, ...options }) {
  const weightsAt = (step) => [1, 2].map((times) => times * lambda * Math.exp(-step / 25));
  const draw = uniformDraws(seed, 3);
  let { A, S, costs } = factorize(X, start, { ...options, weightsAt });
  for (let layer = 1; layer < layers; layer++) {
    const random = Matrix.rand(S.rows, S.rows, { random: () => 1 - draw() }).transpose();
    const next = factorize(S, { A: random, S }, { ...options, weightsAt });
    [A, S, costs] = [A.mmul(next.A), next.S, [...costs, ...next.costs]];
  }
  return { A, S, costs };
}
