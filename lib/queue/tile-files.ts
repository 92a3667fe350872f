import { existsSync } from 'node:fs';
import { damaged } from '../io/faults.js';
import { checkModel } from '../model/check-model.js';
import { allocateMaps, layersOf, mapShapeOf } from '../model/maps.js';
import type { Model } from '../model/model.js';
import type { TilePlan } from '../pipeline/tiles.js';
import type { Cube, Maps, Window } from '../types.js';
import type { Attempt, SceneAttempt } from './context.js';
import { load, loadStamped, store, storeStamped } from './work-files.js';

const PLAN_FILE = 'plan.json';
const tileFile = (index: number): string => `tile-${index}.bin`;

export interface StoredPlan {
  plan: TilePlan;
  timings: Record<string, number>;
}

/** A tile's maps, and the scene's colours there, so that the report needs no further pass over it. */
interface StoredTile {
  maps: Maps;
  colors: Cube<Float32Array>;
}

export function storePlan(attempt: SceneAttempt, stored: StoredPlan): Promise<void> {
  return storeStamped(attempt, PLAN_FILE, stored);
}

export async function loadPlan(attempt: SceneAttempt): Promise<StoredPlan> {
  const stored = await loadStamped<StoredPlan>(attempt, PLAN_FILE);
  checkModel(stored.plan.fit.model);
  return stored;
}

/** An earlier release left a file of another name and form. */
export async function wasSplitByEarlierRelease({ workspace }: Attempt): Promise<boolean> {
  return existsSync(await workspace.file('model.json')) && !existsSync(await workspace.file(PLAN_FILE));
}

function bytesOf({ maps, colors }: StoredTile): Uint8Array[] {
  const layers = [...layersOf(maps).map(([, layer]) => layer), colors];
  return layers.map(({ data }) => new Uint8Array(data.buffer, data.byteOffset, data.byteLength));
}

export function storeTile(attempt: Attempt, index: number, tile: StoredTile): Promise<void> {
  return store(attempt, tileFile(index), bytesOf(tile));
}

export async function loadTile(
  attempt: Attempt,
  model: Model,
  index: number,
  window: Window,
): Promise<StoredTile> {
  const stored = await load(attempt, tileFile(index));
  const { width, height } = window;
  const tile: StoredTile = {
    maps: allocateMaps(window, mapShapeOf(model)),
    colors: { data: new Float32Array(3 * width * height), width, height, bands: 3, interleave: 'bsq' },
  };
  let position = 0;
  for (const part of bytesOf(tile)) {
    part.set(stored.subarray(position, position + part.length));
    position += part.length;
  }
  if (position === stored.length) return tile;
  throw damaged(
    await attempt.workspace.file(tileFile(index)),
    `it has ${stored.length} bytes, not ${position}`,
  );
}
