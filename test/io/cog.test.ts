import { readdirSync, readFileSync, statSync } from 'node:fs';
import { decode } from 'fast-png';
import { describe, expect, test } from 'vitest';
import { createCubeWriter, openCube, readCube, renderMaps, writeCube } from '../../lib/io/index';
import { cubeOf, describeWithPython, expectFailure, runPython, scratchFolders } from './support';

const newFolder = scratchFolders();
const georeference = { epsg: 32633, transform: [500000, 30, 0, 4100000, 0, -30] };
const waves = (y, x, b) => 100 + 90 * Math.sin(x / 7 + b) * Math.cos(y / 11);
const isHole = (y, x) => Math.hypot(x - 90, y - 20) < 15;
const maps = {
  ...cubeOf({ width: 1027, height: 301, bands: 2 }, 'float32', 'bsq', (y, x, b) =>
    isHole(y, x) ? Number.NaN : waves(y, x, b),
  ),
  georeference,
  bandNames: ['soil', 'tree'],
};

describeWithPython('COG', () => {
  test('GDAL finds it valid, with the same samples, and with the overviews that it would make', async () => {
    const at = newFolder();
    const counts = cubeOf({ width: 270, height: 37, bands: 40 }, 'int16', 'bip', (y, x, b) =>
      isHole(y, x) ? -1 : waves(y, x, b),
    );
    const cases = [
      { cube: maps, resampling: 'average', levels: 4, tolerance: 1e-3 },
      { cube: maps, resampling: 'nearest', levels: 4, tolerance: 0 },
      { cube: { ...counts, noData: -1, georeference }, resampling: 'average', levels: 3, tolerance: 1 },
      { cube: { ...cubeOf(), georeference }, resampling: 'average', levels: 1, tolerance: 0 },
    ];
    const files = cases.map(({ resampling }, i) => ({
      path: at(`${i}.tif`),
      plain: at(`${i}.img`),
      resampling,
    }));
    for (const [i, { cube, resampling }] of cases.entries()) {
      await writeCube(files[i].path, cube, { format: 'cog', resampling });
      await writeCube(files[i].plain, cube);
    }
    const seen = runPython('web.py', ['cog', files]);
    for (const [i, { levels, tolerance }] of cases.entries()) {
      const structure = { LAYOUT: 'COG', COMPRESSION: 'DEFLATE' };
      expect(seen[i]).toMatchObject({ complaints: [], structure, transform: georeference.transform });
      expect(seen[i].differences).toHaveLength(levels);
      expect(seen[i].differences[0]).toBe(0);
      expect(Math.max(...seen[i].differences), `case ${i}`).toBeLessThanOrEqual(tolerance);
    }
    expect(seen[0].name).toBe('soil');
    expect(statSync(files[2].path).size).toBeLessThan(statSync(files[2].plain).size);
  });
});

test('a COG written in windows is the one written whole, and no scratch file stays', async () => {
  const at = newFolder();
  await writeCube(at('whole.tif'), maps, { format: 'cog' });
  const source = await openCube(at('whole.tif'));
  const writer = await createCubeWriter(at('parts.tif'), source, { format: 'cog' });
  for (const [x, width] of [
    [700, 327],
    [0, 700],
  ]) {
    const window = { x, y: 0, width, height: maps.height };
    await writer.write(window, await source.read(window));
  }
  expect(await writer.finish()).toEqual([at('parts.tif')]);
  await source.close();
  expect(readFileSync(at('parts.tif')).equals(readFileSync(at('whole.tif')))).toBe(true);
  expect((await readCube(at('parts.tif'))).warnings ?? []).toEqual([]);

  const stop = new AbortController();
  const stopped = await createCubeWriter(at('stopped.tif'), source, { format: 'cog', signal: stop.signal });
  await stopped.write({ x: 0, y: 0, width: maps.width, height: maps.height }, maps);
  setTimeout(() => stop.abort(), 1);
  await expect(stopped.finish()).rejects.toMatchObject({ name: 'AbortError' });
  expect(readdirSync(at()).sort()).toEqual(['parts.tif', 'whole.tif']);
});

describe('renderMaps', () => {
  const shares = [
    [1, 0, 0],
    [0.2, 0.5, 0.3],
    [Number.NaN, Number.NaN, Number.NaN],
    [0, -0.1, 1.1],
  ];
  const cube = (interleave) => ({
    ...cubeOf({ width: 2, height: 2, bands: 3 }, 'float32', interleave, (y, x, b) => shares[2 * y + x][b]),
    bandNames: ['soil', 'tree', 'water'],
  });
  const colorsOf = async (...given) => {
    const { data, width, height } = decode(await renderMaps(...given));
    expect([width, height]).toEqual([2, 2]);
    return Buffer.from(data).toString('hex').match(/.{8}/g).join(' ');
  };

  test.each(['bsq', 'bip'])('draws one material, three, or the dominant one, from %s', async (interleave) => {
    const result = { abundances: cube(interleave) };
    expect(await colorsOf(result)).toBe('0072b2ff 009e73ff 00000000 e69f00ff');
    expect(await colorsOf(result, { materials: ['water', 1, 'soil'] })).toBe(
      '0000ffff 4d8033ff 00000000 ff0000ff',
    );
    expect(await colorsOf(result, { materials: 'tree', max: 0.5 })).toBe(
      '440154ff fde725ff 00000000 440154ff',
    );
    const grey = { materials: [0], colors: ['#000000', '#ffffff'] };
    expect(await colorsOf({ ...result.abundances, mask: Uint8Array.of(1, 1, 1, 0) }, grey)).toBe(
      'ffffffff 333333ff 00000000 00000000',
    );
  });

  test("paints the dominant material in the model's colours", async () => {
    const model = { spectra: shares.slice(1), colors: ['#112233', '#445566', '#778899'] };
    expect(await colorsOf({ abundances: cube('bsq'), model })).toBe('112233ff 445566ff 00000000 778899ff');
  });

  test('names what is wrong', async () => {
    const wrong = (options, message) =>
      expectFailure(renderMaps(cube('bsq'), options), 'INVALID_OPTION', message);
    await wrong({ materials: 'rock' }, /no material "rock".*"soil", "tree", "water"/);
    await wrong({ materials: 3 }, /numbered 0 to 2/);
    await wrong({ materials: [0, 1] }, /one or three/);
    await wrong({ colors: ['#000000'] }, /at least 3/);
    await expectFailure(renderMaps(undefined), 'INVALID_CUBE', /cube/);
  });
});
