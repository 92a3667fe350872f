import { readFileSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { describeFile, readCube } from '../../lib/io';
import {
  describeWithPython,
  digestOf,
  expectFailure,
  pixelsOf,
  runPython,
  scratchFolders,
} from '../io/support';
import { serve } from './support';

const at = scratchFolders()();
const digested = (cube) => ({
  ...cube,
  warnings: cube.warnings?.map(({ code }) => code),
  data: digestOf(cube.data),
  mask: cube.mask && digestOf(cube.mask),
});

describeWithPython("other programs' files", () => {
  let overviews = [];
  beforeAll(() => {
    overviews = runPython('../remote/gdal_files.py', at());
  });
  const window = { x: 40, y: 30, width: 70, height: 50 };
  const alone = [
    'strips.tif',
    'plain.tif',
    'lerc.tif',
    'cog.tif',
    'scene.npy',
    'scene.npz',
    'scene.mat',
    'gzip.h5',
  ];

  test.each([...alone, 'library.h5', 'side.tif', 'scene.img', 'scene.hdr', 'scene.vrt'])(
    '%s is the same from a URL',
    async (name) => {
      const server = await serve(at());
      expect(digested(await readCube(server.url(name), { window }))).toEqual(
        digested(await readCube(at(name), { window })),
      );
    },
  );

  test.each(alone)("%s is the same from bytes, and through the caller's read", async (name) => {
    const bytes = readFileSync(at(name));
    const reader = {
      size: bytes.length,
      read: async (offset, length) => bytes.subarray(offset, offset + length),
    };
    const local = digested(await readCube(at(name), { window }));
    for (const source of [bytes, reader]) expect(digested(await readCube(source, { window }))).toEqual(local);
  });

  test("a failure under the HDF5 library keeps the server's reason", async () => {
    const server = await serve(at(), (_, response, count) => count > 1 && response.writeHead(403).end());
    await expectFailure(readCube(server.url('library.h5')), 'ACCESS_DENIED', /403/);
  });

  test('overviews, inside the file or beside it, have the pixels, mask and position that GDAL gives them', async () => {
    for (const { name, options, transform, pixels, valid } of overviews) {
      const cube = await readCube(at(name), { ...options, gain: 1 });
      expect(digestOf(pixelsOf(cube))).toBe(digestOf(pixels));
      expect(cube.mask ? Array.from(cube.mask, Boolean) : valid.map(() => true)).toEqual(valid);
      expect(cube.georeference.transform).toEqual(transform.map((term) => expect.closeTo(term, 9)));
    }
    expect((await describeFile(at('cog.tif'))).overviews).toEqual([
      { width: 75, height: 50 },
      { width: 37, height: 25 },
    ]);
    await expectFailure(readCube(at('cog.tif'), { overview: 3 }), 'INVALID_OPTION', /up to level 2/);
    for (const name of ['plain.tif', 'scene.hdr', 'scene.vrt'])
      await expectFailure(readCube(at(name), { overview: 1 }), 'INVALID_OPTION', /no overviews/);
  });

  test('bounds give the pixels that they touch', async () => {
    const within = (bounds, options) => readCube(at('cog.tif'), { bounds, ...options });
    const expected = digested(await readCube(at('cog.tif'), { window }));
    expect(digested(await within([501_200, 4_197_600, 503_300, 4_199_100]))).toEqual(expected);
    expect(digested(await within([501_229, 4_197_629, 503_271, 4_199_071]))).toEqual(expected);
    expect(await within([0, 0, 500_120, 9e6], { overview: 1 })).toMatchObject({ width: 2, height: 50 });
    await expectFailure(
      within([-118, 37, -117, 38]),
      'INVALID_OPTION',
      /within 500000,4196970,504500,4200000/,
    );
    await expectFailure(within([0, 0, 1, 1], { window }), 'INVALID_OPTION', /not both/);
    await expectFailure(within([1, 0, 0, 1]), 'INVALID_OPTION', /west below east/);
    await expectFailure(readCube(at('scene.npy'), { bounds: [0, 0, 1, 1] }), 'INVALID_OPTION', /no position/);
  });
});
