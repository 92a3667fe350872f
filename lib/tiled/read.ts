import { check, oneOf } from '../check.js';
import { checkCube, checkDescription } from '../cube.js';
import { abortError, throwIfAborted, UnmixError } from '../errors.js';
import type { Cube, CubeDescription, FileCube, Window } from '../types.js';
import { wholeOf } from './windows.js';

const sampleType = oneOf('int8', 'uint8', 'int16', 'uint16', 'int32', 'uint32', 'float32', 'float64');

export function isFileCube(cube: Cube | FileCube): cube is FileCube {
  return typeof (cube as FileCube | undefined)?.read === 'function' && !('data' in cube);
}

export function checkFileCube(cube: FileCube): void {
  checkDescription(cube);
  check('cube.sampleType', cube.sampleType, sampleType, 'INVALID_CUBE');
}

/** What holds for every window of a cube. */
export function bandsOf(cube: CubeDescription): Omit<CubeDescription, 'width' | 'height'> {
  const { bands, wavelengths, noData, badBands, reflectanceScale } = cube;
  return { bands, wavelengths, noData, badBands, reflectanceScale };
}

/** The pixels of a window. An abort does not wait for the read. */
export async function readWindow(cube: FileCube, window?: Window, signal?: AbortSignal): Promise<Cube> {
  throwIfAborted(signal);
  const read = await new Promise<Cube>((resolve, reject) => {
    const abort = (): void => reject(abortError(signal as AbortSignal));
    const reading = Promise.resolve(cube.read(window ?? wholeOf(cube)));
    signal?.addEventListener('abort', abort, { once: true });
    reading.then(resolve, reject).finally(() => signal?.removeEventListener('abort', abort));
  });
  throwIfAborted(signal);
  checkCube(read);
  const { width, height } = window ?? cube;
  if (read.width !== width || read.height !== height || read.bands !== cube.bands) {
    throw new UnmixError(
      'INVALID_CUBE',
      `cube.read gave ${read.width} × ${read.height} pixels of ${read.bands} bands, not ${width} × ${height} of ${cube.bands}`,
    );
  }
  const described = Object.entries(bandsOf(cube)).filter(([, value]) => value !== undefined);
  return { ...read, ...Object.fromEntries(described) };
}

/** Visits the windows in order, reading each while the one before is being visited. */
export async function forEachWindow(
  cube: FileCube,
  windows: Window[],
  signal: AbortSignal | undefined,
  visit: (pixels: Cube, index: number) => Promise<void>,
): Promise<void> {
  let reading = readWindow(cube, windows[0], signal);
  for (let index = 0; index < windows.length; index++) {
    const pixels = await reading;
    if (index + 1 < windows.length) {
      reading = readWindow(cube, windows[index + 1], signal);
      // Its failure counts when its turn comes, and not at all if the visit fails first.
      reading.catch(() => {});
    }
    await visit(pixels, index);
  }
  throwIfAborted(signal);
}
