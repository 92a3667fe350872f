// The steps of a solve in tiles. What passes between them is plain JSON, so a queue can run them apart.
import type { Grid } from './blocks.js';
import type { Scene } from './cube.js';
import type { Fit, Totals } from './fit.js';
import { type Size, withMargin } from './geometry.js';
import { asStage, type Controls, callCore, during, threadsFor } from './job.js';
import type { CoreMapper } from './mapping.js';
import { allocateArrays, mapsOf } from './maps.js';
import { type FitReply, fitRequest, type Method } from './methods/method.js';
import { endmembersOf, type Model } from './model.js';
import { type Sampling, withSample } from './sample.js';
import { reachOf } from './solvers.js';
import { addTotals, type Conclusion, conclude } from './summary.js';
import { type Budget, windowsOf } from './tiling.js';
import type { Cube, CubeDescription, Maps, Spectra, Summary, Window } from './types.js';
import { crop } from './windows.js';

export interface TilingSummary {
  tiles: number;
  tileWidth: number;
  tileHeight: number;
  /** Each tile is solved with so many pixels more on every side, which are then dropped. */
  overlap: number;
  /** The pixels of the sample from which the endmembers, the scale and the weights came. */
  samplePixels: number;
}

/** A result whose maps went elsewhere. `summary.tiling` is absent if the scene was solved whole. */
export interface StreamedResult extends Conclusion {
  summary: Summary & { tiling?: TilingSummary };
}

/** A finished part of a scene. `pixels` and `maps` cover exactly `window`. */
export interface Tile {
  window: Window;
  pixels: Cube;
  maps: Maps;
  /** These two are the same for every tile of a scene. */
  endmembers: Spectra;
  model: Model;
}

/** All that is needed to solve any tile of one scene, and to sum them up. */
export interface TilePlan {
  size: Size;
  fit: Fit;
  tiling: TilingSummary;
  /** Where tiles follow the blocks of a file. */
  cell?: Grid;
}

export async function planTiles(
  scene: Scene,
  method: Method & Sampling,
  budget: Budget,
  controls: Controls,
): Promise<TilePlan> {
  const reply = await withSample(scene, method, budget, during(controls, 0, 0.8), (pixels) =>
    asStage('learn', during(controls, 0.8, 1), (inner) =>
      callCore<FitReply>(...fitRequest(method, scene, { ...pixels, mapped: 'none' }), inner),
    ),
  );
  const fit = method.finish(reply, threadsFor(controls));
  const overlap = reachOf(fit.model.solver);
  const { tile, cell } = (method.count ? budget : budget.withMaterials(fit.model.spectra.length)).tiling(
    overlap,
  );
  const tiles = windowsOf(scene, { tile, cell }, overlap).length;
  const tiling = {
    tiles,
    tileWidth: tile.width,
    tileHeight: tile.height,
    overlap,
    samplePixels: reply.samplePixels,
  };
  return { size: { width: scene.width, height: scene.height }, fit, cell, tiling };
}

/** The windows of the tiles, which cover the scene once. */
export function listTiles({ size, tiling, cell }: TilePlan): Window[] {
  return windowsOf(
    size,
    { tile: { width: tiling.tileWidth, height: tiling.tileHeight }, cell },
    tiling.overlap,
  );
}

/** What must be read to solve a tile. */
export function surroundings({ size, tiling }: TilePlan, window: Window): Window {
  return withMargin(window, tiling.overlap, size);
}

/** `mapper` is that of the plan's model, and `surrounding` holds the pixels of the window's surroundings. */
export async function solveTile(
  plan: TilePlan,
  mapper: CoreMapper,
  window: Window,
  surrounding: Cube,
  controls: Controls,
): Promise<{ tile: Tile; totals: Totals }> {
  const { model, shape } = mapper;
  const outer = surroundings(plan, window);
  const inner = { ...window, x: window.x - outer.x, y: window.y - outer.y };
  const arrays = allocateArrays(window, shape);
  const { totals } = await callCore<{ totals: Totals }>(...mapper.job(surrounding, arrays, inner), controls);
  const pixels = await crop(surrounding, inner);
  return {
    tile: { window, pixels, maps: mapsOf(arrays, pixels, shape), endmembers: endmembersOf(model), model },
    totals,
  };
}

/** `totals` are in the order of `listTiles`. */
export function concludeTiles(
  scene: CubeDescription,
  { fit, tiling }: TilePlan,
  totals: Totals[],
  timings: Record<string, number>,
): StreamedResult {
  const { summary, ...rest } = conclude(scene, fit, addTotals(totals), timings);
  return { ...rest, summary: { ...summary, tiling } };
}
