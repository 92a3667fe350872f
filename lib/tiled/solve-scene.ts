import { throwIfAborted } from '../errors.js';
import { run } from '../native/run.js';
import type { FileCube, JobOptions, Maps } from '../types.js';
import { pasteMaps } from './copy.js';
import { learnModel } from './learn.js';
import { mergeTiles, type StreamedResult } from './merge.js';
import { listTiles, type SceneModel } from './model.js';
import { controlsOf, during } from './progress.js';
import { checkFileCube, forEachWindow, readWindow } from './read.js';
import { solvePixels, surroundings, type Tile, type TileTotals, unfilledMaps } from './solve-tile.js';
import { fitsInMemory, learns, planTask, type Task } from './task.js';
import { wholeOf } from './windows.js';

/** The next tile is not solved until a promise that it returns has resolved. */
export type TileSink = (tile: Tile) => unknown;

/** Solves a scene in this process. The result holds the maps unless `onTile` takes them. */
export async function solveScene(
  cube: FileCube,
  task: Task,
  onTile?: TileSink,
): Promise<StreamedResult & Partial<Maps>> {
  checkFileCube(cube);
  if (fitsInMemory(cube, task)) return solveWhole(cube, task, onTile);

  const began = performance.now();
  const controls = controlsOf(task.options);
  const learntAt = learns(task) ? 0.4 : 0.1;
  const model = await learnModel(cube, {
    ...task,
    options: { ...task.options, ...during(controls, 0, learntAt) },
  } as Task);
  const maps = onTile ? undefined : unfilledMaps(model, cube);
  const sink = onTile ?? ((tile: Tile) => pasteMaps(tile.maps, tile.window, maps as Maps));
  const totals = await solveTiles(cube, model, sink, during(controls, learntAt, 1, 'tiles'));
  const result = mergeTiles(model, totals);
  result.summary.timings.total = performance.now() - began;
  return { ...result, ...maps };
}

async function solveWhole(
  cube: FileCube,
  task: Task,
  onTile?: TileSink,
): Promise<StreamedResult & Partial<Maps>> {
  const { signal, onProgress } = task.options;
  throwIfAborted(signal);
  onProgress?.({ stage: 'read', fraction: 0 });
  const pixels = await readWindow(cube, undefined, signal);
  const result = await run(planTask(task, pixels), task.options);
  if (!onTile) return result;
  const { endmembers, summary, ...maps } = result;
  await onTile({ window: wholeOf(cube), pixels, maps, endmembers });
  throwIfAborted(signal);
  return { endmembers, summary };
}

async function solveTiles(
  cube: FileCube,
  model: SceneModel,
  sink: TileSink,
  controls: JobOptions,
): Promise<TileTotals[]> {
  const windows = listTiles(model);
  const toRead = windows.map((window) => surroundings(model, window));
  const all: TileTotals[] = [];
  await forEachWindow(cube, toRead, controls.signal, async (pixels, index) => {
    const step = during(controls, index / windows.length, (index + 1) / windows.length);
    const { totals, ...tile } = await solvePixels(model, index, windows[index], pixels, step);
    all.push(totals);
    throwIfAborted(controls.signal);
    await sink(tile);
    step.onProgress?.({ stage: 'tiles', fraction: 1 });
  });
  return all;
}
