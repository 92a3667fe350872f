import { statSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { applyModel, fitModel, synthesizeScene, unmix } from '../../lib';
import { openCube, writeCube } from '../../lib/io';
import { expectFailure, sampleOf, scratchFolders } from '../io/support';
import { tiffFile } from '../tiff/support';
import { asFile, cut, sameMaps } from '../tiling/support';
import { serve } from './support';

const at = scratchFolders()();
const size = { width: 330, height: 300, bands: 12 };
const memory = 2 ** 21;
let [cube, model] = [];
beforeAll(async () => {
  const { cube: floats } = await synthesizeScene({ ...size, endmembers: 3, snr: 35 });
  // The first band is empty, as those of water vapour often are.
  const value = (sample, i) => (i < size.width * size.height ? 65_535 : 1000 + sample * 10_000);
  cube = { ...size, interleave: 'bsq', noData: 65_535, data: Uint16Array.from(floats.data, value) };
  model = await fitModel(cube, { endmembers: 3 });
});

test.each([undefined, { x: 13, y: 60 }])(
  "a caller's cube is read in whole blocks, once a pass, from the offset %j",
  async (blockOffset) => {
    const masked = { ...cube, mask: Uint8Array.from({ length: size.width * size.height }, (_, i) => i % 7) };
    const file = { ...asFile(masked, 'bil'), blockSize: { width: 64, height: 64 }, blockOffset };
    const passes = () =>
      file.reads.splice(0).reduce((sum, { width, height }) => sum + width * height, 0) /
      (size.width * size.height);
    expect(sameMaps(await applyModel(file, model, { memory }), await applyModel(masked, model))).toBe(true);
    const starts = file.reads.flatMap(({ x, y }) => [
      x && x + (blockOffset?.x ?? 0),
      y && y + (blockOffset?.y ?? 0),
    ]);
    expect(starts.filter((start) => start % 64 !== 0)).toEqual([]);
    expect(passes()).toBeLessThan(1.3);
    await unmix(file, { endmembers: 3, memory });
    expect(passes()).toBe(2);
  },
);

test('a grid that cannot be is refused', async () => {
  const wrong = [
    { blockSize: { width: 0, height: 8 } },
    { blockSize: { width: 8, height: 8 }, blockOffset: { x: 8, y: 0 } },
  ];
  for (const grid of wrong)
    await expectFailure(applyModel({ ...asFile(cube), ...grid }, model), 'INVALID_CUBE', /cube.block/);
});

async function expectFewBytes(name, whole, memory) {
  const server = await serve(at());
  const fetchedBy = async (work) => {
    server.log.length = 0;
    const file = await openCube(server.url(name), { cacheBytes: memory / 16 });
    await work(file).finally(file.close);
    return server.bytes() / statSync(at(name)).size;
  };
  const expected = await applyModel(whole, model);
  const apply = async (file) =>
    expect(sameMaps(await applyModel(file, model, { memory }), expected)).toBe(true);
  expect(await fetchedBy(apply)).toBeLessThan(1.3);
  expect(await fetchedBy((file) => unmix(file, { endmembers: 3, memory }))).toBeLessThan(2.3);
}

test('apply fetches a tiled file little more than once, and run twice', async () => {
  const sample = sampleOf(cube);
  const value = (y, x, b) => sample(Math.min(y, size.height - 1), Math.min(x, size.width - 1), b);
  at('scene.tif', tiffFile({ ...size, tile: [64, 64], deflate: true, value, tags: { 42113: '65535' } }));
  await expectFewBytes('scene.tif', cube, memory);
});

test('so they do a raw file, whose rows are not cut', async () => {
  const tall = { ...cube, width: 110, height: 900 };
  await writeCube(at('scene.img'), cut(tall, { x: 0, y: 0, width: 110, height: 900 }, 'bil'));
  await expectFewBytes('scene.img', tall, 3_000_000);
});
