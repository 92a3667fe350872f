// The one way for the data: pixels → sample → fit → model → maps and totals → summary.

import { callback, check, object } from '../internal/check.js';
import { checkCube, checkFileCube, snapshotOf } from '../internal/cube.js';
import { throwIfAborted, UnmixError } from '../internal/errors.js';
import { allocateMaps, mapShapeOf } from '../internal/maps.js';
import type { Model } from '../internal/model.js';
import { disown, keepsNothing } from '../internal/own.js';
import type { Cube, CubeDescription, FileCube, JobOptions, Maps } from '../internal/types.js';
import type { Method } from '../methods/method.js';
import { mapPixels } from '../model/apply.js';
import { type Conclusion, conclude } from '../model/summary.js';
import type { Totals } from '../model/totals.js';
import { asStage, awaited, type Controls, controlsOf, during, type Steps } from '../native/steps.js';
import { type Sample, takeSample, wholeSample } from '../sample/sample.js';
import { pasteMaps } from '../tiling/assembly.js';
import { Budget, memory } from '../tiling/budget.js';
import { forEachWindow, isFileCube, readWindow, recyclePart, type Scene } from '../tiling/read.js';
import { wholeOf } from '../tiling/windows.js';
import {
  concludeTiles,
  listTiles,
  planTiles,
  type StreamedResult,
  solveTile,
  surroundings,
  type Tile,
} from './tiles.js';

export interface UnmixResult<Options = Record<string, unknown>> extends Maps, Conclusion<Options> {}

/** What a call on a `FileCube` takes besides its usual options. */
export interface TilingOptions {
  /** Roughly the most bytes to hold at once, apart from assembled maps. Default 512 MiB. */
  memory?: number;
  /** Gets each tile once, and is awaited. With it the result holds no maps. */
  onTile?: (tile: Tile) => unknown;
}

export type Streaming = TilingOptions & Required<Pick<TilingOptions, 'onTile'>>;
export type Assembling = Omit<TilingOptions, 'onTile'> & { onTile?: undefined };
export type AssembledResult = UnmixResult & StreamedResult;

/** Makes the method for a scene from a call's options, which it checks. */
export type MethodFor<Options> = (scene: CubeDescription, options: Options) => Method;

/** Checks a call's arguments, so that a wrong one fails before the scene is read rather than after. */
function prepare<Options extends JobOptions>(
  input: Scene,
  given: Options & TilingOptions,
  methodFor: MethodFor<Options>,
): { scene: Scene; method: Method; controls: Controls } {
  if (isFileCube(input)) checkFileCube(input);
  else checkCube(input);
  check('options', given, object);
  const { memory: bytes, onTile, ...options } = given;
  for (const [name, value, expected] of [
    ['memory', bytes, memory],
    ['onTile', onTile, callback],
  ] as const) {
    if (value === undefined) continue;
    if (isFileCube(input)) check(name, value, expected);
    else
      throw new UnmixError(
        'INVALID_OPTION',
        `The option '${name}' is for a cube from openCube, but this one is already in memory`,
      );
  }
  const scene = isFileCube(input) ? input : snapshotOf(input);
  try {
    return { scene, method: methodFor(scene, options as Options), controls: controlsOf(given) };
  } catch (error) {
    if (!(isFileCube(scene) && error instanceof UnmixError && error.code === 'UNKNOWN_OPTION')) throw error;
    throw new UnmixError(error.code, `${error.message} A cube in a file also takes 'memory' and 'onTile'.`);
  }
}

/** The result holds the maps unless `onTile` takes them. */
export function* solve<Options extends JobOptions>(
  input: Scene,
  options: Options & TilingOptions,
  methodFor: MethodFor<Options>,
): Steps<StreamedResult & Partial<Maps>> {
  const began = performance.now();
  const { scene, method, controls } = prepare(input, options, methodFor);
  throwIfAborted(controls.signal);
  const result = isFileCube(scene)
    ? yield* solveFile(scene, method, options, controls)
    : yield* solveWhole(scene, scene, method, controls);
  result.summary.timings.total = performance.now() - began;
  return result;
}

/** The first half of `solve`. Mapping the sample gives the model its misfit and its warnings. */
export function* fitOnly<Options extends JobOptions>(
  input: Scene,
  options: Options & Assembling,
  methodFor: MethodFor<Options>,
): Steps<Model> {
  const { scene, method, controls } = prepare(input, options, methodFor);
  throwIfAborted(controls.signal);
  const budget = isFileCube(scene) ? new Budget(scene, method, options.memory) : undefined;
  const need = method.sampling === 'glance' ? 'glance' : 'all';
  const pixels = isFileCube(scene) && budget?.holdsPixelsFor(need) ? yield* readAll(scene, controls) : scene;
  const sample = yield* sampleFor(pixels, method, during(controls, 0, 0.5), budget);
  const { mapped, ...fit } = yield* method.fit(sample, during(controls, 0.5, 0.9));
  const { totals } = mapped ?? (yield* mapPixels(fit.model, sample.cube, during(controls, 0.9, 1)));
  return conclude(scene, fit, totals, {}).model;
}

function* readAll(file: FileCube, controls: Controls): Steps<Cube> {
  controls.onProgress?.({ stage: 'read', fraction: 0 });
  return yield* awaited(readWindow(file, wholeOf(file), controls.signal));
}

/** A joint method solves a scene whole, as it was published, unless that exceeds the budget. */
function* sampleFor(scene: Scene, method: Method, controls: Controls, budget?: Budget): Steps<Sample> {
  if (method.jointRank && !isFileCube(scene) && (!budget || budget.fitsWhole)) return wholeSample(scene);
  return yield* takeSample(scene, method.sampling, controls, budget);
}

/** The share of the progress that has passed when the model is ready. */
function fittedAt({ sampling }: Method): number {
  return sampling === 'glance' ? 0.1 : 0.5;
}

function* solveWhole(
  scene: CubeDescription,
  cube: Cube,
  method: Method,
  controls: Controls,
): Steps<UnmixResult> {
  const [sampled, fitted] = method.jointRank ? [0, 1] : [fittedAt(method) / 2, fittedAt(method)];
  const sample = yield* sampleFor(cube, method, during(controls, 0, sampled));
  const { mapped, ...fit } = yield* method.fit(
    sample,
    during(controls, sample.isWhole ? 0 : sampled, fitted),
  );
  const { maps, totals } = mapped ?? (yield* mapPixels(fit.model, cube, during(controls, fitted, 1)));
  return { ...conclude(scene, fit, totals, controls.timings), ...maps };
}

function* handOver(tile: Tile, onTile: Streaming['onTile']): Steps<void> {
  if (!keepsNothing(onTile)) disown(tile.pixels.data);
  yield* awaited(onTile(tile));
}

function* solveFile(
  file: FileCube,
  method: Method,
  { memory, onTile }: TilingOptions,
  controls: Controls,
): Steps<StreamedResult & Partial<Maps>> {
  const budget = new Budget(file, method, memory);
  if (!budget.fitsWhole) return yield* solveInTiles(file, method, budget, onTile, controls);
  const pixels = yield* readAll(file, controls);
  const result = yield* solveWhole(file, pixels, method, controls);
  if (!onTile) return result;
  const { endmembers, summary, model, ...maps } = result;
  yield* handOver({ window: wholeOf(file), pixels, maps, endmembers, model }, onTile);
  throwIfAborted(controls.signal);
  return { endmembers, summary, model };
}

function* solveInTiles(
  file: FileCube,
  method: Method,
  budget: Budget,
  onTile: TilingOptions['onTile'],
  controls: Controls,
): Steps<StreamedResult & Partial<Maps>> {
  const scene = budget.holdsPixelsFor('all') ? yield* readAll(file, controls) : file;
  const plan = yield* planTiles(scene, method, budget, during(controls, 0, fittedAt(method)));
  const maps = onTile ? undefined : allocateMaps(file, mapShapeOf(plan.fit.model));
  const windows = listTiles(plan);
  const totals: Totals[] = [];
  yield* asStage('tiles', during(controls, fittedAt(method), 1), (all) => {
    const toRead = windows.map((window) => surroundings(plan, window));
    return forEachWindow(scene, toRead, all.signal, function* (pixels, index) {
      const step = during(all, index / windows.length, (index + 1) / windows.length);
      const solved = yield* solveTile(plan, windows[index], pixels, step);
      totals.push(solved.totals);
      throwIfAborted(all.signal);
      if (maps) yield* pasteMaps(solved.tile.maps, windows[index], maps);
      if (onTile) yield* handOver(solved.tile, onTile);
      recyclePart(solved.tile.pixels, pixels);
      step.onProgress?.({ stage: 'tiles', fraction: 1 });
    });
  });
  return { ...concludeTiles(file, plan, totals, controls.timings), ...maps };
}
