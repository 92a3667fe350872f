import { readdir } from 'node:fs/promises';
import { checkModel } from '../internal/check-model.js';
import { allocateMaps, layersOf, mapShapeOf } from '../internal/maps.js';
import type { Model } from '../internal/model.js';
import type { TilePlan } from '../internal/tiles.js';
import type { Cube, Maps, Window } from '../internal/types.js';
import { damaged } from '../io/faults.js';
import type { Attempt, SceneAttempt } from './context.js';
import type { RasterLayouts } from './rasters.js';
import { isStored, load, loadStamped, store, storeStamped } from './work-files.js';

const PLAN_FILE = 'plan.json';
export const tileFile = (index: number): string => `tile-${index}.bin`;
/** The spectra that the report keeps of a tile. */
export const pixelsFile = (index: number): string => `pixels-${index}.bin`;
export const stripFile = (index: number): string => `strip-${index}.bin`;

export interface StoredPlan {
  plan: TilePlan;
  timings: Record<string, number>;
  /** Absent from the plan of an earlier version, which left all writing to the last step. */
  rasters?: RasterLayouts;
}

/** A tile's maps, and the scene's colours there, so that the report needs no further pass over it. */
export interface StoredTile {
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
export async function wasSplitByEarlierRelease(attempt: Attempt): Promise<boolean> {
  return (await isStored(attempt, 'model.json')) && !(await isStored(attempt, PLAN_FILE));
}

export async function listTilesAndStrips({ workspace }: Attempt): Promise<string[]> {
  return (await readdir(workspace.path)).filter((name) => /^(tile|strip|pixels)-\d+\.bin$/.test(name));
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
