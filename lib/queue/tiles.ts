import { throwIfAborted, UnmixError } from '../errors.js';
import { endmembersOf } from '../model/model.js';
import type { Totals } from '../model/totals.js';
import { controlsOf, perform } from '../native/steps.js';
import type { SceneSolver } from '../output/index.js';
import { concludeTiles, listTiles, type StreamedResult, solveTile, surroundings } from '../pipeline/tiles.js';
import { colorsOf } from '../report/index.js';
import { readingAhead } from '../tiling/read-ahead.js';
import type { SceneAttempt } from './context.js';
import { loadPlan, loadTile, storeTile, wasSplitByEarlierRelease } from './tile-files.js';
import { SHARES } from './wait.js';
import { FILES_AT_ONCE, readPart } from './work-files.js';

/** What a child job returns through Redis. Only a tile has totals. */
interface PartOutcome {
  index?: number;
  totals?: Totals;
  milliseconds: number;
}

/** The maps go to shared storage; only their totals go back through Redis. */
export async function runTile(attempt: SceneAttempt, index: number): Promise<PartOutcome> {
  if (await wasSplitByEarlierRelease(attempt)) return { milliseconds: 0 };
  const began = performance.now();
  const { plan } = await loadPlan(attempt);
  const windows = listTiles(plan);
  const pixels = await readPart(
    attempt,
    windows.map((window) => surroundings(plan, window)),
    index,
  );
  const controls = controlsOf({ signal: attempt.controls.signal });
  const { tile, totals } = await perform(solveTile(plan, windows[index], pixels, controls));
  const colors = await colorsOf(tile.pixels, attempt.scene.cube, plan.fit.model.bandsLeftOut);
  await storeTile(attempt, index, { maps: tile.maps, colors });
  return { index, totals, milliseconds: performance.now() - began };
}

/** Hands over the stored tiles as if they were being solved here. */
export async function assembleTiles(
  attempt: SceneAttempt,
  onTile: Parameters<SceneSolver>[2],
): Promise<StreamedResult> {
  const { signal, onProgress } = attempt.controls;
  const { plan, timings } = await loadPlan(attempt);
  const windows = listTiles(plan);
  const outcomes = Object.values(await attempt.entry.getChildrenValues<PartOutcome>());
  const totalsByIndex = new Map(outcomes.map(({ index, totals }) => [index, totals]));
  const totals = windows.flatMap((_, index) => totalsByIndex.get(index) ?? []);
  if (totals.length !== windows.length) {
    throw new UnmixError('INVALID_JOB', `Assembling needs the totals of each of the ${windows.length} tiles`);
  }
  for (const { totals: ofTile, milliseconds } of outcomes) {
    const stage = ofTile ? 'tiles' : 'sample';
    timings[stage] = (timings[stage] ?? 0) + milliseconds;
  }
  timings.total = Object.values(timings).reduce((sum, milliseconds) => sum + milliseconds);
  const result = concludeTiles(attempt.scene.cube, plan, totals, timings);

  const { model } = plan.fit;
  const common = { endmembers: endmembersOf(model), model };
  const from = SHARES.sample + SHARES.tiles;
  const load = readingAhead(windows.length, FILES_AT_ONCE, (index) =>
    loadTile(attempt, model, index, windows[index]),
  );
  for (const [index, window] of windows.entries()) {
    throwIfAborted(signal);
    onProgress({ stage: 'assemble', fraction: from + ((1 - from) * index) / windows.length });
    await onTile({ ...common, window, ...(await load(index)) });
  }
  return result;
}
