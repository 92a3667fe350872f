import { randomSource, rowOf } from '../support/scenes.js';

export const dot = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0);
export const sum = (values) => values.reduce((total, value) => total + value, 0);
export const codesOf = ({ summary }) => summary.warnings.map(({ code }) => code);
export const rowsOf = (spectra) =>
  Array.from({ length: spectra.count }, (_, row) => [...rowOf(spectra, row)]);
export const pixelOf = ({ data, bands }, pixel) => [...data.subarray(pixel * bands, (pixel + 1) * bands)];
export const valuesAt = ({ data, width, height, bands }, pixel) =>
  Array.from({ length: bands }, (_, map) => data[map * width * height + pixel]);

export function spectraFrom(rows, classes = undefined) {
  return { data: Float64Array.from(rows.flat()), count: rows.length, bands: rows[0].length, classes };
}

/** A smooth curve about zero, with an RMS near 1. */
function wave(bands, random) {
  const bumps = Array.from({ length: 10 }, () => [
    random.uniform(),
    0.02 + 0.15 * random.uniform(),
    random.normal(),
  ]);
  return Array.from({ length: bands }, (_, band) =>
    sum(bumps.map(([centre, width, height]) => height * Math.exp(-(((band / bands - centre) / width) ** 2)))),
  );
}

/** Spectra of the classes in turn, so that those of one class do not lie together. */
export function makeLibrary({ classes, each = 1, bands = 60, variety = 0.05, seed = 1 }) {
  const random = randomSource(seed);
  const means = Array.from({ length: classes }, () =>
    wave(bands, random).map((value) => 0.4 + 0.3 * Math.tanh(value / 2)),
  );
  const rows = Array.from({ length: classes * each }, (_, row) =>
    wave(bands, random).map((value, band) => means[row % classes][band] * (1 + variety * value)),
  );
  return spectraFrom(rows, each > 1 ? rows.map((_, row) => `class ${row % classes}`) : undefined);
}

/** `recipe(random, x, y)` lists a pixel's spectra and their coefficients. `truth` is a map for each spectrum. */
export function mix(library, recipe, { width = 24, height = 20, noise = 0.002, seed = 2 } = {}) {
  const random = randomSource(seed);
  const { bands, count } = library;
  const data = Float64Array.from({ length: width * height * bands }, () => noise * random.normal());
  const truth = new Float64Array(count * width * height);
  for (let pixel = 0; pixel < width * height; pixel++) {
    for (const [row, share] of recipe(random, pixel % width, Math.floor(pixel / width))) {
      truth[row * width * height + pixel] += share;
      for (let band = 0; band < bands; band++)
        data[pixel * bands + band] += share * library.data[row * bands + band];
    }
  }
  return { cube: { data, width, height, bands }, truth };
}

/** A recipe: `parts` of the given rows at random, in shares that add up to the brightness. */
export const anyOf =
  (rows, parts, shade = 0) =>
  (random) => {
    const shares = Array.from({ length: parts }, () => -Math.log(random.uniform()));
    const factor = (1 - shade * random.uniform()) / sum(shares);
    return shares.map((share) => [rows[Math.floor(random.uniform() * rows.length)], share * factor]);
  };

export const upTo = (count) => Array.from({ length: count }, (_, index) => index);

export function byClass(values, classes) {
  return [...new Set(classes)].map((name) => sum(values.filter((_, row) => classes[row] === name)));
}

export const normalized = (values) => values.map((value) => value / sum(values));

/** Unconstrained, by Gram-Schmidt on the bands. */
export function leastSquares(rows, pixel) {
  const basis = [];
  const without = (vector) =>
    basis.reduce((rest, unit) => {
      const along = dot(unit, rest);
      return rest.map((value, band) => value - along * unit[band]);
    }, vector);
  for (const row of rows) {
    const rest = without(row);
    const length = Math.sqrt(dot(rest, rest));
    basis.push(rest.map((value) => value / length));
  }
  const fractions = rows.map(() => 0);
  for (let i = rows.length - 1; i >= 0; i--) {
    const explained = sum(rows.map((row, j) => fractions[j] * dot(basis[i], row)));
    fractions[i] = (dot(basis[i], pixel) - explained) / dot(basis[i], rows[i]);
  }
  const rest = without(pixel);
  return { fractions, rmse: Math.sqrt(dot(rest, rest) / pixel.length) };
}

export function subsetsOf(items) {
  return items.reduce((subsets, item) => subsets.flatMap((subset) => [subset, [...subset, item]]), [[]]);
}

/** NNLS by trying every set of a few spectra. */
export function nonnegative(rows, pixel) {
  const [best] = subsetsOf(upTo(rows.length))
    .map((subset) => ({
      subset,
      ...leastSquares(
        subset.map((row) => rows[row]),
        pixel,
      ),
    }))
    .filter(({ fractions }) => fractions.every((fraction) => fraction > 0))
    .sort((a, b) => a.rmse - b.rmse);
  return rows.map((_, row) => best.fractions[best.subset.indexOf(row)] ?? 0);
}
