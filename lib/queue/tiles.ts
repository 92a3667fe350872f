import type { Totals } from '../internal/fit.js';
import { controlsOf } from '../internal/job.js';
import { CoreMapper } from '../internal/mapping.js';
import { recycle } from '../internal/own.js';
import { listTiles, solveTile, surroundings } from '../internal/tiles.js';
import { recyclePart } from '../internal/windows.js';
import { Cells, colorsOf, PixelLattice, previewOptionsFor } from '../report/index.js';
import type { SceneAttempt } from './context.js';
import { Strips } from './strips.js';
import { loadPlan, pixelsFile, storeTile, wasSplitByEarlierRelease } from './tile-files.js';
import { readPart, store } from './work-files.js';

/** What a child job returns through Redis. Only a tile has totals. */
export interface PartOutcome {
  index?: number;
  totals?: Totals;
  milliseconds: number;
}

/** The maps go to shared storage; only their totals go back through Redis. */
export async function runTile(attempt: SceneAttempt, index: number): Promise<PartOutcome> {
  if (await wasSplitByEarlierRelease(attempt)) return { milliseconds: 0 };
  const began = performance.now();
  const { plan, rasters } = await loadPlan(attempt);
  const windows = listTiles(plan);
  const pixels = await readPart(
    attempt,
    windows.map((window) => surroundings(plan, window)),
    index,
  );
  const controls = controlsOf({ signal: attempt.controls.signal });
  const { tile, totals } = await new CoreMapper(plan.fit.model).use((mapper) =>
    solveTile(plan, mapper, windows[index], pixels, controls),
  );
  const colors = await colorsOf(tile.pixels, attempt.scene.cube, plan.fit.model.bandsLeftOut);
  if (attempt.job.report !== false) {
    const [{ cube }, options] = [attempt.scene, previewOptionsFor(tile.model)];
    const lattice = new PixelLattice(
      cube,
      new Cells(cube, tile.endmembers.count, options),
      options.bandsLeftOut,
    );
    await store(attempt, pixelsFile(index), [await lattice.take(tile)]);
  }
  recyclePart(tile.pixels, pixels);
  recycle(pixels.data);
  await storeTile(attempt, index, { maps: tile.maps, colors });
  if (rasters) await new Strips(attempt, plan, rasters).writeIfCompletedBy(index);
  return { index, totals, milliseconds: performance.now() - began };
}
