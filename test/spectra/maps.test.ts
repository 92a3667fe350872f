import { expect, test } from 'vitest';
import { describeFile, readCube } from '../../lib/io';
import { expectCube, listed, pixelsOf, place, scratchFolders } from '../io/support';
import { codesOf, columnsText, grass, lines, soil, steps, wavelengths } from './support';

const folder = scratchFolders();
const read = (content, options) => readCube(folder()('map.txt', content), options);

const size = { width: 4, height: 3, bands: 9 };
const shifts = steps(1800, -150.5, 9);
const value = (y, x, band) => place(y, x, (band * 4) % 9);
const pixels = listed({ ...size, bands: 1 }, 'bip', (y, x) => ({
  x: 2.5 * x - 5,
  y: 2 * y + 100,
  values: shifts.map((_, band) => value(y, x, band)),
}));
const wide = (corner, rows = pixels, separator = '\t') =>
  lines([[...corner, ...shifts], ...rows.map(({ x, y, values }) => [y, x, ...values])], separator);
const long = lines(
  pixels.flatMap(({ x, y, values }) => values.map((count, band) => [x, y, shifts[band], count])),
  '\t',
);
const guessed = ['LAYOUT_GUESSED', 'UNIT_ASSUMED'];

test.each([
  ['an empty corner', wide(['', '']), guessed],
  ['no corner', wide([], pixels, ' '), guessed],
  ['a corner of zeros', wide([0, 0]), guessed],
  [
    "LabSpec's header",
    `#Title=\tmap\n#AxisUnit[1]=\t1/cm\n#AxisUnit[2]=\tµm\n${wide(['', ''])}`,
    ['LAYOUT_GUESSED'],
  ],
  ['named coordinates in any order', wide(['Y (µm)', 'X (µm)'], pixels.toReversed(), ','), ['UNIT_ASSUMED']],
  ['x first', lines([['', '', ...shifts], ...pixels.map(({ x, y, values }) => [x, y, ...values])]), guessed],
  [
    'a stage that is a little off',
    wide(
      ['', ''],
      pixels.map((pixel, i) => ({ ...pixel, x: pixel.x + (i % 3) / 64, y: pixel.y - (i % 5) / 64 })),
    ),
    guessed,
  ],
  ["Renishaw's row a band", `#X\t\t#Y\t\t#Wave\t\t#Intensity\n${long}`, ['UNIT_ASSUMED']],
  ['the same without headings', long, ['UNIT_ASSUMED']],
])('a map with %s', async (_, content, codes) => {
  const cube = await read(content);
  expectCube(cube, size, value);
  expect(cube.spectralAxis).toEqual({ quantity: 'wavenumber', unit: 'cm-1', values: shifts });
  expect(codesOf(cube)).toEqual(codes);
});

test('a map without a row of positions', async () => {
  const cube = await read(wide([]).replace(/.*\n/, ''));
  expectCube(cube, size, value);
  expect([cube.wavelengths, cube.spectralAxis]).toEqual([undefined, undefined]);
});

test('the layout turns it, and a window and bands are cut from it', async () => {
  const options = {
    layout: 'width,height,bands',
    window: { x: 1, y: 2, width: 2, height: 2 },
    bands: [3, 4],
  };
  const cube = await read(wide(['', '']), options);
  expectCube(cube, { width: 2, height: 2, bands: 2 }, (y, x, band) => value(x + 1, y + 2, band + 3));
  expect([cube.spectralAxis.values, codesOf(cube)]).toEqual([shifts.slice(3, 5), ['UNIT_ASSUMED']]);
});

test('a pixel that was not measured is NaN', async () => {
  const expected = listed(size, 'bip', (y, x, band) => (y === 1 && x === 1 ? Number.NaN : value(y, x, band)));
  expect(pixelsOf(await read(wide(['y', 'x'], pixels.toSpliced(5, 1))))).toEqual(expected);
});

test('a missing column of pixels gives a warning', async () => {
  const description = await describeFile(
    folder()(
      'map.txt',
      wide(
        ['y', 'x'],
        pixels.filter(({ x }) => x !== 0),
      ),
    ),
  );
  expect([description.format, description.width, codesOf(description)]).toEqual([
    'text',
    3,
    ['UNEVEN_GRID', 'UNIT_ASSUMED'],
  ]);
});

test.each([
  ['a library', columnsText({ wavelength: wavelengths, soil, grass, more: soil }), 3, []],
  ['a bare library', lines(wavelengths.map((nm, band) => [nm, soil[band], grass[band], 1])), 3, []],
  [
    'a map with a pixel measured twice',
    wide(['y', 'x'], [...pixels, pixels[2]]),
    13,
    ['UNEVEN_GRID', 'UNIT_ASSUMED'],
  ],
])('%s is a scene of one row', async (_, content, width, codes) => {
  const cube = await read(content);
  expect([cube.width, cube.height, cube.bands, codesOf(cube)]).toEqual([width, 1, 9, codes]);
});
