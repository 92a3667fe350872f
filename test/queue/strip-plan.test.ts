import { expect, test } from 'vitest';
import { area, gridOf, orders } from '../../lib/internal/geometry';
import { windowsOf } from '../../lib/internal/tiling';
import { planStrips } from '../../lib/queue/rasters';

const size = { width: 1000, height: 700 };
const rastersOf = (order, pixelBytes) => [{ size, order, start: 64, end: 64 + area(size) * pixelBytes }];
const grid = gridOf(size, { width: 400, height: 400 });
const tilesOf = (strips) => strips.map(({ tiles }) => tiles.join(' '));

test('strips follow the rows of a file, or its columns', () => {
  expect(tilesOf(planStrips(grid, rastersOf(orders.bsq, 4)))).toEqual(['0 1 2', '3 4 5']);
  expect(tilesOf(planStrips(grid, rastersOf(orders.bip.toReversed(), 4)))).toEqual(['0 3', '1 4', '2 5']);
});

test('a strip holds 16 MiB at most, or one tile', () => {
  expect(tilesOf(planStrips(grid, rastersOf(orders.bsq, 50)))).toEqual(['0 1', '2', '3 4 5']);
  expect(tilesOf(planStrips(grid, rastersOf(orders.bsq, 5000)))).toEqual(['0', '1', '2', '3', '4', '5']);
});

test.each([[orders.bsq], [orders.bip.toReversed()]])(
  'tiles that follow blocks fill their strips exactly in %j',
  (order) => {
    const tiles = windowsOf(size, { cell: { width: 256, height: 256 }, tile: { width: 256, height: 60 } }, 8);
    const strips = planStrips(tiles, rastersOf(order, 200));
    expect(strips.length).toBeLessThan(tiles.length / 2);
    expect(strips.flatMap((strip) => strip.tiles).sort((a, b) => a - b)).toEqual([...tiles.keys()]);
    for (const { window, tiles: members } of strips) {
      const parts = members.map((index) => tiles[index]);
      const [first, last] = [parts[0], parts.at(-1)];
      expect(window).toEqual({
        x: first.x,
        y: first.y,
        width: last.x + last.width - first.x,
        height: last.y + last.height - first.y,
      });
      expect(parts.reduce((sum, part) => sum + area(part), 0)).toBe(area(window));
    }
  },
);
