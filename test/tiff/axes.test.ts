import { describe, expect, test } from 'vitest';
import { describeFile, readCube } from '../../lib/io';
import { expectCube, expectFailure, scratchFolders } from '../io/support';
import { codesOf, tiffFile } from './support';

const folder = scratchFolders();
const [width, height] = [5, 3];
const valueAt = (page, row, column) => 100 * page + 10 * row + column;

function pagesOf(count, description, more = {}) {
  return Array.from({ length: count }, (_, page) => ({
    width,
    height,
    value: (y, x) => valueAt(page, y, x),
    tags: page === 0 && description ? { 270: description } : {},
    ...more,
  }));
}

const stack = (...page) => folder()('x.tif', tiffFile(...pagesOf(...page)));
const expectPages = (cube, pages) =>
  expectCube(cube, { width, height, bands: pages.length }, (y, x, b) => valueAt(pages[b], y, x));
const expectPageARow = (cube, rows) =>
  expectCube(cube, { height: rows, width: height, bands: width }, valueAt);

describe('pages of unknown meaning', () => {
  test.each([undefined, '{"shape": [4, 3, 5]}', 'shape=(4,3,5)', 'ImageJ=1.54\nimages=4\nslices=4'])(
    'are bands, with a warning that the layout silences: %j',
    async (description) => {
      const path = stack(4, description);
      const guessed = await readCube(path);
      expectPages(guessed, [0, 1, 2, 3]);
      expect(guessed.warnings).toEqual([
        { code: 'LAYOUT_GUESSED', message: expect.stringContaining('--layout') },
      ]);
      expect(codesOf(await describeFile(path, { layout: 'bsq' }))).toEqual([]);
    },
  );

  test.each([false, true])('take any layout, whole and by window (deflate: %s)', async (deflate) => {
    const path = stack(4, '{"shape": [4, 3, 5]}', { deflate, rowsPerStrip: 2 });
    expectPageARow(await readCube(path, { layout: 'height,width,bands' }), 4);
    const window = { x: 1, y: 2, width: 3, height: 2 };
    expectCube(
      await readCube(path, { layout: 'width,bands,height', window }),
      { ...window, bands: 3 },
      (y, x, b) => valueAt(x + 1, b, y + 2),
    );
    await expectFailure(readCube(path, { layout: 'bands,pixels' }), 'INVALID_OPTION', /layout/);
  });

  test('are rows of a tifffile array whose first two sides are equal', async () => {
    const cube = await readCube(stack(3, '{"shape": [3, 3, 5]}'));
    expectPageARow(cube, 3);
    expect(codesOf(cube)).toEqual(['LAYOUT_GUESSED']);
  });

  test('follow the size in a header beside the file', async () => {
    const at = folder();
    at(
      'x.hdr',
      'ENVI\nsamples = 3\nlines = 4\nbands = 5\nfile type = TIFF\nwavelength = {400,500,600,700,800}\n',
    );
    const cube = await readCube(at('x.tif', tiffFile(...pagesOf(4))));
    expectPageARow(cube, 4);
    expect([cube.wavelengths.length, codesOf(cube)]).toEqual([5, []]);
  });

  test('may each be compressed in their own way', async () => {
    const pages = pagesOf(3).map((page, number) => ({ ...page, deflate: number === 1 }));
    expectPages(await readCube(folder()('x.tif', tiffFile(...pages)), { bands: [1, 2] }), [1, 2]);
  });

  test('that make no cube give the first with a warning, or the one asked for', async () => {
    const path = stack(2, undefined, { bands: 2 });
    expect(codesOf(await describeFile(path))).toEqual(['PAGES_IGNORED']);
    const second = await readCube(path, { variable: 'page=1' });
    expectCube(second, { width, height, bands: 2 }, (y, x) => valueAt(1, y, x));
    expect(codesOf(second)).toEqual([]);
  });
});

test("tifffile's named axes are followed", async () => {
  const byPixel = await readCube(stack(4, '{"shape": [1, 4, 3, 5], "axes": "TYXC"}'));
  expectPageARow(byPixel, 4);
  expect(codesOf(byPixel)).toEqual([]);
  const path = stack(6, '{"axes": "CZYX", "shape": [2, 3, 3, 5]}');
  expectPages(await readCube(path, { variable: 'slice=1' }), [1, 4]);
});

describe('ImageJ', () => {
  const description = 'ImageJ=1.54\nimages=12\nchannels=3\nslices=2\nframes=2\nhyperstack=true';

  test('a hyperstack is refused until one cube is chosen', async () => {
    const path = stack(12, description);
    await expectFailure(readCube(path), 'AMBIGUOUS_FILE', /--variable frame=0,slice=0/);
    await expectFailure(readCube(path, { variable: 'slice=2' }), 'INVALID_OPTION', /slice=0 to slice=1/);
    const cube = await readCube(path, { variable: 'slice=0,frame=1' });
    expectPages(cube, [6, 7, 8]);
    expect(codesOf(cube)).toEqual([]);
  });

  test('a stack that lists only its first page is read whole', async () => {
    const [first] = pagesOf(1, 'ImageJ=1.54\nimages=9\nchannels=9');
    const tall = {
      ...first,
      height: 9 * height,
      value: (y, x) => valueAt(Math.floor(y / height), y % height, x),
    };
    const bytes = tiffFile({ ...tall, tags: { ...first.tags, 257: [height], 279: [2 * width * height] } });
    expectPages(await readCube(folder()('x.tif', bytes)), [0, 1, 2, 3, 4, 5, 6, 7, 8]);
  });

  test('a description that was copied from another file is ignored, with a warning', async () => {
    const cube = await readCube(stack(2, description));
    expectPages(cube, [0, 1]);
    expect(codesOf(cube)).toEqual(['METADATA_IGNORED', 'LAYOUT_GUESSED']);
  });
});

describe('OME', () => {
  const channels = [0.5, 0.6, 0.7].map(
    (um, i) => `<Channel Name="c${i}" EmissionWavelength="${um}" EmissionWavelengthUnit="µm"/>`,
  );
  const ome = (order, slices, planes) =>
    `<?xml version="1.0"?><OME UUID="a"><Image><Pixels DimensionOrder="${order}" SizeC="3" SizeZ="${slices}" SizeT="1">${channels.join('')}${planes}</Pixels></Image></OME>`;

  test.each([
    ['XYCZT', [3, 4, 5]],
    ['XYZCT', [1, 3, 5]],
  ])('channels are bands, with names and wavelengths, in the order %s', async (order, pages) => {
    const path = stack(6, ome(order, 2, '<TiffData/>'));
    await expectFailure(readCube(path), 'AMBIGUOUS_FILE', /slice/);
    const cube = await readCube(path, { variable: 'slice=1' });
    expectPages(cube, pages);
    expect(cube).toMatchObject({ wavelengths: [500, 600, 700], bandNames: ['c0', 'c1', 'c2'] });
    expect(codesOf(cube)).toEqual([]);
  });

  test('planes lie on the pages that it names, and those of other files are not taken for ours', async () => {
    const planes = (files) =>
      [2, 0, 1]
        .map((page, c) => `<TiffData FirstC="${c}" IFD="${page}"><UUID>${files[c]}</UUID></TiffData>`)
        .join('');
    expectPages(await readCube(stack(3, ome('XYCZT', 1, planes('aaa')))), [2, 0, 1]);
    expect(codesOf(await describeFile(stack(3, ome('XYCZT', 1, planes('aab')))))).toContain(
      'METADATA_IGNORED',
    );
  });
});

test('an image that is placed on the ground takes no other layout', async () => {
  const path = stack(1, undefined, {
    bands: 2,
    tags: { 33550: [30, 30, 0], 33922: [0, 0, 0, 5000, 4000, 0] },
  });
  expect((await describeFile(path, { layout: 'bip' })).georeference.transform[0]).toBe(5000);
  await expectFailure(readCube(path, { layout: 'bsq' }), 'INVALID_OPTION', /position/);
});
