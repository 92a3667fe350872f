import fc from 'fast-check';
import { beforeAll, describe, expect, test } from 'vitest';
import { estimateAbundances, synthesizeScene } from '../../lib/index.js';
import { area } from '../../lib/internal/geometry.js';
import { isOwn } from '../../lib/internal/own.js';
import { tilingByBlocks, windowsOf } from '../../lib/internal/tiling.js';
import { openCube, writeCube } from '../../lib/io/index.js';
import { digestOf, listed, pixelsOf, sampleOf, scratchFolders } from '../io/support';

const folder = scratchFolders();

test('windows that follow blocks cover the image once, on whole steps', () => {
  const sizeUpTo = (max) =>
    fc.record({ width: fc.integer({ min: 1, max }), height: fc.integer({ min: 1, max }) });
  const covers = (image, block, pixels, margin, step) => {
    const counts = new Uint8Array(area(image));
    for (const window of windowsOf(image, tilingByBlocks(block, pixels, margin, step), margin, step)) {
      expect([window.x % step.width, window.y % step.height, area(window) > 0]).toEqual([0, 0, true]);
      for (let y = window.y; y < window.y + window.height; y++)
        for (let x = window.x; x < window.x + window.width; x++) counts[y * image.width + x]++;
    }
    return counts.every((count) => count === 1);
  };
  const pixels = fc.integer({ min: 1024, max: 9000 });
  fc.assert(fc.property(sizeUpTo(150), sizeUpTo(70), pixels, fc.nat(9), sizeUpTo(8), covers), {
    seed: 5,
    numRuns: 60,
  });
});

const scene = await synthesizeScene({ width: 150, height: 160, bands: 100, endmembers: 3 });

describe.each(['bsq', 'bip'])('a %s file whose windows the pool reads in place', (interleave) => {
  const path = folder()('scene.img');
  const options = { alpha: 0.01, maxIterations: 5 };
  beforeAll(async () => {
    const data = Float32Array.from(listed(scene.cube, interleave, sampleOf(scene.cube)));
    await writeCube(path, { ...scene.cube, data, interleave });
  });

  // With blocks, a scene that fits is held and cropped; without, its windows are read.
  test.each([undefined, { width: 150, height: 4 }])(
    'gives a caller tiles that stay theirs (blocks: %j)',
    async (blockSize) => {
      const file = { ...(await openCube(path)), blockSize };
      const tiles = [];
      const solving = { ...options, memory: 13e6 };
      await estimateAbundances(file, scene.endmembers, { ...solving, onTile: (tile) => tiles.push(tile) });
      const ours = await estimateAbundances(file, scene.endmembers, solving);
      const wrapped = await estimateAbundances(
        { ...file, read: (window) => file.read(window) },
        scene.endmembers,
        solving,
      );
      await file.close();
      expect(digestOf(ours.abundances.data)).toBe(digestOf(wrapped.abundances.data));
      expect(tiles.length).toBeGreaterThan(2);
      const sample = sampleOf(scene.cube);
      for (const { window, pixels } of tiles) {
        expect(isOwn(pixels.data)).toBe(false);
        const expected = listed(pixels, 'bip', (y, x, b) => sample(y + window.y, x + window.x, b));
        expect(digestOf(pixelsOf(pixels))).toBe(digestOf(expected));
      }
    },
  );
});
