import { expect, test } from 'vitest';
import { describeFile, readCube } from '../../lib/io';
import { expectCube, listed, scratchFolders } from '../io/support';
import { codesOf, tiffFile } from './support';

const folder = scratchFolders();
const size = { width: 20, height: 18 };
const window = { x: 3, y: 1, width: 15, height: 16 };
const value = (y, x, b) => 1000 * b + 20 * y + x + 1;
const isOpaque = (y, x) => y > 1 && x !== 7;
const expectedMask = listed({ ...window, bands: 1 }, 'bip', (y, x) =>
  Number(isOpaque(y + window.y, x + window.x)),
);
const mask = { ...size, value: (y, x) => (isOpaque(y, x) ? 255 : 0) };

const withAlpha = (bands, alpha, more = {}) => ({
  ...size,
  bands,
  value: (y, x, b) => (b === alpha ? mask.value(y, x) : value(y, x, b)),
  ...more,
  tags: { 338: Array.from({ length: bands - 1 }, (_, i) => (i + 1 === alpha ? 2 : 0)), ...more.tags },
});

test.each([
  [5, {}],
  [5, { deflate: true, tile: [16, 16] }],
  [5, { deflate: true, planar: true }],
  [3, { deflate: true, rowsPerStrip: 4 }],
])('alpha as sample %i of 6 is a mask and no band: %j', async (alpha, storage) => {
  const cube = await readCube(folder()('x.tif', tiffFile(withAlpha(6, alpha, storage))), { window });
  expectCube(cube, { ...window, bands: 5 }, (y, x, b) =>
    value(y + window.y, x + window.x, b < alpha ? b : b + 1),
  );
  expect([[...cube.mask], codesOf(cube)]).toEqual([expectedMask, []]);
});

test('the last of four samples is alpha by default, so there is a warning; in an array it is data', async () => {
  const picture = await describeFile(folder()('x.tif', tiffFile(withAlpha(4, 3))));
  expect([picture.bands, codesOf(picture)]).toEqual([3, ['ALPHA_GUESSED']]);
  const tags = { 270: '{"shape": [18, 20, 4]}' };
  const array = await describeFile(folder()('x.tif', tiffFile(withAlpha(4, 3, { tags }))));
  expect([array.bands, codesOf(array)]).toEqual([4, ['ALPHA_GUESSED']]);
});

test("a mask page is the mask, and an overview's is not", async () => {
  const overview = (kind) => ({ width: 10, height: 9, value: () => 0, tags: { 254: [kind] } });
  const bytes = tiffFile({ ...size, value }, overview(1), overview(5), { ...mask, tags: { 254: [4] } });
  const cube = await readCube(folder()('x.tif', bytes), { window });
  expect([cube.bands, [...cube.mask], codesOf(cube)]).toEqual([1, expectedMask, []]);
});

test('a mask file beside the image is the mask, unless it has another size', async () => {
  const at = folder();
  const path = at('x.tif', tiffFile({ ...size, bands: 2, value }));
  at('x.tif.msk', tiffFile(mask));
  expect([...(await readCube(path, { window })).mask]).toEqual(expectedMask);
  expect((await describeFile(path)).files).toEqual([path, at('x.tif.msk')]);
  at('x.tif.msk', tiffFile({ ...mask, width: 4 }));
  const cube = await readCube(path);
  expect([cube.mask, codesOf(cube)]).toEqual([undefined, ['METADATA_IGNORED']]);
});
