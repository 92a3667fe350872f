import fc from 'fast-check';
import { expect, test } from 'vitest';
import { area, gridOf, withMargin } from '../../lib/internal/geometry.js';
import { tileSize } from '../../lib/internal/tiling.js';
import { crop } from '../../lib/internal/windows.js';
import { cut } from './support.js';

const size = (most) =>
  fc.record({ width: fc.integer({ min: 1, max: most }), height: fc.integer({ min: 1, max: most }) });

test('tiles cover every pixel once, and with their margins stay within the pixels allowed', () => {
  const step = fc.constantFrom({ width: 1, height: 1 }, { width: 12, height: 12 });
  const pixels = fc.integer({ min: 4096, max: 50_000 });
  const covers = fc.property(
    size(500),
    pixels,
    fc.constantFrom(0, 8, 16),
    step,
    (image, allowed, margin, steps) => {
      const seen = new Uint8Array(area(image));
      for (const window of gridOf(
        image,
        tileSize(image, allowed, margin, margin ? { width: 1, height: 1 } : steps),
      )) {
        expect(area(withMargin(window, margin, image))).toBeLessThanOrEqual(allowed);
        for (let y = window.y; y < window.y + window.height; y++) {
          for (let x = window.x; x < window.x + window.width; x++) seen[y * image.width + x]++;
        }
      }
      expect(seen.every((count) => count === 1)).toBe(true);
    },
  );
  fc.assert(covers, { seed: 1, numRuns: 100 });
});

test('a crop holds the samples and the mask of its window in every interleave', async () => {
  const shape = [
    size(70),
    fc.integer({ min: 1, max: 60 }),
    fc.constantFrom('bip', 'bil', 'bsq'),
    fc.nat(),
    fc.nat(),
  ];
  const crops = fc.asyncProperty(...shape, async (image, bands, interleave, a, b) => {
    const data = Uint32Array.from({ length: area(image) * bands }, (_, index) => index);
    const mask = Uint8Array.from({ length: area(image) }, (_, index) => index % 3);
    const cube = { ...image, bands, interleave, data, mask };
    const [x, y] = [(a % 2) * (a % image.width), b % image.height];
    const window = { x, y, width: image.width - x, height: 1 + (a % (image.height - y)) };
    const [part, expected] = [await crop(cube, window), cut(cube, window)];
    expect(part.data.join()).toBe(expected.data.join());
    expect(part.mask.join()).toBe(expected.mask.join());
  });
  await fc.assert(crops, { seed: 1, numRuns: 40 });
});
