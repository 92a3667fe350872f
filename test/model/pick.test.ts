import { estimateAbundances, fitModel, pickSpectra, unmix, unmixSync } from 'hyperunmix';
import { expect, it } from 'vitest';
import { anyOf, codesOf, makeLibrary, mix, pixelOf, rowsOf, upTo } from '../library/support.js';
import { largestDifference } from '../support/scenes.js';
import { asFile, paint } from '../tiling/support.js';

const library = makeLibrary({ classes: 3, bands: 24 });
/** The first four rows are pure, with ten columns for each material. */
const recipe = (random, x, y) => (y < 4 ? [[Math.floor(x / 10), 1]] : anyOf(upTo(3), 2)(random));
const { cube } = mix(library, recipe, { width: 30, height: 30 });
paint(cube, { x: 0, y: 0, width: 1, height: 1 }, () => Number.NaN);
cube.data[cube.bands + 5] = Number.NaN;
cube.mask = new Uint8Array(900).fill(1).fill(0, 2, 3);
// Pixels of a thousandth of a degree.
cube.georeference = { epsg: 4326, transform: [11, 0.001, 0, 48, 0, -0.001] };

const meanOf = (...pixels) =>
  upTo(cube.bands).map(
    (band) => pixels.reduce((sum, at) => sum + pixelOf(cube, at)[band], 0) / pixels.length,
  );
const box = (x, y, width, height, properties) => {
  const ring = [
    [x, y],
    [x + width, y],
    [x + width, y + height],
    [x, y + height],
    [x, y],
  ];
  const coordinates = [ring.map(([column, row]) => [11 + column / 1000, 48 - row / 1000])];
  return { type: 'Feature', properties, geometry: { type: 'Polygon', coordinates } };
};
const collection = (...features) => ({ type: 'FeatureCollection', features });
const training = collection(
  box(3, 1, 2, 1, { name: 'north', Class: 'soil' }),
  box(12, 0, 1, 2, { Class: 'grass' }),
  box(6, 2, 1, 1, { Class: 'soil' }),
  box(50, 50, 2, 2, { name: 'far', Class: 'soil' }),
);

it.each([cube, asFile(cube)])('averages the valid pixels of each place, once each', async (scene) => {
  const pick = {
    one: [7, 2],
    box: [0, 0, 5, 1],
    both: [
      [10, 1, 2, 1],
      [11, 1],
      [29, 29],
    ],
  };
  const spectra = await pickSpectra(scene, { pick });
  expect(spectra.names).toEqual(['one', 'box', 'both']);
  const expected = [meanOf(67), meanOf(3, 4), meanOf(40, 41, 899)].flat();
  expect(largestDifference(spectra.data, expected)).toBeLessThan(1e-12);
});

it('makes a library of polygons with classes', async () => {
  const spectra = await pickSpectra(cube, { pickFrom: training });
  expect(spectra).toMatchObject({ names: ['north', '2', '3'], classes: ['soil', 'grass', 'soil'] });
  expect(largestDifference(spectra.data, [meanOf(33, 34), meanOf(12, 42), meanOf(66)].flat())).toBeLessThan(
    1e-12,
  );
  const result = await estimateAbundances(cube, spectra);
  expect([result.summary.method, result.abundances.bandNames]).toEqual(['bundles', ['soil', 'grass']]);
  expect(codesOf(result)).toContain('POLYGONS_SKIPPED');
});

it('holds the mean of each class fixed, and finds the rest', async () => {
  const { endmembers } = await unmix(cube, { endmembers: 3, pickFrom: training });
  expect(endmembers.names).toEqual(['soil', 'grass', 'Material 3']);
  const [soil, , found] = rowsOf(endmembers);
  expect(largestDifference(soil, meanOf(33, 34, 66))).toBeLessThan(1e-5);
  expect(largestDifference(found, rowsOf(library)[2])).toBeLessThan(0.02);
});

it('puts picked spectra before those that are given', async () => {
  const given = { ...library, count: 1, data: library.data.subarray(0, 24), names: ['given'] };
  const pick = { grass: [10, 0, 10, 4] };
  const blind = await fitModel(cube, { endmembers: 3, known: given, pick });
  expect(blind.names).toEqual(['grass', 'given', 'Material 3']);
  expect((await fitModel([cube, cube], { spectra: given, pick })).names).toEqual(['grass', 'given']);
});

it.each([
  [{ pick: { a: [28, 0, 3, 1] } }, /beyond the scene, whose columns are 0 to 29/],
  [{ pick: { a: [1, 2, 3] } }, /Expected pick/],
  [{ pick: { a: [1, 2, 0, 1] } }, /Expected pick/],
  [{ pick: { a: [2, 0] } }, /no valid pixel to pick for "a"/],
  [{ pick: {} }, /nothing to pick/],
  [{ pick: { a: [5, 0], b: [15, 0], c: [25, 0] } }, /must be at least 4/],
  [{ pick: { a: [5, 0] }, method: 'mlnmf' }, /Only the default method/],
  [{ pickFrom: training, pickClasses: 'kind' }, /no class in "kind"\. Its properties are: name, Class/],
  [{ pickFrom: collection(training.features[0], box(1, 1, 1, 1, {})) }, /polygon "2" has no class/],
  [{ pickFrom: training.features[3] }, /no valid pixel to pick for "soil"/],
])('refuses what cannot be picked (%#)', async (options, message) => {
  await expect(unmix(cube, { endmembers: 3, ...options })).rejects.toThrow(message);
});

it('points unmixSync to pickSpectra', () => {
  expect(() => unmixSync(cube, { endmembers: 3, pick: { a: [5, 0] } })).toThrow(/pickSpectra/);
});
