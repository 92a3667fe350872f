import { check, integer } from '../check.js';
import type { NativeCube } from '../cube.js';
import { run } from '../native/run.js';
import { allocateMaps, shapeMaps } from '../result.js';
import type { Cube, FileCube, JobOptions, Maps, Precision, Spectra, StopReason, Window } from '../types.js';
import { calibrated, countPixels, type PixelCounts, unlessVoid } from './census.js';
import { crop, cropMaps } from './copy.js';
import { checkModel, endmembersOf, listTiles, type SceneModel } from './model.js';
import { checkFileCube, readWindow } from './read.js';
import { planTile } from './solvers.js';
import { area, withMargin } from './windows.js';

/** A finished part of a scene. `pixels` and `maps` cover exactly `window`. */
export interface Tile {
  window: Window;
  pixels: Cube;
  maps: Maps;
  /** The same for every tile of a scene. */
  endmembers: Spectra;
}

/** A tile's share of the scene's summary. Plain JSON. */
export interface TileTotals extends PixelCounts {
  formatVersion: 1;
  /** The tile's place in `listTiles`. */
  index: number;
  /** Over the pixels used. */
  abundanceSums: number[];
  squaredResidualSum: number;
  iterations: number;
  stopReason: StopReason;
  milliseconds: number;
}

export interface SolvedTile extends Tile {
  totals: TileTotals;
}

/** Reads and solves one tile. The result depends on nothing but the model and the scene's pixels. */
export async function solveTile(
  cube: FileCube,
  model: SceneModel,
  index: number,
  controls: JobOptions = {},
): Promise<SolvedTile> {
  checkFileCube(cube);
  checkModel(model, cube);
  const windows = listTiles(model);
  check('the tile', index, integer(0, windows.length - 1), 'INVALID_JOB');
  const pixels = await readWindow(cube, surroundings(model, windows[index]), controls.signal);
  return solvePixels(model, index, windows[index], pixels, controls);
}

/** What must be read to solve a tile. */
export function surroundings(model: SceneModel, window: Window): Window {
  return withMargin(window, model.tile.overlap, model.scene);
}

/** `surrounding` holds the pixels of `surroundings(model, window)`. */
export async function solvePixels(
  model: SceneModel,
  index: number,
  window: Window,
  surrounding: Cube,
  controls: JobOptions,
): Promise<SolvedTile> {
  const began = performance.now();
  const endmembers = endmembersOf(model);
  const outer = surroundings(model, window);
  const inner = { ...window, x: window.x - outer.x, y: window.y - outer.y };

  const plan = planTile(model.solver, surrounding, endmembers);
  plan.request.cube = calibrated(plan.request.cube as NativeCube, model.calibration);
  const result = await unlessVoid(run(plan, controls));
  const pixels = await crop(surrounding, inner);
  const maps = result ? await cropMaps(result, inner) : voidMaps(model, pixels);

  const isFull = result?.summary.scene.pixelsUsed === area(surrounding);
  const counts = isFull
    ? { pixelsUsed: area(window), pixelsLeftOut: { masked: 0, invalid: 0, empty: 0 } }
    : await countPixels(pixels, model.calibration, { ...controls, onProgress: undefined });
  const { iterations = 0, stopReason = 'converged' } = result?.summary ?? {};
  const totals = { formatVersion: 1 as const, index, ...counts, ...sumsOf(maps), iterations, stopReason };
  return { window, pixels, maps, endmembers, totals: { ...totals, milliseconds: performance.now() - began } };
}

/** Maps for a scene or a part of it, which the caller must fill. */
export function unfilledMaps(model: SceneModel, part: Parameters<typeof shapeMaps>[0]): Maps {
  const { count, names } = model.endmembers;
  return shapeMaps(part, allocateMaps(part, count, model.summary.options.precision as Precision), names);
}

function voidMaps(model: SceneModel, pixels: Cube): Maps {
  const maps = unfilledMaps(model, pixels);
  for (const map of [maps.abundances.data, maps.brightness, maps.residual]) map.fill(Number.NaN);
  return maps;
}

function sumsOf({ abundances, residual }: Maps): Pick<TileTotals, 'abundanceSums' | 'squaredResidualSum'> {
  const pixels = residual.length;
  const abundanceSums = Array.from({ length: abundances.bands }, (_, material) => {
    let sum = 0;
    for (let i = material * pixels; i < (material + 1) * pixels; i++) sum += abundances.data[i] || 0;
    return sum;
  });
  let squaredResidualSum = 0;
  for (let i = 0; i < pixels; i++) squaredResidualSum += residual[i] * residual[i] || 0;
  return { abundanceSums, squaredResidualSum };
}
