import { check, integer } from '../check.js';
import { UnmixError } from '../errors.js';
import { openCube } from '../io/index.js';
import { endmembersOf } from '../model/model.js';
import type { Totals } from '../model/totals.js';
import { awaited, controlsOf, perform } from '../native/steps.js';
import {
  concludeTiles,
  listTiles,
  type StreamedResult,
  solveTile,
  surroundings,
  type Tile,
} from '../pipeline/tiles.js';
import { forEachWindow, readWindow } from '../tiling/read.js';
import type { FileCube } from '../types.js';
import type { Attempt } from './attempt.js';
import { hasPlan, loadMaps, loadPlan, storeMaps } from './tile-files.js';
import { SHARES } from './wait.js';

interface TileOutcome {
  index: number;
  totals?: Totals;
  milliseconds: number;
}

/** The maps go to shared storage; only their totals go back through Redis. */
export async function runTile(attempt: Attempt, index: number): Promise<TileOutcome> {
  if (!(await hasPlan(attempt))) return { index, milliseconds: 0 };
  const began = performance.now();
  const { job, controls } = attempt;
  const { signal, allowPath } = controls;
  const { plan } = await loadPlan(attempt);
  const windows = listTiles(plan);
  check('the tile', index, integer(0, windows.length - 1), 'INVALID_JOB');
  const cube = await openCube(job.scene, { ...job.read, signal, allowPath });
  try {
    const pixels = await readWindow(cube, surroundings(plan, windows[index]), signal);
    const { tile, totals } = await perform(solveTile(plan, windows[index], pixels, controlsOf({ signal })));
    await storeMaps(attempt, index, tile.maps);
    return { index, totals, milliseconds: performance.now() - began };
  } finally {
    await cube.close();
  }
}

/** Hands over the stored tiles as if they were being solved here. */
export async function assembleTiles(
  attempt: Attempt,
  cube: FileCube,
  onTile: (tile: Tile) => Promise<void>,
): Promise<StreamedResult> {
  const { signal, onProgress } = attempt.controls;
  const { plan, timings } = await loadPlan(attempt);
  const windows = listTiles(plan);
  const outcomes = Object.values(await attempt.entry.getChildrenValues<TileOutcome>()).sort(
    (a, b) => a.index - b.index,
  );
  const totals = outcomes.flatMap((outcome, at) => (outcome.index === at && outcome.totals) || []);
  if (totals.length !== windows.length) {
    throw new UnmixError(
      'INVALID_JOB',
      `Assembling needs the totals of each of the ${windows.length} tiles once`,
    );
  }
  timings.tiles = outcomes.reduce((sum, { milliseconds }) => sum + milliseconds, 0);
  timings.total = Object.values(timings).reduce((sum, milliseconds) => sum + milliseconds);
  const result = concludeTiles(cube, plan, totals, timings);

  const { model } = plan.fit;
  const endmembers = endmembersOf(model);
  const from = SHARES.learn + SHARES.tiles;
  await perform(
    forEachWindow(cube, windows, signal, function* (pixels, index) {
      onProgress({ stage: 'assemble', fraction: from + ((1 - from) * index) / windows.length });
      const window = windows[index];
      const maps = yield* awaited(loadMaps(attempt, model, index, window));
      yield* awaited(onTile({ window, pixels, endmembers, maps, model }));
    }),
  );
  return result;
}
