import { setImmediate } from 'node:timers/promises';
import { UnmixError } from '../errors.js';
import { shiftGeoreference } from '../georeference.js';
import type { Cube, FloatArray, Maps, SampleArray, Window } from '../types.js';
import { area, type Size } from './windows.js';

type Point = Pick<Window, 'x' | 'y'>;
type Axis = 'x' | 'y' | 'band';

/** A few milliseconds' worth, first touches of fresh memory included. */
const samplesPerTurn = 2 ** 19;
/** Counted across calls, since a run of small copies would otherwise never yield. */
let copied = 0;
/** Below this length a loop is faster than making a view to copy from. */
const shortestBulkCopy = 48;

const slowestFirst = { bip: ['y', 'x', 'band'], bil: ['y', 'band', 'x'], bsq: ['band', 'y', 'x'] } as const;

function stridesOf({ width, height, bands, interleave = 'bip' }: Cube): Record<Axis, number> {
  if (interleave === 'bsq') return { x: 1, y: width, band: width * height };
  return interleave === 'bil'
    ? { x: 1, y: width * bands, band: width }
    : { x: bands, y: width * bands, band: 1 };
}

/** One value a pixel, such as a mask, as a cube. */
export function planeOf(data: SampleArray, { width, height }: Size): Cube {
  return { data, width, height, bands: 1, interleave: 'bsq' };
}

/** A zeroed cube of another size, with the same bands, sample type and interleave. */
export function blankLike<Data extends SampleArray>(cube: Cube<Data>, size: Size): Cube<Data> {
  const { mask: _mask, georeference: _georeference, ...rest } = cube;
  const length = area(size) * cube.bands;
  // By its tag, since a Buffer's own constructor is deprecated.
  const Samples = globalThis[cube.data[Symbol.toStringTag]];
  try {
    return { ...rest, width: size.width, height: size.height, data: new Samples(length) as Data };
  } catch (cause) {
    throw new UnmixError('OUT_OF_MEMORY', `There is not enough memory for ${length} samples`, { cause });
  }
}

/** Copies the samples of a window, in any two interleaves, without holding up the event loop. */
export async function copyWindow(from: Cube, window: Window, to: Cube, at: Point): Promise<void> {
  const [source, target] = [stridesOf(from), stridesOf(to)];
  const count = { x: window.width, y: window.height, band: from.bands };
  const [outer, middle, inner] = slowestFirst[to.interleave ?? 'bip'];
  const step = source[inner];
  const isSeamless = (strides: Record<Axis, number>): boolean =>
    strides[middle] === count[inner] * strides[inner];
  // Runs that follow each other on both sides are copied as one, such as the pixels of a 'bip' row.
  const joined =
    isSeamless(source) && isSeamless(target)
      ? Math.min(count[middle], Math.ceil(samplesPerTurn / count[inner]))
      : 1;
  const firstRead = window.x * source.x + window.y * source.y;
  const firstWrite = at.x * target.x + at.y * target.y;
  const [input, output] = [from.data, to.data];
  for (let i = 0; i < count[outer]; i++) {
    for (let j = 0; j < count[middle]; j += joined) {
      const read = firstRead + i * source[outer] + j * source[middle];
      const write = firstWrite + i * target[outer] + j * target[middle];
      const length = Math.min(joined, count[middle] - j) * count[inner];
      if (step === 1 && length >= shortestBulkCopy) output.set(input.subarray(read, read + length), write);
      else for (let k = 0; k < length; k++) output[write + k] = input[read + k * step];
      copied += length;
      if (copied < samplesPerTurn) continue;
      copied = 0;
      await setImmediate();
    }
  }
}

/** A window of a cube. It shares the cube's memory where the window is one stretch of it. */
export async function crop<Data extends SampleArray>(cube: Cube<Data>, window: Window): Promise<Cube<Data>> {
  if (area(window) === area(cube)) return cube;
  const { x, y, width, height } = window;
  const row = width * cube.bands;
  const isStretch = width === cube.width && cube.interleave !== 'bsq';
  const part = isStretch
    ? { ...cube, height, data: cube.data.subarray(y * row, (y + height) * row) as Data }
    : blankLike(cube, window);
  if (!isStretch) await copyWindow(cube, window, part, { x: 0, y: 0 });
  if (cube.mask) part.mask = (await crop(planeOf(cube.mask, cube), window)).data as Uint8Array;
  if (cube.georeference) part.georeference = shiftGeoreference(cube.georeference, x, y);
  return part;
}

export async function cropMaps({ abundances, brightness, residual }: Maps, window: Window): Promise<Maps> {
  const cropPlane = async (map: FloatArray): Promise<FloatArray> =>
    (await crop(planeOf(map, abundances), window)).data as FloatArray;
  return {
    abundances: await crop(abundances, window),
    brightness: await cropPlane(brightness),
    residual: await cropPlane(residual),
  };
}

/** Puts a tile's maps in their place among those of the whole scene. */
export async function pasteMaps(tile: Maps, window: Window, whole: Maps): Promise<void> {
  const all = { ...window, x: 0, y: 0 };
  await copyWindow(tile.abundances, all, whole.abundances, window);
  for (const name of ['brightness', 'residual'] as const) {
    await copyWindow(planeOf(tile[name], window), all, planeOf(whole[name], whole.abundances), window);
  }
}
