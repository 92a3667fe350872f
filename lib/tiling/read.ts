import { checkCube } from '../internal/cube.js';
import { abortError, throwIfAborted, UnmixError } from '../internal/errors.js';
import { readingAhead } from '../internal/event-loop.js';
import { keepsNothing, own, recycle } from '../internal/own.js';
import { positionsOf } from '../internal/spectral-axis.js';
import type { Cube, FileCube, Window } from '../internal/types.js';
import { awaited, type Steps } from '../native/steps.js';
import { crop } from './copy.js';
import { area } from './windows.js';

/** Reading a window this small is mostly waiting. */
const mostPatchPixels = 8 * 8;
const patchesAtOnce = 4;

export type Scene = Cube | FileCube;

export function isFileCube(cube: Scene): cube is FileCube {
  return typeof (cube as FileCube | undefined)?.read === 'function' && !('data' in cube);
}

/** The pixels of a window. An abort does not wait for the read. */
export async function readWindow(cube: FileCube, window: Window, signal?: AbortSignal): Promise<Cube> {
  throwIfAborted(signal);
  const isOurs = keepsNothing(cube.read);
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
  if (isOurs) own(read.data);
  const { noData, badBands, reflectanceScale } = cube;
  const described = Object.entries({ noData, badBands, reflectanceScale }).filter(
    ([, value]) => value !== undefined,
  );
  return { ...read, ...positionsOf(cube), ...Object.fromEntries(described) };
}

/** Gives up the samples of a part for reuse, unless they are those of the whole. */
export function recyclePart(part: Cube, whole: Cube): void {
  if (part.data.buffer !== whole.data.buffer) recycle(part.data);
}

/** A caller's own `read` is never asked for two windows at a time. */
function readsAtOnce({ read }: FileCube, windows: Window[]): number {
  return keepsNothing(read) && windows.every((window) => area(window) <= mostPatchPixels) ? patchesAtOnce : 1;
}

/**
 * Visits the windows in order. From a file, each is read while the one before is being visited.
 * A visit only borrows its pixels, unless it disowns them.
 */
export function* forEachWindow(
  scene: Scene,
  windows: Window[],
  signal: AbortSignal | undefined,
  visit: (pixels: Cube, index: number) => Steps<void>,
): Steps<void> {
  if (!isFileCube(scene)) {
    for (const [index, window] of windows.entries()) {
      const pixels = yield* crop(scene, window);
      yield* visit(pixels, index);
      recyclePart(pixels, scene);
    }
    return throwIfAborted(signal);
  }
  const take = readingAhead(windows.length, readsAtOnce(scene, windows), (index) =>
    readWindow(scene, windows[index], signal),
  );
  for (const index of windows.keys()) {
    const pixels = yield* awaited(take(index));
    yield* visit(pixels, index);
    recycle(pixels.data);
  }
  throwIfAborted(signal);
}
