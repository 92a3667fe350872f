// A geometric lookup table names, for each pixel of a map grid, the nearest pixel of a swath.
import { inSlices } from '../../internal/event-loop.js';
import {
  type Box,
  boxOf,
  cellsOf,
  denseView,
  movedTo,
  orders,
  overlap,
  type View,
  volume,
} from '../../internal/geometry.js';
import type { Window } from '../../internal/types.js';
import type { Variable } from '../arrays/container.js';
import { allocateSamples } from '../bytes/samples.js';
import type { Raster } from '../cube/raster.js';
import { damaged } from '../faults.js';

/** The grid is turned against the swath, so only a small square of it lies in a small window of the swath. */
const TILE = { height: 64, width: 64 };

/** Of a pixel of the grid, counted within its tile, and of its pixel in the swath. */
type Match = Record<'row' | 'column' | 'x' | 'y', number>;

function boundsOf(matches: Match[]): Window {
  const [xs, ys] = [matches.map(({ x }) => x), matches.map(({ y }) => y)];
  const [x, y] = [Math.min(...xs), Math.min(...ys)];
  return { x, y, width: Math.max(...xs) - x + 1, height: Math.max(...ys) - y + 1 };
}

/** The tables count from 1. They have 0 or a fill value where the swath does not reach; those pixels are masked. */
export function resampled(swath: Raster, columns: Variable, rows: Variable): Raster {
  const [path] = swath.files;
  const [height, width] = columns.shape;
  const tilesOf = (box: Box): Box[] =>
    Array.from(
      cellsOf(box, { ...TILE, bands: swath.size.bands }, orders.bip),
      (tile) => overlap(tile, box) as Box,
    );

  async function matchesIn({ start, size }: Box): Promise<Match[]> {
    const [xs, ys] = await Promise.all(
      [columns, rows].map((table) => table.read([start.height, start.width], [size.height, size.width])),
    );
    const matches: Match[] = [];
    for (let i = 0; i < xs.length; i++) {
      if (xs[i] > swath.size.width || ys[i] > swath.size.height)
        throw damaged(path, 'its lookup table points outside the swath');
      if (xs[i] >= 1 && ys[i] >= 1)
        matches.push({ row: Math.floor(i / size.width), column: i % size.width, x: xs[i] - 1, y: ys[i] - 1 });
    }
    return matches;
  }

  async function fillTile(tile: Box, to: View): Promise<void> {
    const matches = await matchesIn(tile);
    if (matches.length === 0) return;
    const { bands } = tile.size;
    const window = boundsOf(matches);
    const { data, offset, strides } = await swath.read(boxOf(window, bands, tile.start.bands));
    await inSlices(matches.length, bands, (first, end) => {
      for (const { row, column, x, y } of matches.slice(first, end)) {
        const from = offset + (y - window.y) * strides.height + (x - window.x) * strides.width;
        const at = to.offset + row * to.strides.height + column * bands;
        for (let band = 0; band < bands; band++) to.data[at + band] = data[from + band * strides.bands];
      }
    });
  }

  return {
    ...swath,
    size: { ...swath.size, height, width },
    order: orders.bip,
    chunk: TILE,
    streams: true,
    async read(box) {
      const view = denseView(allocateSamples(path, swath.sampleType, volume(box.size)), box.size, orders.bip);
      for (const tile of tilesOf(box)) await fillTile(tile, movedTo(view, box.start, tile.start));
      return view;
    },
    async readMask(window) {
      const box = boxOf(window, 1);
      const mask = denseView(new Uint8Array(volume(box.size)), box.size, orders.bip);
      for (const tile of tilesOf(box)) {
        const { offset } = movedTo(mask, box.start, tile.start);
        for (const { row, column } of await matchesIn(tile))
          mask.data[offset + row * window.width + column] = 1;
      }
      return mask.data as Uint8Array;
    },
  };
}
