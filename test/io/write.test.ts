import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { createCubeWriter, describeFile, readCube, readSpectra, writeCube, writeSpectra } from '../../lib/io';
import { planGeoTiff } from '../../lib/io/tiff/write';
import { cubeOf, expectCube, expectFailure, pixelsOf, place, scratchFolders, small } from './support';

const folder = scratchFolders();
const floats = { ...small, sampleType: 'float32' };
const whole = { x: 0, y: 0, width: 3, height: 2 };

describe.each(['hdr', 'tif', 'npy', 'mat'])('.%s', (extension) => {
  const name = `out.${extension}`;

  test.each(['bip', 'bil', 'bsq'])('reads back from %s', async (interleave) => {
    const described = {
      wavelengths: [400, 500.25, 600, 700],
      badBands: [1],
      bandNames: ['a', 'b c', 'é', '4'],
      noData: -1,
      reflectanceScale: 5000,
      georeference: { transform: [10, 2, 0, 20, 0, -3], epsg: 32633 },
    };
    const [path] = await writeCube(folder()(name), { ...cubeOf(small, 'int16', interleave), ...described });
    const cube = await readCube(path);
    expectCube(cube);
    expect(cube.data).toBeInstanceOf(Int16Array);
    if (extension !== 'npy') expect(cube).toMatchObject(described);
  });

  test('takes windows in any order, and shows nothing until it is finished', async () => {
    const at = folder();
    const writer = await createCubeWriter(at(name), floats);
    const windows = [
      { x: 1, y: 1, width: 2, height: 1 },
      { x: 0, y: 0, width: 1, height: 2 },
      { x: 1, y: 0, width: 2, height: 1 },
    ];
    const part = ({ x, y, width, height }) =>
      cubeOf({ width, height, bands: 4 }, 'float64', 'bsq', (row, column, b) =>
        place(y + row, x + column, b),
      );
    await Promise.all(windows.map((window) => writer.write(window, part(window))));
    expect(readdirSync(at()).filter((file) => !file.startsWith('.'))).toEqual([]);
    const paths = await writer.finish();
    await writer.discard();
    expect(
      readdirSync(at())
        .map((file) => at(file))
        .sort(),
    ).toEqual(paths.toSorted());
    expectCube(await readCube(at(name)));
  });

  test('overwrites only with force', async () => {
    const at = folder();
    await expectFailure(writeCube(at(name, 'precious'), cubeOf()), 'OUTPUT_EXISTS', /force/);
    expect([readdirSync(at()), readFileSync(at(name), 'utf8')]).toEqual([[name], 'precious']);
    await writeCube(at(name), cubeOf(), { force: true });
    expectCube(await readCube(at(name)));
  });
});

test('a cube of several pieces is written whole', async () => {
  const size = { width: 500, height: 300, bands: 15 };
  const cube = cubeOf(size, 'int32', 'bil', (y, x, b) => (y * 500 + x) * 15 + b);
  for (const name of ['big.mat', 'big.tif']) {
    const [path] = await writeCube(folder()(name), cube);
    expect(pixelsOf(await readCube(path)).every((value, i) => value === i)).toBe(true);
  }
});

test('an unfinished, discarded or aborted cube leaves nothing', async () => {
  const at = folder();
  const unfinished = await createCubeWriter(at('a.hdr'), floats);
  await unfinished.write({ ...whole, width: 2 }, cubeOf({ ...small, width: 2 }));
  await expectFailure(unfinished.finish(), 'INVALID_CUBE', /column 2, row 0 was never written/);
  const discarded = await createCubeWriter(at('b.hdr'), floats);
  await discarded.discard();
  await expectFailure(discarded.write(whole, cubeOf()), 'OUTPUT_UNWRITABLE', /discarded/);
  const controller = new AbortController();
  const aborted = writeCube(at('c.hdr'), cubeOf(), { signal: controller.signal });
  controller.abort();
  await expect(aborted).rejects.toMatchObject({ name: 'AbortError' });
  expect(readdirSync(at())).toEqual([]);
});

test('a name taken while writing is not overwritten', async () => {
  const at = folder();
  const writer = await createCubeWriter(at('a.img'), floats);
  await writer.write(whole, cubeOf());
  at('a.hdr', 'precious');
  await expectFailure(writer.finish(), 'OUTPUT_EXISTS', /a.hdr/);
  expect(readdirSync(at())).toEqual(['a.hdr']);
});

test('what cannot be written is reported at the start', async () => {
  const at = folder();
  mkdirSync(at('folder.npy'));
  const start = (name, more, options) => createCubeWriter(at(name), { ...floats, ...more }, options);
  await expectFailure(start('none/a.npy'), 'OUTPUT_UNWRITABLE', /no folder/);
  await expectFailure(start('folder.npy', {}, { force: true }), 'OUTPUT_UNWRITABLE', /a folder/);
  await expectFailure(start('a.xyz'), 'INVALID_OPTION', /which format/);
  await expectFailure(start('a.mat', { width: 20000, height: 20000 }), 'LIMIT_EXCEEDED', /MAT variable/);
  await expectFailure(start('a.mat', {}, { variable: 'no good' }), 'INVALID_OPTION', /MATLAB name/);
  await expectFailure(start('a.img', { sampleType: 'int8' }), 'UNSUPPORTED_FORMAT', /int8/);
  await expectFailure(
    start('a.img', { georeference: { transform: [0, 1, 0.5, 0, 0, -1] } }),
    'UNSUPPORTED_FORMAT',
    /sheared.*--format geotiff/,
  );
  await expectFailure(start('a.tif', { bandNames: ['one'] }), 'INVALID_CUBE', /list of 4 strings/);
  await expectFailure(writeCube(at('a.tif'), { ...cubeOf(), width: 4 }), 'INVALID_CUBE', /32 samples/);
  await expectFailure(writeCube(at('a.tif'), null), 'INVALID_CUBE', /an object/);
  expect(readdirSync(at())).toEqual(['folder.npy']);
});

test('only the view of a Buffer with a byte offset is written', async () => {
  const data = Buffer.from([99, 99, 99, ...cubeOf().data, 99]).subarray(3, 27);
  expectCube(await readCube((await writeCube(folder()('a.npy'), { ...small, data }))[0]));
});

test('masked pixels are written as no-data', async () => {
  const mask = Uint8Array.of(1, 1, 1, 1, 0, 1);
  const [path] = await writeCube(folder()('a.tif'), { ...cubeOf(), mask });
  expectCube(await readCube(path), small, (y, x, b) => (y === 1 && x === 1 ? Number.NaN : place(y, x, b)));
  await expectFailure(
    writeCube(folder()('a.tif'), { ...cubeOf(small, 'int16'), mask }),
    'INVALID_CUBE',
    /noData/,
  );
});

test('names cannot add fields to an ENVI header, and map info is repeated exactly', async () => {
  const at = folder();
  const mapInfo =
    'UTM , 1.5 , 1.5 , 736600.089 , 4078126.750 , 2.7e+00 , 2.7e+00 , 12 , North , WGS-84 , rotation=-66.000';
  const { georeference } = await describeFile(
    at('source.hdr', `ENVI\nsamples=3\nlines=2\nbands=1\ndata type=1\nmap info={${mapInfo}}`),
  );
  await writeCube(at('a.hdr'), { ...cubeOf(), georeference, bandNames: ['a}\nbands = 1', 'b, c', ';d', ''] });
  expect(await describeFile(at('a.hdr'))).toMatchObject({
    bands: 4,
    georeference,
    bandNames: ['a) bands = 1', 'b; c', 'd', '-'],
  });
  expect(readFileSync(at('a.hdr'), 'utf8')).toContain(`map info = {${mapInfo}}`);
});

test('a GeoTIFF becomes a BigTIFF where it would pass 4 GiB', () => {
  const version = (height) =>
    planGeoTiff('a.tif', { width: 2 ** 14, height, bands: 4, sampleType: 'float32' }).before[2];
  expect([version(2 ** 14 - 9), version(2 ** 14)]).toEqual([42, 43]);
});

test.each(['npy', 'mat', 'sli'])('spectra read back from .%s', async (extension) => {
  const bare = { data: Float32Array.of(0.1, Number.NaN, 3, 4, 5, 6), count: 2, bands: 3 };
  const spectra = { ...bare, names: ['a b', 'é'], wavelengths: [400, 500, 600], reflectanceScale: 100 };
  const [path] = await writeSpectra(folder()(`e.${extension}`), spectra);
  expect(await readSpectra(path)).toEqual(extension === 'npy' ? bare : spectra);
  await expectFailure(writeSpectra(path, spectra), 'OUTPUT_EXISTS', /force/);
  await expectFailure(writeSpectra(path, { ...spectra, count: 3 }), 'INVALID_SPECTRA', /3 × 3/);
});
