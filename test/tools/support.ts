import { expect } from 'vitest';

export const range = (length) => Array.from({ length }, (_, index) => index);
export const sum = (values) => Array.from(values).reduce((total, value) => total + value, 0);
export const mean = (values) => sum(values) / values.length;
export const rms = (values) => Math.sqrt(mean(Array.from(values, (value) => value ** 2)));

export const largestDifference = (left, right) =>
  Array.from(left).reduce((most, value, at) => Math.max(most, Math.abs(value - right[at])), 0);

export const spectraOf = (rows, more = {}) => ({
  data: Float64Array.from(rows.flat()),
  count: rows.length,
  bands: rows[0].length,
  ...more,
});

export const rowsOf = (data, length) =>
  range(data.length / length).map((row) => Array.from(data.subarray(row * length, (row + 1) * length)));

/** Maps that are one row of pixels, from a list for each material. */
export const mapsOf = (rows, more = {}) => ({
  data: Float64Array.from(rows.flat()),
  width: rows[0].length,
  height: 1,
  bands: rows.length,
  interleave: 'bsq',
  ...more,
});

export function seededRandom(seed) {
  let state = seed + 12345;
  return () => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647;
  };
}

/** A copy of a 'bip' cube with each sample replaced by change(value, band, pixel). */
export const mapSamples = (cube, change) => ({
  ...cube,
  data: cube.data.map((value, at) => change(value, at % cube.bands, Math.floor(at / cube.bands))),
});

export const expectFailure = (promise, code, words) =>
  expect(promise).rejects.toMatchObject({ name: 'UnmixError', code, message: expect.stringMatching(words) });
