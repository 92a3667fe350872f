// Reads, crops and pastes the windows of a scene.

import { blockGridOf, readingByBlocks } from './blocks.js';
import { checkCube, isFileCube, type Scene } from './cube.js';
import { abortError, throwIfAborted, UnmixError } from './errors.js';
import { readingAhead } from './event-loop.js';
import { area, copySamples, shiftGeoreference, viewAt } from './geometry.js';
import { layersOf, planeOf } from './maps.js';
import { copyOnPool, isOurs, isOwn, leastPoolCopy, own, recycle, unfilledBuffer } from './own.js';
import { positionsOf } from './spectral-axis.js';
import type { Cube, FileCube, Maps, SampleArray, Window } from './types.js';

/** Reading a window this small is mostly waiting. */
const mostPatchPixels = 8 * 8;
const patchesAtOnce = 4;
const origin = { x: 0, y: 0 };

/** The pixels of a window. An abort does not wait for the read. */
export async function readWindow(cube: FileCube, window: Window, signal?: AbortSignal): Promise<Cube> {
  throwIfAborted(signal);
  const read = await new Promise<Cube>((resolve, reject) => {
    const abort = (): void => reject(abortError(signal as AbortSignal));
    const reading = Promise.resolve(cube.read(window));
    signal?.addEventListener('abort', abort, { once: true });
    reading.then(resolve, reject).finally(() => signal?.removeEventListener('abort', abort));
  });
  throwIfAborted(signal);
  checkCube(read);
  const { width, height } = window;
  if (read.width !== width || read.height !== height || read.bands !== cube.bands) {
    throw new UnmixError(
      'INVALID_CUBE',
      `cube.read gave ${read.width} × ${read.height} pixels of ${read.bands} bands, not ${width} × ${height} of ${cube.bands}`,
    );
  }
  if (isOurs(cube.read)) own(read.data);
  const { noData, badBands, reflectanceScale } = cube;
  const described = Object.entries({ noData, badBands, reflectanceScale }).filter(
    ([, value]) => value !== undefined,
  );
  return { ...read, ...positionsOf(cube), ...Object.fromEntries(described) };
}

/** Gives up the samples of a part for reuse, unless they are those of the whole. */
export function recyclePart(part: Cube, whole: Scene): void {
  if (isFileCube(whole) || part.data.buffer !== whole.data.buffer) recycle(part.data);
}

/**
 * Visits the windows in order. From a file, each is read while the one before is being visited.
 * A visit only borrows its pixels, unless it disowns them.
 */
export async function forEachWindow(
  scene: Scene,
  windows: Window[],
  signal: AbortSignal | undefined,
  visit: (pixels: Cube, index: number) => Promise<unknown>,
): Promise<void> {
  // A caller's own `read` is never asked for two windows at a time.
  const arePatches =
    isFileCube(scene) && isOurs(scene.read) && windows.every((window) => area(window) <= mostPatchPixels);
  const readerOf = (file: FileCube) => {
    const grid = !isOurs(file.read) && blockGridOf(file);
    const read = (window: Window) => readWindow(file, window, signal);
    return grid ? readingByBlocks(file, grid, windows, read) : (index: number) => read(windows[index]);
  };
  const take = isFileCube(scene)
    ? readingAhead(windows.length, arePatches ? patchesAtOnce : 1, readerOf(scene))
    : (index: number) => crop(scene, windows[index]);
  for (const index of windows.keys()) {
    const pixels = await take(index);
    await visit(pixels, index);
    recyclePart(pixels, scene);
  }
  throwIfAborted(signal);
}

async function copyOut(cube: Cube, window: Window): Promise<Cube> {
  const { width, height } = window;
  // By its tag, since a Buffer's own constructor is deprecated.
  const Samples = globalThis[cube.data[Symbol.toStringTag]];
  const data = new Samples(
    unfilledBuffer(area(window) * cube.bands * Samples.BYTES_PER_ELEMENT),
  ) as SampleArray;
  const part = { ...cube, width, height, data };
  const copy = isOwn(cube.data) && data.length >= leastPoolCopy ? copyOnPool : copySamples;
  await copy(viewAt(cube, window), viewAt(part, origin), part);
  if (cube.data.length === 0)
    throw new UnmixError('BUFFER_DETACHED', "The cube's buffer was transferred while it was being read");
  own(data);
  return part;
}

/** A window of a cube. It shares the cube's memory where the window is one stretch of it. */
export async function crop(cube: Cube, window: Window): Promise<Cube> {
  if (area(window) === area(cube)) return cube;
  const { x, y, width, height } = window;
  const row = width * cube.bands;
  const isStretch = width === cube.width && (cube.interleave !== 'bsq' || cube.bands === 1);
  const part = isStretch
    ? { ...cube, height, data: cube.data.subarray(y * row, (y + height) * row) }
    : await copyOut(cube, window);
  if (cube.mask) part.mask = (await crop(planeOf(cube.mask, cube), window)).data as Uint8Array;
  if (cube.georeference) part.georeference = shiftGeoreference(cube.georeference, x, y);
  return part;
}

/** Puts a tile's maps in their place among those of the whole scene. */
export async function pasteMaps(tile: Maps, window: Window, whole: Maps): Promise<void> {
  const targets = layersOf(whole);
  for (const [index, [, layer]] of layersOf(tile).entries()) {
    await copySamples(viewAt(layer, origin), viewAt(targets[index][1], window), layer);
  }
}
