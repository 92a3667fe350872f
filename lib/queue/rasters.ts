// The rasters of a split scene, which fill up in its workspace.
import { copyFile, link, open } from 'node:fs/promises';
import { isDeepStrictEqual } from 'node:util';
import { UnmixError } from '../internal/errors.js';
import { area } from '../internal/geometry.js';
import { layersOf } from '../internal/maps.js';
import { StagedFile } from '../internal/staged-file.js';
import type { Maps, Window } from '../internal/types.js';
import { MiB } from '../io/limits.js';
import { type RasterLayout, SharedRaster } from '../io/write/array-writer.js';
import { allOf, type PlannedMap } from '../output/files.js';
import type { Attempt } from './context.js';

/** By the name of the map. */
export type RasterLayouts = Record<string, RasterLayout>;

async function rasterOf(
  { workspace }: Attempt,
  layouts: RasterLayouts,
  name: keyof Maps,
): Promise<SharedRaster> {
  return new SharedRaster(await workspace.file(`${name}.raster`), layouts[name]);
}

export async function createRasters(attempt: Attempt, maps: PlannedMap[]): Promise<RasterLayouts> {
  const layouts = Object.fromEntries(maps.map(({ name, layout }) => [name, layout]));
  await allOf(maps.map(async ({ name }) => (await rasterOf(attempt, layouts, name)).create()));
  return layouts;
}

export function writeRasters(
  attempt: Attempt,
  layouts: RasterLayouts,
  window: Window,
  maps: Maps,
): Promise<void> {
  return allOf(
    layersOf(maps).map(async ([name, layer]) => {
      const raster = await rasterOf(attempt, layouts, name);
      await raster.write(window, layer, attempt.controls.signal);
    }),
  );
}

async function copyDurably(from: string, to: string): Promise<void> {
  await copyFile(from, to);
  const handle = await open(to, 'r+');
  await handle.datasync().finally(() => handle.close());
}

/** Puts the filled rasters among the files to be published. They also stay, for an attempt after this one. */
export function stageRasters(attempt: Attempt, layouts: RasterLayouts, maps: PlannedMap[]): Promise<void> {
  return allOf(
    maps.map(async ({ name, plan, layout }) => {
      if (!isDeepStrictEqual(layout, layouts[name])) {
        throw new UnmixError(
          'DAMAGED_FILE',
          `The heading of the ${name} no longer fits its file: the library changed while the tiles were being solved`,
        );
      }
      const raster = await rasterOf(attempt, layouts, name);
      await raster.finish(plan);
      if (plan.pack) {
        const packed = await StagedFile.create(plan.dataPath);
        await plan
          .pack(raster.path, packed, attempt.controls.signal)
          .then(() => StagedFile.publish([packed]))
          .finally(() => packed.discard());
        return;
      }
      // Not every file system has links.
      await link(raster.path, plan.dataPath).catch(() => copyDurably(raster.path, plan.dataPath));
      if (plan.header) await StagedFile.writeWhole(plan.header.path, [Buffer.from(plan.header.text)]);
    }),
  );
}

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
