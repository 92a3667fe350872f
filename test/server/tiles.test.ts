import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { decode } from 'fast-png';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { fitModel, writeModel } from '../../lib/index';
import { writeCube } from '../../lib/io/index';
import { cubeOf, scratchFolders } from '../io/support';
import { serve } from '../remote/support';
import { describeWithChromium, launchChromium, projectRoot } from '../support/shared';

const at = scratchFolders()();
const compiled = join(projectRoot, '.out/tiles-test');
const [BLUE, GREEN, CLEAR] = ['0072b2ff', '009e73ff', '00000000'];

// UTM zone 33 has its central meridian, 15° east, at 500 km, and the equator at 0. The scene is centred there, with
// soil to the north-west and south-east, and water in the other quarters.
beforeAll(async () => {
  execFileSync('npx', ['tsc', '-p', 'examples', '--outDir', compiled], {
    cwd: projectRoot,
    stdio: 'inherit',
  });
  const spectra = { data: Float64Array.of(9, 7, 2, 1, 3, 8), count: 2, bands: 3, names: ['soil', 'water'] };
  const value = (y, x, b) => spectra.data[(x < 300 === y < 300 ? 0 : 3) + b];
  const scene = cubeOf({ width: 600, height: 600, bands: 3 }, 'uint8', 'bip', value);
  const georeference = { epsg: 32633, transform: [500000 - 9000, 30, 0, 9000, 0, -30] };
  await writeCube(at('scene.tif'), { ...scene, georeference }, { format: 'cog' });
  await writeModel(at('model.json'), await fitModel(scene, { spectra, method: 'fcls' }));
});

async function startTiles() {
  const { url } = await serve(at());
  const words = [
    join(compiled, 'tiles.js'),
    url('scene.tif'),
    at('model.json'),
    '--host',
    '127.0.0.1',
    '--port',
    '0',
  ];
  const child = spawn(process.execPath, words, { stdio: ['ignore', 'pipe', 'inherit'] });
  onTestFinished(() => void child.kill('SIGKILL'));
  return (await once(createInterface(child.stdout), 'line'))[0].replace('Listening on ', '');
}

test('tiles show each material in its place, at every zoom, and are transparent elsewhere', async () => {
  const origin = await startTiles();
  async function colorAt(z, longitude, latitude, query = '') {
    const north = Math.asinh(Math.tan((latitude * Math.PI) / 180)) / (2 * Math.PI);
    const [x, y] = [longitude / 360 + 0.5, 0.5 - north].map((share) => Math.floor(share * 256 * 2 ** z));
    const response = await fetch(`${origin}/tiles/${z}/${x >> 8}/${y >> 8}.png${query}`);
    const { data } = decode(await response.arrayBuffer());
    return Buffer.from(data)
      .toString('hex')
      .substr(8 * (256 * (y % 256) + (x % 256)), 8);
  }
  for (const [z, step] of [
    [6, 0.04],
    [11, 0.0015],
    [17, 0.00003],
  ]) {
    const corners = [
      [-1, 1],
      [1, 1],
      [1, -1],
      [-1, -1],
    ];
    const colors = await Promise.all(
      corners.map(([east, north]) => colorAt(z, 15 + east * step, north * step)),
    );
    expect(colors, `zoom ${z}`).toEqual([BLUE, GREEN, BLUE, GREEN]);
  }
  expect([await colorAt(11, 15.08, 0.01), await colorAt(11, 15.082, 0.01)]).toEqual([GREEN, CLEAR]);
  expect([await colorAt(0, -100, 40), await colorAt(9, -165, 0)]).toEqual([CLEAR, CLEAR]);
  expect(await colorAt(11, 15.01, 0.01, '?material=water')).toBe('fde725ff');
  const paths = ['2/4/0.png', '2/x/0.png', '2/2/2.png?material=rock'];
  expect(
    await Promise.all(paths.map(async (path) => (await fetch(`${origin}/tiles/${path}`)).status)),
  ).toEqual([404, 400, 400]);
});

describeWithChromium('the map page', () => {
  test('draws the scene with nothing from elsewhere, and switches materials', async () => {
    const [origin, browser] = await Promise.all([startTiles(), launchChromium()]);
    onTestFinished(() => browser.close());
    const page = await browser.newPage({ viewport: { width: 400, height: 400 } });
    const troubles = [];
    page.on('pageerror', (error) => troubles.push(error.message));
    page.on('response', (response) => response.ok() || troubles.push(response.url()));
    await page.route(
      (url) => url.origin !== origin,
      (route) => troubles.push(route.request().url()) && route.abort(),
    );
    const colors = async () => {
      const { data, channels } = decode(await page.screenshot());
      return [150, 250].map((x) =>
        Buffer.from(data)
          .toString('hex')
          .substr(2 * channels * (400 * 150 + x), 6),
      );
    };
    await page.goto(origin);
    await expect.poll(colors, { timeout: 30_000 }).toEqual(['0072b2', '009e73']);
    await page.selectOption('select', 'water');
    await expect.poll(colors, { timeout: 30_000 }).toEqual(['440154', 'fde725']);
    expect(troubles).toEqual([]);
  });
});
