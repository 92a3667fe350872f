import { deflateSync, gzipSync } from 'node:zlib';
import { beforeAll, describe, expect, test } from 'vitest';
import { describeFile, readCube, readSpectra, writeCube } from '../../lib/io';
import {
  bytesOf,
  cubeOf,
  describeWithPython,
  expectFailure,
  pixelsOf,
  runPython,
  scratchFolders,
} from './support';

const folder = scratchFolders();

describeWithPython('sound files of unusual build', () => {
  const at = folder();
  let made = {};
  beforeAll(() => {
    made = runPython('make_oddities.py', at());
  });

  test.each(['signed', 'shifted', 'unsigned', 'nbit', 'named', 'links', 'attributes', 'list'])(
    'HDF5 reads as h5py reads it: %s',
    async (name) => {
      expect(pixelsOf(await readCube(at(`${name}.h5`), { layout: 'bip' }))).toEqual(
        made.values[`${name}.h5`],
      );
    },
  );

  test('attributes of any numeric type count', async () => {
    expect(await describeFile(at('attributes.h5'))).toMatchObject({
      wavelengths: [400, 500, 600, 700, 800],
      fwhm: Array(5).fill(7.5),
      noData: -9,
    });
  });

  test('what cannot be read is not called damaged', async () => {
    await expectFailure(readCube(at('bfloat.h5')), 'UNSUPPORTED_FORMAT', /not IEEE/);
    await expectFailure(readCube(at('roomy.h5')), 'UNSUPPORTED_FORMAT', /unused bits/);
  });

  test('world files and .aux.xml place a TIFF as GDAL does', async () => {
    for (const [name, georeference] of Object.entries(made.transforms))
      expect((await describeFile(at(name))).georeference, name).toMatchObject(georeference);
  });
});

test('a world file that cannot be read is named', async () => {
  const at = folder();
  await writeCube(at('a.tif'), cubeOf());
  at('a.tfw', '30\n0\n0\n-30\n');
  expect((await describeFile(at('a.tif'))).warnings[0].message).toMatch(/a.tfw is not a world file/);
});

describe('a small file that claims too much is refused', () => {
  const refused = (promise, message) => expectFailure(promise, 'LIMIT_EXCEEDED', message);

  test('an image that is nearly all empty, except by its window', async () => {
    const path = folder()(
      'a.vrt',
      '<VRTDataset rasterXSize="900000" rasterYSize="30000"><VRTRasterBand/></VRTDataset>',
    );
    await refused(describeFile(path), /900000 × 30000 pixels.*--window/);
    expect((await readCube(path, { window: { x: 800_000, y: 0, width: 2, height: 1 } })).data).toHaveLength(
      2,
    );
  });

  test('a tile far larger than its file', async () => {
    const data = deflateSync(Buffer.alloc(16));
    const tags = [
      [256, 8],
      [257, 8],
      [258, 8],
      [259, 8],
      [322, 20_000],
      [323, 20_000],
      [324, 200],
      [325, 500_000],
    ];
    const entries = tags.flatMap(([tag, value]) => [tag + (4 << 16), 1, value]);
    const head = Buffer.concat(
      [Buffer.from('II*\0\x08\0\0\0\x08\0', 'latin1'), bytesOf(entries, 'uint32')],
      200,
    );
    await refused(readCube(folder()('a.tif', Buffer.concat([head, data], 500_200))), /unpacked at once/);
  });

  test('a stream that unpacks to a thousand times its size', async () => {
    const at = folder();
    at('a.img', Buffer.concat([gzipSync('a')], 500_000));
    const header = at('a.hdr', 'ENVI\nsamples = 20000\nlines = 20000\nbands = 1\ndata type = 1\n');
    await refused(readCube(header, { window: { x: 0, y: 9, width: 1, height: 1 } }), /unpacked at once/);
  });

  test('tables of too many lines, columns or resampled values', async () => {
    const read = (text) => readSpectra(folder()('a.csv', text));
    await refused(read('1\n'.repeat(6_000_001)), /lines of text/);
    await refused(read(`${'1,'.repeat(250_001)}\n`), /cells in a line/);
    await refused(read(`{"features":[${'{},'.repeat(1_000_000)}{}]}`), /JSON objects/);
    const rows = Array.from({ length: 2000 }, (_, i) => `a,${400 + i},0.5\ns${i},400,0.1\ns${i},900,0.2\n`);
    await refused(read(`name,wavelength,reflectance\n${rows.join('')}`), /made by resampling/);
  });
});
