// The steps of a solve in tiles. What passes between them is plain JSON, so a queue can run them apart.

import { allocateMaps, layersOf, mapShapeOf } from '../internal/maps.js';
import { endmembersOf, type Model } from '../internal/model.js';
import type { Cube, CubeDescription, Maps, Spectra, Summary, Window } from '../internal/types.js';
import type { Method } from '../methods/method.js';
import { mapPixels } from '../model/apply.js';
import { calibrated } from '../model/calibration.js';
import type { Fit } from '../model/fit.js';
import { reachOf } from '../model/solvers/index.js';
import { type Conclusion, conclude } from '../model/summary.js';
import { addTotals, sumsOf, type Totals } from '../model/totals.js';
import { asStage, type Controls, during, type Steps, silently } from '../native/steps.js';
import { takeSample } from '../sample/sample.js';
import { countPixels, unlessVoid } from '../sample/survey.js';
import { cropMaps } from '../tiling/assembly.js';
import type { Budget } from '../tiling/budget.js';
import { crop } from '../tiling/copy.js';
import type { Scene } from '../tiling/read.js';
import { area, type Size, windowsOf, withMargin } from '../tiling/windows.js';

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
  cell?: Size;
}

export function* planTiles(
  scene: Scene,
  method: Method,
  budget: Budget,
  controls: Controls,
): Steps<TilePlan> {
  const sample = yield* takeSample(scene, method.sampling, during(controls, 0, 0.8), budget);
  const { mapped: _, ...fit } = yield* asStage('learn', during(controls, 0.8, 1), (inner) =>
    method.fit(sample, inner),
  );
  const overlap = reachOf(fit.model.solver);
  const { tile, cell } = budget.tiling(overlap);
  const samplePixels =
    sample.cube.mask?.reduce((count, keep) => count + Number(keep > 0), 0) ?? area(sample.cube);
  return {
    size: { width: scene.width, height: scene.height },
    fit,
    cell,
    tiling: {
      tiles: windowsOf(scene, { tile, cell }, overlap).length,
      tileWidth: tile.width,
      tileHeight: tile.height,
      overlap,
      samplePixels,
    },
  };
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

/** `surrounding` holds the pixels of the window's surroundings. */
export function* solveTile(
  plan: TilePlan,
  window: Window,
  surrounding: Cube,
  controls: Controls,
): Steps<{ tile: Tile; totals: Totals }> {
  const { model } = plan.fit;
  const outer = surroundings(plan, window);
  const inner = { ...window, x: window.x - outer.x, y: window.y - outer.y };
  const mapped = yield* unlessVoid(mapPixels(model, surrounding, controls));
  const pixels = yield* crop(surrounding, inner);
  const maps = mapped ? yield* cropMaps(mapped.maps, inner) : voidMaps(model, pixels);
  const tile = { window, pixels, maps, endmembers: endmembersOf(model), model };
  if (mapped && area(inner) === area(outer)) return { tile, totals: mapped.totals };

  const counts =
    mapped?.totals.pixelsUsed === area(outer)
      ? { ...mapped.totals, pixelsUsed: area(window) }
      : yield* countPixels(calibrated(pixels, model), silently(controls));
  const idle = { iterations: 0, stopReason: 'converged' as const, costHistory: [] };
  return { tile, totals: { ...(mapped?.totals ?? idle), ...counts, ...sumsOf(maps) } };
}

function voidMaps(model: Model, pixels: Cube): Maps {
  const maps = allocateMaps(pixels, mapShapeOf(model));
  for (const [, { data }] of layersOf(maps)) data.fill(Number.NaN);
  return maps;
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
