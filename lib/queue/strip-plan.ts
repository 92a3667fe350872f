import type { Window } from '../internal/types.js';
import { MiB } from '../io/limits.js';
import type { RasterLayout } from '../io/write/shared-raster.js';
import { area } from '../tiling/windows.js';

const LARGEST_STRIP = 16 * MiB;

/** Tiles that are written together. Alone, each would take a write to disk for every row of every band. */
export interface Strip {
  window: Window;
  tiles: number[];
}

/** Joins the tiles that follow each other in the files: side by side, or downwards where those hold columns. */
export function planStrips(tiles: Window[], rasters: RasterLayout[]): Strip[] {
  const [{ order, size }] = rasters;
  const pixelBytes = rasters.reduce((sum, { start, end }) => sum + end - start, 0) / area(size);
  const [along, length, across, breadth] =
    order.indexOf('width') > order.indexOf('height')
      ? (['x', 'width', 'y', 'height'] as const)
      : (['y', 'height', 'x', 'width'] as const);
  const strips: Strip[] = [];
  const lastAt = new Map<number, Strip>();
  for (const [index, tile] of tiles.entries()) {
    const last = lastAt.get(tile[across]);
    if (
      last?.window[breadth] === tile[breadth] &&
      last.window[along] + last.window[length] === tile[along] &&
      (area(last.window) + area(tile)) * pixelBytes <= LARGEST_STRIP
    ) {
      last.window[length] += tile[length];
      last.tiles.push(index);
    } else {
      const strip = { window: { ...tile }, tiles: [index] };
      strips.push(strip);
      lastAt.set(tile[across], strip);
    }
  }
  return strips;
}
