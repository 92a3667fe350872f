// Small scenes with a known answer, made without the package's own generator.

export function randomSource(seed) {
  let state = seed * 2654435761 + 1;
  const uniform = () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return (state + 0.5) / 2 ** 32;
  };
  const normal = () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
  return { uniform, normal };
}

/** Each material is a bump of its own, and pure around a site of its own. */
export function mixedScene({ width = 23, height = 17, bands = 24, count = 3, noise = 0.002, seed = 1 } = {}) {
  const random = randomSource(seed);
  const rows = Array.from({ length: count }, (_, m) =>
    Array.from(
      { length: bands },
      (_, b) => 0.1 + 0.7 * Math.exp(-((((b + 0.5) / bands) * count - m - 0.5) ** 2)),
    ),
  );
  const pixels = width * height;
  const sites = rows.map((_, m) => Math.floor(((m + 0.2 + 0.6 * random.uniform()) / count) * pixels));
  const abundances = new Float64Array(count * pixels);
  const data = new Float64Array(pixels * bands);
  for (let p = 0; p < pixels; p++) {
    const pulls = sites.map((site) => {
      const distance = Math.hypot(
        (p % width) - (site % width),
        Math.floor(p / width) - Math.floor(site / width),
      );
      return 1 / (1e-3 + distance ** 3);
    });
    const total = pulls.reduce((a, b) => a + b);
    for (let m = 0; m < count; m++) {
      abundances[m * pixels + p] = pulls[m] / total;
      for (let b = 0; b < bands; b++) data[p * bands + b] += (pulls[m] / total) * rows[m][b];
    }
    for (let b = 0; b < bands && noise > 0; b++) data[p * bands + b] += noise * random.normal();
  }
  const spectra = { data: Float64Array.from(rows.flat()), count, bands };
  return { cube: { data, width, height, bands }, spectra, abundances, sites };
}

export function withInterleave(cube, interleave) {
  const { width, height, bands } = cube;
  const data = new cube.data.constructor(cube.data.length);
  for (let p = 0; p < width * height; p++) {
    for (let b = 0; b < bands; b++) {
      const bil = (Math.floor(p / width) * bands + b) * width + (p % width);
      data[{ bip: p * bands + b, bil, bsq: b * width * height + p }[interleave]] = cube.data[p * bands + b];
    }
  }
  return { ...cube, data, interleave };
}

export const rowOf = (spectra, index) =>
  spectra.data.subarray(index * spectra.bands, (index + 1) * spectra.bands);

export function angle(a, b) {
  let [ab, aa, bb] = [0, 0, 0];
  for (let i = 0; i < a.length; i++) {
    if (!Number.isNaN(a[i] + b[i])) [ab, aa, bb] = [ab + a[i] * b[i], aa + a[i] ** 2, bb + b[i] ** 2];
  }
  return Math.acos(Math.min(1, ab / Math.sqrt(aa * bb)));
}

/** The largest angle from a true spectrum to the nearest one found. */
export function worstAngle(truth, found) {
  const rows = (spectra) => Array.from({ length: spectra.count }, (_, i) => rowOf(spectra, i));
  return Math.max(...rows(truth).map((row) => Math.min(...rows(found).map((other) => angle(row, other)))));
}

/** NaN matches only NaN. */
export function largestDifference(a, b) {
  if (a.length !== b.length) return Number.NaN;
  let largest = 0;
  for (let i = 0; i < a.length; i++)
    if (!Object.is(a[i], b[i])) largest = Math.max(largest, Math.abs(a[i] - b[i]));
  return largest;
}

export const bytesOf = ({ endmembers, abundances, brightness, residual }) =>
  Buffer.concat(
    [endmembers.data, abundances.data, brightness, residual].map((array) => Buffer.from(array.buffer)),
  );
