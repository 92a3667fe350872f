import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { StagedFile } from '../../lib/internal/staged-file';
import { createCubeWriter, readCube } from '../../lib/io';
import { cubeOf, expectCube, place, scratchFolders } from './support';

const folder = scratchFolders();
const size = { width: 6, height: 4, bands: 2 };
const start = (name) => createCubeWriter(folder()(name), { ...size, sampleType: 'float32' });
const tiles = [0, 2].flatMap((y) => [0, 2, 4].map((x) => ({ x, y, width: 2, height: 2 })));
const partOf = ({ x, y, width, height }, type = 'float32') =>
  cubeOf({ width, height, bands: 2 }, type, 'bip', (row, column, band) => place(y + row, x + column, band));

test('windows side by side are written as whole rows, and may be reused once written', async () => {
  const write = vi.spyOn(StagedFile.prototype, 'write');
  const writer = await start('a.img');
  for (const window of tiles) {
    const part = partOf(window);
    await writer.write(window, part);
    part.data.fill(0);
  }
  expect(write.mock.calls.map(([bytes]) => bytes.length)).toEqual([48, 48, 48, 48]);
  write.mockRestore();
  expectCube(await readCube((await writer.finish())[0]), size);
});

test('they may still come in any order, of any type and at the same time', async () => {
  const steps = fc.array(fc.tuple(fc.constantFrom('float32', 'float32', 'uint8'), fc.boolean()), {
    minLength: 6,
  });
  const orders = fc.oneof(fc.constant(tiles), fc.shuffledSubarray(tiles, { minLength: 6 }));
  const property = fc.asyncProperty(orders, steps, async (windows, ways) => {
    const writer = await start('a.tif');
    for (const [i, window] of windows.entries()) {
      const [type, waits] = ways[i];
      const writing = writer.write(window, partOf(window, type));
      if (waits) await writing;
    }
    expectCube(await readCube((await writer.finish())[0]), size);
  });
  await fc.assert(property, { seed: 1, numRuns: 30 });
});

test('a window that is written again has the last word', async () => {
  const writer = await start('a.img');
  await writer.write(tiles[0], { ...partOf(tiles[0]), data: new Float32Array(8) });
  await writer.write({ x: 0, y: 0, width: 6, height: 4 }, cubeOf(size));
  expectCube(await readCube((await writer.finish())[0]), size);
});
