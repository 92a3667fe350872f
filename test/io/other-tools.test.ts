import { appendFileSync, truncateSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { createCubeWriter, describeFile, openCube, readCube, writeCube, writeSpectra } from '../../lib/io';
import { planGeoTiff } from '../../lib/io/tiff/write';
import {
  arrayTypes,
  cubeOf,
  describeWithPython,
  digestOf,
  expectFailure,
  listed,
  pixelsOf,
  runPython,
  scratchFolders,
  small,
} from './support';

const folder = scratchFolders();
const size = { width: 45, height: 37, bands: 7 };
const scene = (y, x, b) => (y * y * 7 + x * x * 3 + x * y + b * 11) % 127;
const wavelengths = [400, 450, 500, 550, 600, 650, 700];
const transform = [500000, 30, 0, 4000000, 0, -30];

describeWithPython('files of other tools', () => {
  const at = folder();
  let names = [];
  beforeAll(() => {
    names = runPython('make_files.py', at());
  });

  test('one scene reads the same from every encoding, whole and by window', async () => {
    const whole = digestOf(listed(size, 'bip', scene));
    const window = { x: 14, y: 3, width: 20, height: 31 };
    const bands = [5, 1, 2];
    const part = digestOf(
      listed({ ...window, bands: 3 }, 'bip', (y, x, b) => scene(y + 3, x + 14, bands[b])),
    );
    const same = names.filter((name) => name.startsWith('same-') && !name.endsWith('.xml'));
    expect(same.length).toBeGreaterThan(80);
    for (const name of same) {
      const file = await openCube(at(name), { bands });
      expect.soft(digestOf(pixelsOf(await file.read(window))), name).toBe(part);
      await file.close();
      expect.soft(digestOf(pixelsOf(await readCube(at(name)))), name).toBe(whole);
    }
  });

  test('sparse blocks and long streams read as GDAL reads them', async () => {
    const paths = ['sparse.tif', 'noise.tif', 'noise-zstd.tif', 'noise-packbits.tif'].map((name) => at(name));
    const expected = runPython(
      'reference.py',
      paths.map((path) => ({ path, gdal: true })),
    );
    for (const [i, path] of paths.entries())
      expect(digestOf(pixelsOf(await readCube(path)))).toBe(expected[i].digest);
  });

  test('the last pixel of files over 4 GiB, which are mostly holes', async () => {
    const { before } = planGeoTiff('', {
      width: 30000,
      height: 20000,
      bands: 2,
      sampleType: 'float32',
      interleave: 'bip',
    });
    truncateSync(at('huge.tif', before), before.length + 48e8 - 8);
    appendFileSync(at('huge.tif'), Float32Array.of(7, 8));
    const window = { x: 29999, y: 19999, width: 1, height: 1 };
    const [{ digest }] = runPython('reference.py', [
      { path: at('huge.tif'), gdal: true, window: Object.values(window) },
    ]);
    expect(digest).toBe(digestOf([7, 8]));
    for (const name of ['huge.tif', 'huge.npy', 'huge.h5'])
      expect([...(await readCube(at(name), { window })).data]).toEqual([7, 8]);
  });

  test("a GeoTIFF's band scales, names and wavelengths", async () => {
    const cube = await readCube(at('scaled.tif'));
    expect(pixelsOf(cube)).toEqual(listed(size, 'bip', (y, x, b) => scene(y, x, b) * (b + 1) + 0.5));
    expect(cube.bandNames[1]).toBe('<1> & é');
    expect(cube.wavelengths).toEqual([400, 500, 600, 700, 800, 900, 1000]);
  });

  test('a world file and point-sampled pixels give the transform of the corner', async () => {
    for (const name of ['world.tif', 'placed-point.tif'])
      expect((await describeFile(at(name))).georeference.transform).toEqual(transform);
  });

  test("EMIT's bands are described, and its swath is not given the transform of its map grid", async () => {
    const description = await describeFile(at('same-emit.nc'));
    expect(description).toMatchObject({ variable: 'reflectance', wavelengths, badBands: [2], noData: -9999 });
    expect(description.georeference).toBeUndefined();
    expect(description.warnings[0].code).toBe('NOT_ORTHORECTIFIED');
  });

  test('CF coordinates give wavelengths and a georeference; a version 7.3 cell array gives names', async () => {
    expect(await describeFile(at('same-cf.nc'))).toMatchObject({
      wavelengths,
      layout: 'bands,height,width',
      georeference: { transform, epsg: 32611 },
    });
    expect((await describeFile(at('same-v73.mat'))).bandNames.slice(0, 2)).toEqual(['b0', 'b1']);
  });

  test('unsupported compression and samples kept in other files are refused', async () => {
    await expectFailure(readCube(at('jpeg.tif')), 'UNSUPPORTED_FORMAT', /JPEG.*gdal_translate/);
    await expectFailure(readCube(at('external-storage.h5')), 'UNSUPPORTED_FORMAT', /another file/);
    await expectFailure(readCube(at('external-virtual.h5')), 'UNSUPPORTED_FORMAT', /other file/);
  });

  test('GDAL finds a copy where the source is, in either format', async () => {
    const out = folder();
    const jobs = [];
    for (const name of names.filter((name) => /^placed-.*(tif|img)$/.test(name))) {
      const cube = await readCube(at(name));
      for (const extension of ['tif', 'img']) {
        const writer = await createCubeWriter(out(`${name}-copy.${extension}`), {
          ...cube,
          sampleType: 'uint8',
        });
        await writer.write({ x: 0, y: 0, ...size }, cube);
        const [path] = await writer.finish();
        expect(writer.warnings).toEqual([]);
        jobs.push({ path: at(name), gdal: true, locate: true }, { path, gdal: true, locate: true });
      }
    }
    const answers = runPython('reference.py', jobs);
    for (let i = 0; i < jobs.length; i += 2) {
      expect
        .soft(answers[i + 1].transform, jobs[i + 1].path)
        .toEqual(answers[i].transform.map((value) => expect.closeTo(value, 8)));
      expect
        .soft(answers[i + 1].corner, jobs[i + 1].path)
        .toEqual(answers[i].corner.map((value) => expect.closeTo(value, 7)));
    }
  });

  test('GDAL, NumPy and SciPy read back what we write', async () => {
    const out = folder();
    const bandNames = ['grass', 'é <b>&amp;', '=1+1', '屋根'];
    const turned = [100, 3 * Math.cos(1), 3 * Math.sin(1), 200, 3 * Math.sin(1), -3 * Math.cos(1)];
    const described = { bandNames, noData: 99, georeference: { transform: turned, epsg: 32611 } };
    const cases = [];
    const add = (job, expected) => cases.push({ job, expected });
    const same = { shape: [2, 3, 4], digest: digestOf(pixelsOf(cubeOf())) };
    for (const [i, type] of Object.keys(arrayTypes).entries()) {
      const cube = { ...cubeOf(small, type, ['bip', 'bil', 'bsq'][i % 3]), ...described };
      const write = async (extension) => (await writeCube(out(`${type}.${extension}`), cube))[0];
      const placed = {
        ...same,
        names: bandNames,
        noData: 99,
        transform: turned.map((value) => expect.closeTo(value, 9)),
      };
      add({ path: await write('tif'), gdal: true }, placed);
      if (type !== 'int8') add({ path: await write('img'), gdal: true }, placed);
      add({ path: await write('npy') }, same);
      add({ path: await write('mat'), variable: 'cube', cell: 'bandNames' }, { ...same, names: bandNames });
    }
    const deep = {
      ...cubeOf({ width: 2, height: 2, bands: 2200 }),
      wavelengths: Array.from({ length: 2200 }, (_, i) => 350.125 + i),
    };
    for (const name of ['deep.tif', 'deep.img']) {
      add(
        { path: (await writeCube(out(name), deep))[0], gdal: true },
        { digest: digestOf(deep.data), noData: 'nan', wavelengths: deep.wavelengths.map(String) },
      );
    }
    const spectra = {
      data: Float64Array.of(1, 2, Number.NaN, 4, 5, 6),
      count: 2,
      bands: 3,
      names: ['a', 'b'],
    };
    const matrix = { shape: [2, 3], digest: digestOf(spectra.data) };
    const write = async (name) => (await writeSpectra(out(name), spectra))[0];
    add({ path: await write('s.npy') }, matrix);
    add({ path: await write('s.mat'), variable: 'endmembers', arrange: 'a.T' }, matrix);
    add({ path: await write('s.csv'), table: { delimiter: ',', skiprows: 1 }, arrange: 'a.T[1:]' }, matrix);
    const answers = runPython(
      'reference.py',
      cases.map(({ job }) => job),
    );
    for (const [i, { job, expected }] of cases.entries())
      expect.soft(answers[i], job.path).toMatchObject(expected);
  });
});
