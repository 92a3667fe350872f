import { execFileSync } from 'node:child_process';
import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { describeFile, openCube, readCube } from '../../dist/io';
import { expectFailure, pixelsOf, scratchFolders } from '../io/support';
import { condaProgram, describeWithConda, serve } from './support';

const folder = scratchFolders();
const at = folder();
const layout = 'bands,height,width';

describeWithConda('python', 'Zarr stores that xarray and zarr-python wrote', () => {
  let expected = {};
  beforeAll(() => {
    expected = JSON.parse(
      execFileSync(condaProgram('python'), ['-B', join(__dirname, 'zarr_stores.py'), at()]).toString(),
    );
  });

  async function expectScene(source, options = {}) {
    const cube = await readCube(source, options);
    expect(cube).toMatchObject({ width: 30, height: 21, bandNames: ['blue', 'green', 'red', 'edge', 'nir'] });
    expect(Array.from(cube.wavelengths)).toEqual([400, 500, 600, 700, 800].map((nm) => expect.closeTo(nm)));
    expect(cube.georeference).toMatchObject({ epsg: 32611, transform: [500_000, 30, 0, 4_200_000, 0, -30] });
    expect(cube.warnings).toBeUndefined();
    const meant = (value) =>
      value === cube.noData || Number.isNaN(value) ? -1 : value / (cube.reflectanceScale ?? 1);
    const errors = pixelsOf(cube).map((value, i) => Math.abs(meant(value) - expected.reflectance[i]));
    expect(Math.max(...errors)).toBeLessThan(1e-6);
  }

  test.each(['v2.zarr', 'v3.zarr', 'floats.zarr', 'shards.zarr', 'nan', 'scene.zip', 'v3.zarr/zarr.json'])(
    '%s has its values, gaps, bands and position, on disk and from a URL',
    async (name) => {
      await expectScene(at(name));
      await expectScene((await serve(at())).url(name));
    },
  );

  test('a zipped store opens from its bytes', () => expectScene(readFileSync(at('scene.zip'))));

  test('without consolidated metadata, a remote store needs the name of its array', async () => {
    const server = await serve(at());
    for (const [name, variable] of [
      ['loose2.zarr', 'reflectance'],
      ['loose3.zarr', 'a b/reflectance'],
    ]) {
      await expectScene(at(name));
      await expectScene(server.url(name), { variable });
      await expectFailure(readCube(server.url(name)), 'AMBIGUOUS_FILE', /Choose the variable/);
    }
  });

  test.each(['fortran', 'slashes', 'blosc', 'halves', 'reversed'])('the bare array %s', async (name) => {
    expect(pixelsOf(await readCube(at(name), { layout }))).toEqual(expected.arrays[name]);
  });

  test('a window fetches its own chunks only', async () => {
    const server = await serve(at());
    const cube = await openCube(server.url('floats.zarr'));
    expect(cube.blockSize).toEqual({ width: 8, height: 8 });
    server.log.length = 0;
    await cube.read({ x: 16, y: 8, width: 8, height: 8 });
    expect(server.log.map(({ url }) => url)).toEqual(['/floats.zarr/reflectance/c/0/1/2']);
    await cube.close();
  });

  test('what zarrita or we cannot follow is refused', async () => {
    await expectFailure(readCube(at('turned'), { layout }), 'UNSUPPORTED_FORMAT', /transpose/);
    await expectFailure(readCube(at('bzip'), { layout }), 'UNSUPPORTED_FORMAT', /bz2/);
  });

  test('a chunk that is cut short or forbidden, or an array that is removed, is never taken for fill', async () => {
    const own = folder();
    for (const [name, chunk] of [
      ['v3.zarr', 'reflectance/c/1/1/1'],
      ['blosc', '1.1.1'],
      ['slashes', '1/1/1'],
      ['halves', 'c/1/1/1'],
      ['shards.zarr', 'reflectance/c/0/1/1'],
    ]) {
      cpSync(at(name), own(name), { recursive: true });
      own(`${name}/${chunk}`, readFileSync(at(`${name}/${chunk}`)).subarray(0, -40));
      await expectFailure(readCube(own(name), { layout }), 'DAMAGED_FILE', /is damaged/);
    }
    const server = await serve(
      at(),
      ({ url }, response) => url.endsWith('/c/1/1/1') && response.writeHead(403).end(),
    );
    await expectFailure(readCube(server.url('v3.zarr')), 'ACCESS_DENIED', /c\/1\/1\/1/);
    const cube = await openCube(own('v3.zarr'));
    rmSync(own('v3.zarr'), { recursive: true });
    await expectFailure(cube.read(), 'FILE_CHANGED', /no longer has/);
    await cube.close();
  });

  test('a store reads nothing outside itself, and asks allowPath for each chunk', async () => {
    const own = folder();
    cpSync(at('slashes'), own('store'), { recursive: true });
    const metadata = JSON.parse(readFileSync(own('store/.zarray'), 'utf8'));
    const seen = [];
    await readCube(own('store'), { layout, allowPath: (path) => void seen.push(path) });
    expect(seen).toContain(own('store/2/2/1'));
    writeFileSync(
      own('store/.zarray'),
      JSON.stringify({ ...metadata, dimension_separator: '%2f..%2f..%2f' }),
    );
    await expectFailure(readCube(own('store'), { layout }), 'DAMAGED_FILE', /outside it/);
    expect((await describeFile(at('v2.zarr'))).format).toBe('zarr');
  });
});
