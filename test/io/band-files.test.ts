import { mkdirSync } from 'node:fs';
import { zipSync } from 'fflate';
import { describe, expect, test } from 'vitest';
import { describeFile, readCube, writeCube } from '../../lib/io';
import { cubeOf, expectCube, expectFailure, npyFile, place, scratchFolders, small } from './support';

const folder = scratchFolders();
const bandOf = (band, type = 'int16') =>
  cubeOf({ ...small, bands: 1 }, type, 'bsq', (y, x) => place(y, x, band));

describe('a band a file', () => {
  const names = ['B2', 'B8', 'B8A', 'B11'];

  test.each(['tif', 'hdr'])('of .%s opens by a list, a pattern or a text file', async (extension) => {
    const at = folder();
    const files = names.map((name) => `${name}.${extension}`);
    for (const [band, file] of files.entries())
      await writeCube(at(file), { ...bandOf(band), wavelengths: [400 + band] });
    at('B2.tif.aux.xml', '<PAMDataset/>');
    for (const scene of [
      files.map((file) => at(file)),
      at('B*'),
      at('list.txt', `# bands\r\n${files.join('\r\n')}`),
    ]) {
      const cube = await readCube(scene);
      expectCube(cube);
      expect(cube).toMatchObject({
        data: expect.any(Int16Array),
        bandNames: names,
        wavelengths: [400, 401, 402, 403],
      });
    }
    await expectFailure(readCube(at('C?.tif')), 'FILE_NOT_FOUND', /No file matches/);
  });

  test('may be bare matrices', async () => {
    const at = folder();
    for (const band of [0, 1, 2, 3]) at(`${band}.npy`, npyFile('|u1', '2, 3', bandOf(band, 'uint8').data));
    expectCube(await readCube(at('*.npy')));
  });

  test('of different types, no-data and scales comes to common terms', async () => {
    const at = folder();
    await writeCube(at('a.tif'), { ...bandOf(0, 'uint8'), noData: 1, reflectanceScale: 2 });
    await writeCube(at('b.tif'), { ...bandOf(0, 'int16'), noData: 11, reflectanceScale: 4 });
    const value = (y, x, b) => (place(y, x, 0) === [1, 11][b] ? Number.NaN : place(y, x, 0) / [2, 4][b]);
    expectCube(await readCube(at('*.tif')), { ...small, bands: 2 }, value);
    await writeCube(at('c.tif'), bandOf(0));
    expect((await describeFile(at('*.tif'))).warnings).toMatchObject([{ code: 'MIXED_SCALES' }]);
  });

  test('on different grids is refused, with the way to align them', async () => {
    const at = folder();
    const placed = (x) => ({ ...bandOf(0), georeference: { transform: [x, 30, 0, 0, 0, -30], epsg: 32633 } });
    await writeCube(at('a.tif'), placed(0));
    await writeCube(at('shifted.tif'), placed(30));
    await writeCube(at('small.tif'), cubeOf({ width: 1, height: 1, bands: 1 }));
    for (const other of ['shifted.tif', 'small.tif']) {
      await expectFailure(readCube([at('a.tif'), at(other)]), 'UNSUPPORTED_FORMAT', /gdalbuildvrt/);
    }
  });

  test('in a list cannot be a URL, nor lie past allowPath', async () => {
    const at = folder();
    await expectFailure(
      readCube(at('web.txt', 'https://example.invalid/a.tif')),
      'UNSUPPORTED_FORMAT',
      /local files/,
    );
    const refusal = new Error('outside');
    const allowPath = (path) => (path.endsWith('.txt') ? undefined : Promise.reject(refusal));
    for (const scene of [at('list.txt', 'a.tif'), at('*.tif')])
      await expect(readCube(scene, { allowPath })).rejects.toBe(refusal);
  });
});

describe('EnMAP', () => {
  const metadata = (count, gain, offset, background) => {
    const band = (_, b) =>
      `<bandID number="${b + 1}"><wavelengthCenterOfBand>${420 + 10 * b}</wavelengthCenterOfBand>` +
      `<GainOfBand>${gain(b)}</GainOfBand><OffsetOfBand>${offset}</OffsetOfBand></bandID>`;
    const bands = Array.from({ length: count }, band).join('');
    return `<level_X><specific><backgroundValue>${background}</backgroundValue><bandCharacterisation>${bands}</bandCharacterisation></specific></level_X>`;
  };

  test.each(['.TIF', '_COG.tiff', '.img'])('reflectance in SPECTRAL_IMAGE%s', async (ending) => {
    const at = folder();
    const path = at(`E-SPECTRAL_IMAGE${ending}`);
    await writeCube(path, cubeOf(small, 'int16'));
    expect((await describeFile(path)).warnings[0].message).toMatch(/E-METADATA.XML is not beside it/);
    at(
      'E-METADATA.XML',
      metadata(5, () => 1, 0, 0),
    );
    expect((await describeFile(path)).warnings[0].message).toMatch(/describes 5 bands, not 4/);
    at(
      'E-METADATA.XML',
      metadata(4, () => 0.0001, 0, -32768),
    );
    expectCube(await readCube(path));
    const wavelengths = [420, 430, 440, 450];
    expect(await describeFile(path)).toMatchObject({
      sensor: 'EnMAP',
      wavelengths,
      noData: -32768,
      reflectanceScale: 10_000,
      warnings: [],
    });
  });

  test("radiance of the second detector takes the list's last bands", async () => {
    const at = folder();
    await writeCube(at('E-SPECTRAL_IMAGE_SWIR.TIF'), cubeOf(small, 'uint16'));
    at(
      'E-METADATA.XML',
      metadata(6, (b) => b, 0.5, 0),
    );
    const cube = await readCube(at('E-SPECTRAL_IMAGE_SWIR.TIF'));
    expectCube(cube, small, (y, x, b) => place(y, x, b) * (b + 2) + 0.5);
    expect(cube).toMatchObject({
      wavelengths: [440, 450, 460, 470],
      warnings: [{ code: 'NOT_ORTHORECTIFIED' }],
    });
  });
});

test.each([
  ['wyvern_dragonette.tif', [503, 510, 519, 535], true, []],
  ['renamed.tif', [503, 510, 519, 535], true, ['WAVELENGTHS_GUESSED']],
  ['counted.tif', [401, 402, 403, 404], false, []],
  ['chosen.tif', [100, 150, 200, 220], false, []],
])("Wyvern's band names in %s", async (name, numbers, areWavelengths, codes) => {
  const path = folder()(name);
  await writeCube(path, { ...cubeOf(), bandNames: numbers.map((number) => `Band_${number}`) });
  const { wavelengths, warnings } = await describeFile(path);
  expect([wavelengths, warnings.map(({ code }) => code)]).toEqual([
    areWavelengths ? numbers : undefined,
    codes,
  ]);
  expect((await describeFile(path, { wavelengths: [400, 500, 600, 700] })).warnings).toEqual([]);
});

test("Wyvern's reflectance is scaled, whether or not its tags say so", async () => {
  const path = folder()('wyvern_dragonette_l2a.tiff');
  await writeCube(path, {
    ...cubeOf(small, 'uint16'),
    bandNames: [503, 510, 519, 535].map((nm) => `Band_${nm}`),
  });
  expect(await describeFile(path)).toMatchObject({
    sensor: 'Wyvern',
    reflectanceScale: 10_000,
    noData: 65_535,
  });
});

describe('a refusal names the cause and a way forward', () => {
  const zipOf = (name) => zipSync({ [name]: new Uint8Array(1) });

  test.each([
    ['moved.json', '{ "zarr_format": 3 }', /Zarr store. Name its folder/],
    ['x.xlsx', zipOf('[Content_Types].xml'), /workbook.*CSV/],
    ['x.zip', zipOf('product/B2.TIF'), /Unpack/],
    ['x.tar', `${'\0'.repeat(257)}ustar`, /Unpack/],
    ['x.tif', '<!DOCTYPE html><title>Log in</title>', /web page/],
    ['x.tif.aux.xml', '<PAMDataset/>', /Name the image/],
    ['E-METADATA.XML', '<?xml version="1.0"?><level_X/>', /SPECTRAL_IMAGE/],
    ['x_MTL.txt', 'GROUP = LANDSAT_METADATA_FILE\n', /Landsat.*band files/],
    ['x.pix', 'PCIDSK  \0', /PCIDSK.*gdal_translate/],
    ['x.wdf', 'WDF1\0', /Renishaw.*as text/],
  ])('%s', (name, content, message) =>
    expectFailure(readCube(folder()(name, content)), 'UNSUPPORTED_FORMAT', message),
  );

  test('a folder', async () => {
    const at = folder();
    mkdirSync(at('store'));
    await expectFailure(readCube(at('store')), 'FILE_UNREADABLE', /folder. Name a file in it/);
    at('store/.zgroup', '{}');
    await expectFailure(readCube(at('store')), 'UNSUPPORTED_FORMAT', /holds no cube/);
  });
});

describe("an ENVI header's data file", () => {
  const header = (more = '') => `ENVI\nsamples=3\nlines=2\nbands=4\ndata type=1\ninterleave=bip\n${more}`;
  const { data } = cubeOf(small, 'uint8');

  test.each([
    ['x.pix', 'file type = PCI'],
    ['x.lan', ''],
    ['other.bin', 'data file = C:\\scans\\other.bin'],
  ])('may be %s', async (name, line) => {
    const at = folder();
    at(name, data);
    at('x.png', 'a preview');
    expectCube(await readCube(at('x.hdr', header(line))));
  });

  test('is not a neighbour of another format', async () => {
    const at = folder();
    at('x.hdr', header());
    await expectFailure(readCube(at('x.pix', 'PCIDSK  '.padEnd(99))), 'UNSUPPORTED_FORMAT', /PCIDSK/);
    at('x.img', data);
    await expectFailure(readCube(at('x.gri', Buffer.alloc(99))), 'UNSUPPORTED_FORMAT', /describes .*x.img/);
  });

  test('of the wrong size is named, or doubted', async () => {
    const at = folder();
    at('x.lan', Buffer.alloc(48));
    await expectFailure(readCube(at('x.hdr', header())), 'FILE_NOT_FOUND', /24 bytes, but x.lan has 48/);
    expect((await readCube(at('x.lan'))).warnings).toMatchObject([{ code: 'DATA_LEFT_OVER' }]);
  });
});
