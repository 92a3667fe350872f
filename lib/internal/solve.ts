// The one way for the data: pixels → sample → fit → model → maps and totals → summary.
// For a cube in memory the core goes all of it in one job. A file is fed to the same steps in windows.
import { callback, check, invalid, object } from './check.js';
import { checkCube, checkFileCube, isFileCube, nativeCube, type Scene, snapshotOf } from './cube.js';
import { throwIfAborted, UnmixError } from './errors.js';
import type { Totals } from './fit.js';
import { windowOver } from './geometry.js';
import { asStage, type Controls, callCore, controlsOf, during, runSync, threadsFor } from './job.js';
import { JointFit } from './joint-fit.js';
import { CoreMapper } from './mapping.js';
import { allocateArrays, allocateMaps, type MapArrays, mapShapeOf, mapsOf } from './maps.js';
import { type FitReply, fitRequest, type Method } from './methods/method.js';
import type { Model } from './model.js';
import { disown, isOurs } from './own.js';
import { withSample } from './sample.js';
import { type Conclusion, conclude } from './summary.js';
import {
  concludeTiles,
  listTiles,
  planTiles,
  type StreamedResult,
  solveTile,
  surroundings,
  type Tile,
} from './tiles.js';
import { Budget, memory } from './tiling.js';
import type { Cube, CubeDescription, FileCube, JobOptions, Maps } from './types.js';
import { forEachWindow, pasteMaps, readWindow, recyclePart } from './windows.js';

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

function checkedScene(input: Scene): Scene {
  if (isFileCube(input)) checkFileCube(input);
  else checkCube(input);
  return isFileCube(input) ? input : snapshotOf(input);
}

/** Checks a call's arguments, so that a wrong one fails before the scene is read rather than after. */
function prepare<Options extends JobOptions>(
  input: Scene,
  given: Options & TilingOptions,
  methodFor: MethodFor<Options>,
): { scene: Scene; method: Method; controls: Controls } {
  const scene = checkedScene(input);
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
  try {
    const method = methodFor(scene, options as Options);
    throwIfAborted(given.signal);
    return { scene, method, controls: controlsOf(given) };
  } catch (error) {
    if (!(isFileCube(scene) && error instanceof UnmixError && error.code === 'UNKNOWN_OPTION')) throw error;
    throw new UnmixError(error.code, `${error.message} A cube in a file also takes 'memory' and 'onTile'.`);
  }
}

/** The job that takes a cube in memory all the way, and what makes its reply a result. */
function planWhole(scene: CubeDescription, cube: Cube, method: Method, controls: Controls) {
  const [request, size] = fitRequest(method, cube, {
    cube: nativeCube(cube),
    mapped: 'scene',
    solvesWhole: method.solvesWhole,
  });
  const allocateFor = (count: number): void => {
    request.maps = allocateArrays(cube, { ...method, count });
  };
  if (method.count) allocateFor(method.count);
  else request.allocateMaps = allocateFor;
  const finish = (reply: FitReply, timings = controls.timings): UnmixResult => {
    const fit = method.finish(reply, threadsFor(controls));
    const maps = mapsOf(request.maps as MapArrays, cube, mapShapeOf(fit.model));
    return { ...conclude(scene, fit, reply.totals as Totals, timings), ...maps };
  };
  return { request, size, finish };
}

async function solveWhole(
  scene: CubeDescription,
  cube: Cube,
  method: Method,
  controls: Controls,
): Promise<UnmixResult> {
  const { request, size, finish } = planWhole(scene, cube, method, controls);
  return finish(await callCore(request, size, controls));
}

export function solveSync<Options extends JobOptions>(
  input: Cube,
  options: Options,
  methodFor: MethodFor<Options>,
): UnmixResult {
  const began = performance.now();
  // A file cannot be read without waiting.
  checkCube(input);
  const { scene, method, controls } = prepare(input, options, methodFor);
  const { request, size, finish } = planWhole(scene, scene as Cube, method, controls);
  const result = runSync<FitReply, UnmixResult>(
    { request, size, finish: (reply) => finish(reply, reply.timings) },
    controls,
  );
  result.summary.timings.total = performance.now() - began;
  return result;
}

/** The result holds the maps unless `onTile` takes them. */
export async function solve<Options extends JobOptions>(
  input: Scene,
  options: Options & TilingOptions,
  methodFor: MethodFor<Options>,
): Promise<StreamedResult & Partial<Maps>> {
  const began = performance.now();
  const { scene, method, controls } = prepare(input, options, methodFor);
  const result = await (isFileCube(scene)
    ? solveFile(scene, method, options, controls)
    : solveWhole(scene, scene, method, controls));
  result.summary.timings.total = performance.now() - began;
  return result;
}

/** The first half of `solve`. Mapping the sample gives the model its misfit and its warnings. */
async function fitOnly<Options extends JobOptions>(
  input: Scene,
  options: Options & Assembling,
  methodFor: MethodFor<Options>,
): Promise<Model> {
  const { scene, method, controls } = prepare(input, options, methodFor);
  const budget = new Budget(
    { sampleType: 'float32', ...scene },
    method,
    isFileCube(scene) ? options.memory : Infinity,
  );
  const held =
    isFileCube(scene) && budget.holdsPixels(method.landmarksFor > 0) ? await readAll(scene, controls) : scene;
  const fields = { mapped: 'sample', solvesWhole: method.solvesWhole && budget.fitsWhole };
  const reply = await withSample(held, method, budget, during(controls, 0, 0.5), (pixels) =>
    callCore<FitReply>(
      ...fitRequest(method, scene, { ...pixels, ...fields }),
      during(controls, 'cube' in pixels ? 0 : 0.5, 1),
    ),
  );
  return conclude(scene, method.finish(reply, threadsFor(controls)), reply.totals as Totals, {}).model;
}

/** `fitOnly` for several scenes. The model has the bands and units of the first. */
export async function fitMany<Options extends JobOptions>(
  inputs: Scene[],
  options: Options & Assembling,
  methodFor: MethodFor<Options>,
): Promise<Model> {
  if (inputs.length === 0) throw invalid('INVALID_CUBE', 'the cubes', 'a list of at least one', inputs);
  if (inputs.length === 1) return fitOnly(inputs[0], options, methodFor);
  const scenes = Array.from(inputs, checkedScene);
  const { memory: bytes, ...rest } = options ?? {};
  if (bytes !== undefined) check('memory', bytes, memory);
  const { method, controls } = prepare(scenes[0], rest as Options, methodFor);
  const fit = new JointFit(scenes[0], method, bytes);
  try {
    for (const [index, scene] of scenes.entries()) {
      const [from, to] = [index, index + 1].map((done) => (0.5 * done) / scenes.length);
      await fit.add(scene, `the cube at index ${index}`, during(controls, from, to));
    }
    return await fit.finish(during(controls, 0.5, 1));
  } finally {
    fit.release();
  }
}

export function readAll(file: FileCube, controls: Controls): Promise<Cube> {
  controls.onProgress?.({ stage: 'read', fraction: 0 });
  return readWindow(file, windowOver(file), controls.signal);
}

async function handOver(tile: Tile, onTile: Streaming['onTile'], { signal }: Controls): Promise<void> {
  if (!isOurs(onTile)) disown(tile.pixels.data);
  await onTile(tile);
  throwIfAborted(signal);
}

async function solveFile(
  file: FileCube,
  method: Method,
  { memory, onTile }: TilingOptions,
  controls: Controls,
): Promise<StreamedResult & Partial<Maps>> {
  const budget = new Budget(file, method, memory);
  if (!budget.fitsWhole) return solveInTiles(file, method, budget, onTile, controls);
  const pixels = await readAll(file, controls);
  const result = await solveWhole(file, pixels, method, controls);
  if (!onTile) return result;
  const { endmembers, summary, model, factors, ...maps } = result;
  await handOver({ window: windowOver(file), pixels, maps, endmembers, model }, onTile, controls);
  recyclePart(pixels, file);
  return { endmembers, summary, model, ...(factors && { factors }) };
}

async function solveInTiles(
  file: FileCube,
  method: Method,
  budget: Budget,
  onTile: TilingOptions['onTile'],
  controls: Controls,
): Promise<StreamedResult & Partial<Maps>> {
  const scene = budget.holdsPixels(true) ? await readAll(file, controls) : file;
  const fitted = method.landmarksFor > 0 ? 0.5 : 0.1;
  const plan = await planTiles(scene, method, budget, during(controls, 0, fitted));
  const maps = onTile ? undefined : allocateMaps(file, mapShapeOf(plan.fit.model));
  const windows = listTiles(plan);
  const totals: Totals[] = [];
  const solveAll = (mapper: CoreMapper, all: Controls): Promise<void> =>
    forEachWindow(
      scene,
      windows.map((window) => surroundings(plan, window)),
      all.signal,
      async (pixels, index) => {
        const step = during(all, index / windows.length, (index + 1) / windows.length);
        const solved = await solveTile(plan, mapper, windows[index], pixels, step);
        totals.push(solved.totals);
        throwIfAborted(all.signal);
        if (maps) await pasteMaps(solved.tile.maps, windows[index], maps);
        if (onTile) await handOver(solved.tile, onTile, all);
        recyclePart(solved.tile.pixels, pixels);
      },
    );
  await asStage('tiles', during(controls, fitted, 1), (all) =>
    new CoreMapper(plan.fit.model).use((mapper) => solveAll(mapper, all)),
  );
  return { ...concludeTiles(file, plan, totals, controls.timings), ...maps };
}
