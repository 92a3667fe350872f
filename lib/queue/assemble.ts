// The last step of a split scene, whose maps its tiles have already written.
import { throwIfAborted, UnmixError } from '../internal/errors.js';
import { readingAhead } from '../internal/event-loop.js';
import { concludeTiles, listTiles, type StreamedResult } from '../internal/tiles.js';
import type { Window } from '../internal/types.js';
import type { MapSink } from '../output/index.js';
import type { Preview } from '../report/index.js';
import type { Attempt, SceneAttempt } from './context.js';
import { createRasters, stageRasters } from './rasters.js';
import { Strips, type TileSums } from './strips.js';
import { loadPlan, pixelsFile, type StoredPlan } from './tile-files.js';
import type { PartOutcome } from './tiles.js';
import { SHARES } from './wait.js';
import { FILES_AT_ONCE, loadIfStored } from './work-files.js';

async function addUpChildren(attempt: SceneAttempt, { plan, timings }: StoredPlan): Promise<StreamedResult> {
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
  return concludeTiles(attempt.scene.cube, plan, totals, timings);
}

async function completeStrips(
  { controls }: Attempt,
  strips: Strips,
  tiles: Window[],
  preview?: Preview,
): Promise<void> {
  const from = SHARES.sample + SHARES.tiles;
  const loadSums = readingAhead(strips.count, FILES_AT_ONCE, (index) => strips.loadSums(index));
  const waiting: TileSums = new Map();
  for (let index = 0, tile = 0; index < strips.count; index++) {
    throwIfAborted(controls.signal);
    controls.onProgress({ stage: 'assemble', fraction: from + ((1 - from) * index) / strips.count });
    const ofStrip = (await loadSums(index)) ?? (await strips.write(index));
    for (const entry of ofStrip) waiting.set(...entry);
    // In the order of the tiles, so that the report rounds as a local one does.
    for (let sums = waiting.get(tile); sums; sums = waiting.get(++tile)) {
      await preview?.addSums(tiles[tile], sums);
      waiting.delete(tile);
    }
  }
}

/** A tile that an earlier release solved has none, and the report does without them there. */
async function addPixels(attempt: Attempt, tiles: Window[], preview: Preview): Promise<void> {
  const load = readingAhead(tiles.length, FILES_AT_ONCE, (index) => loadIfStored(attempt, pixelsFile(index)));
  for (const [index, window] of tiles.entries())
    preview.addRecords(window, (await load(index)) ?? new Uint8Array());
}

export async function assemble(attempt: SceneAttempt, sink: MapSink): Promise<StreamedResult> {
  const stored = await loadPlan(attempt);
  const { plan } = stored;
  const result = await addUpChildren(attempt, stored);
  const { maps, preview } = await sink.delegateMaps(plan.fit.model);
  const rasters = stored.rasters ?? (await createRasters(attempt, maps));
  await completeStrips(attempt, new Strips(attempt, plan, rasters), listTiles(plan), preview);
  if (preview) await addPixels(attempt, listTiles(plan), preview);
  await stageRasters(attempt, rasters, maps);
  return result;
}
