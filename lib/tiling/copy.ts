import { UnmixError } from '../errors.js';
import { isTimeToPause, SAMPLES_A_TURN } from '../event-loop.js';
import { shiftGeoreference } from '../georeference.js';
import { leastPoolCopy, planCopy } from '../native/copy.js';
import { isOwn, own, unfilledBuffer } from '../native/own.js';
import type { Steps } from '../native/steps.js';
import type { Cube, SampleArray, Window } from '../types.js';
import { area, type Size } from './windows.js';

type Point = Pick<Window, 'x' | 'y'>;
type Axis = 'x' | 'y' | 'band';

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
export function planeOf<Data extends SampleArray>(data: Data, { width, height }: Size): Cube<Data> {
  return { data, width, height, bands: 1, interleave: 'bsq' };
}

/** A cube of another size, zeroed by default, with the same bands, sample type and interleave. */
export function blankLike<Data extends SampleArray>(
  cube: Cube<Data>,
  size: Size,
  allocate = (bytes: number) => new ArrayBuffer(bytes),
): Cube<Data> {
  const { mask: _mask, georeference: _georeference, ...rest } = cube;
  const length = area(size) * cube.bands;
  // By its tag, since a Buffer's own constructor is deprecated.
  const Samples = globalThis[cube.data[Symbol.toStringTag]];
  try {
    return {
      ...rest,
      width: size.width,
      height: size.height,
      data: new Samples(allocate(length * Samples.BYTES_PER_ELEMENT)) as Data,
    };
  } catch (cause) {
    throw new UnmixError('OUT_OF_MEMORY', `There is not enough memory for ${length} samples`, { cause });
  }
}

/** `runs` runs of `length` samples, each written side by side. Apart from its generator, to be optimised. */
function copyRuns(
  input: SampleArray,
  read: number,
  readStride: number,
  step: number,
  output: SampleArray,
  write: number,
  writeStride: number,
  runs: number,
  length: number,
): void {
  if (input.length === 0)
    throw new UnmixError('BUFFER_DETACHED', "The cube's buffer was transferred while it was being read");
  const inBulk = step === 1 && length >= shortestBulkCopy;
  for (let run = 0, from = read, to = write; run < runs; run++, from += readStride, to += writeStride) {
    if (inBulk) output.set(input.subarray(from, from + length), to);
    else for (let k = 0; k < length; k++) output[to + k] = input[from + k * step];
  }
}

/** Copies the samples of a window, in any two interleaves, without holding up the event loop. */
export function* copyWindow(from: Cube, window: Window, to: Cube, at: Point): Steps<void> {
  const [source, target] = [stridesOf(from), stridesOf(to)];
  const count = { x: window.width, y: window.height, band: from.bands };
  const [outer, middle, inner] = slowestFirst[to.interleave ?? 'bip'];
  const [step, length] = [source[inner], count[inner]];
  // Runs that follow each other on both sides are copied as one, such as the pixels of a 'bip' row.
  const areJoined = source[middle] === length * step && target[middle] === length;
  const batch = Math.ceil(SAMPLES_A_TURN / length);
  const firstRead = window.x * source.x + window.y * source.y;
  const firstWrite = at.x * target.x + at.y * target.y;
  for (let i = 0; i < count[outer]; i++) {
    for (let j = 0; j < count[middle]; j += batch) {
      const read = firstRead + i * source[outer] + j * source[middle];
      const write = firstWrite + i * target[outer] + j * target[middle];
      const runs = Math.min(batch, count[middle] - j);
      const joined = areJoined ? runs : 1;
      copyRuns(
        from.data,
        read,
        source[middle],
        step,
        to.data,
        write,
        target[middle],
        runs / joined,
        length * joined,
      );
      if (isTimeToPause(runs * length)) yield 'pause';
    }
  }
}

function* copyOut<Data extends SampleArray>(cube: Cube<Data>, window: Window): Steps<Cube<Data>> {
  const part = blankLike(cube, window, unfilledBuffer);
  if (!isOwn(cube.data) || part.data.length < leastPoolCopy) {
    yield* copyWindow(cube, window, part, { x: 0, y: 0 });
    return part;
  }
  const strided = (of: Cube, { x, y }: Point) => {
    const strides = stridesOf(of);
    return {
      data: of.data,
      offset: x * strides.x + y * strides.y,
      strides: [strides.x, strides.y, strides.band],
    };
  };
  const counts = [window.width, window.height, cube.bands];
  yield { plan: planCopy(strided(cube, window), strided(part, { x: 0, y: 0 }), counts), controls: {} };
  own(part.data);
  return part;
}

/** A window of a cube. It shares the cube's memory where the window is one stretch of it. */
export function* crop<Data extends SampleArray>(cube: Cube<Data>, window: Window): Steps<Cube<Data>> {
  if (area(window) === area(cube)) return cube;
  const { x, y, width, height } = window;
  const row = width * cube.bands;
  const isStretch = width === cube.width && (cube.interleave !== 'bsq' || cube.bands === 1);
  const part = isStretch
    ? { ...cube, height, data: cube.data.subarray(y * row, (y + height) * row) as Data }
    : yield* copyOut(cube, window);
  if (cube.mask) part.mask = (yield* crop(planeOf(cube.mask, cube), window)).data;
  if (cube.georeference) part.georeference = shiftGeoreference(cube.georeference, x, y);
  return part;
}
