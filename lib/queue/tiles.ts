import { openCube } from '../io/index.js';
import type { Solver, Tile } from '../output/index.js';
import { forEachWindow } from '../tiled/read.js';
import { endmembersOf, listTiles, mergeTiles, solveTile, type TileTotals } from '../tiled/steps.js';
import type { FileCube } from '../types.js';
import type { Attempt } from './attempt.js';
import { loadMaps, loadModel, storeMaps } from './tile-files.js';
import { SHARES } from './wait.js';

/** The maps go to shared storage; only their totals go back through Redis. */
export async function runTile(attempt: Attempt, index: number): Promise<TileTotals> {
  const { job, controls } = attempt;
  const { signal, allowPath } = controls;
  const model = await loadModel(attempt);
  const cube = await openCube(job.scene, { ...job.read, signal, allowPath });
  try {
    const { maps, totals } = await solveTile(cube, model, index, { signal });
    await storeMaps(attempt, index, maps);
    return totals;
  } finally {
    await cube.close();
  }
}

/** Hands over the stored tiles as if they were being solved here. */
export async function assembleTiles(
  attempt: Attempt,
  cube: FileCube,
  onTile: (tile: Tile) => Promise<void>,
): ReturnType<Solver> {
  const { signal, onProgress } = attempt.controls;
  const model = await loadModel(attempt);
  const result = mergeTiles(model, Object.values(await attempt.entry.getChildrenValues<TileTotals>()));
  const endmembers = endmembersOf(model);
  const windows = listTiles(model);
  const from = SHARES.learn + SHARES.tiles;
  await forEachWindow(cube, windows, signal, async (pixels, index) => {
    onProgress({ stage: 'assemble', fraction: from + ((1 - from) * index) / windows.length });
    const window = windows[index];
    await onTile({ window, pixels, endmembers, maps: await loadMaps(attempt, model, index, window) });
  });
  return result;
}
