import { estimateAbundances } from 'hyperunmix';
import { describe, expect, it } from 'vitest';
import { anyOf, codesOf, makeLibrary, mix, rowsOf, spectraFrom } from './support.js';

const library = makeLibrary({ classes: 4 });
const rows = rowsOf(library);
const { cube } = mix(library, anyOf([0, 1, 2, 3], 2));
const changed = (change) => ({ ...spectraFrom(rows.map(change)), names: ['a', 'b', 'c', 'd'] });
const times = (factor) => (row) => row.map((value) => factor * value);
const messageOf = async (code, spectra, method) =>
  (await estimateAbundances(cube, spectra, { method })).summary.warnings.find(
    (warning) => warning.code === code,
  )?.message;

describe.each(['fcls', 'nnls', 'scaled-nnls', 'sparse', 'monte-carlo', 'mesma'])('with %s', (method) => {
  const classes = ['monte-carlo', 'mesma'].includes(method) ? ['a', 'b', 'c', 'd'] : undefined;

  it.each([
    ['SCALES_DIFFER', /^"b" cannot/, (row, at) => times(at === 1 ? 100 : 1)(row)],
    ['SCALES_DIFFER', /^"c" cannot/, (row, at) => times(at === 2 ? 0.01 : 1)(row)],
    ['BANDS_REVERSED', /reverse/, (row) => row.toReversed()],
    [
      'SPECTRUM_HAS_GAP',
      /^"d" lacks 45 bands.* 15 of 60/,
      (row, at) => row.map((value, band) => (at === 3 && band >= 15 ? Number.NaN : value)),
    ],
  ])('%s says %s', async (code, words, change) => {
    expect(await messageOf(code, { ...changed(change), classes }, method)).toMatch(words);
  });

  it('misses a material that was left out, and nothing in the whole library', async () => {
    const three = spectraFrom(rows.slice(1), classes?.slice(1));
    expect(await messageOf('POOR_FIT', three, method)).toMatch(/material is probably missing/);
    // Noise gives half of these pixels a little less than no shade.
    const limits = method === 'mesma' ? { minShade: -0.05 } : {};
    expect(codesOf(await estimateAbundances(cube, { ...library, classes }, { method, ...limits }))).toEqual(
      [],
    );
  });
});

it('gives the factor between the scene and the spectra, where it changes the maps', async () => {
  expect(await messageOf('UNITS_DIFFER', changed(times(0.7)), 'fcls')).toMatch(/about 1.4 times/);
  expect(await messageOf('UNITS_DIFFER', changed(times(1.5)), 'nnls')).toMatch(/about 0.67 times/);
  expect(await messageOf('UNITS_DIFFER', changed(times(1.5)), 'scaled-nnls')).toBeUndefined();
  const small = { ...changed(times(1e-4)), classes: ['a', 'b', 'c', 'd'] };
  expect(await messageOf('UNITS_DIFFER', small, 'mesma')).toMatch(/about 10000 times/);
  expect(await messageOf('UNMODELLED_PIXELS', small, 'mesma')).not.toMatch(/loosen/);
});

it('takes a spectrum of shade for no fault of scale', async () => {
  const shaded = mix(library, anyOf([0, 1, 2, 3], 2, 0.7)).cube;
  expect(codesOf(await estimateAbundances(shaded, spectraFrom([...rows, rows[0].map(() => 0)])))).toEqual([]);
});
