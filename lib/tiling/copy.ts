import { copyNow, leastPoolCopy, planCopy, type Strided } from '../internal/copy.js';
import { UnmixError } from '../internal/errors.js';
import { isTimeToPause, SAMPLES_A_TURN } from '../internal/event-loop.js';
import { shiftGeoreference } from '../internal/geometry.js';
import type { Plan } from '../internal/job.js';
import { isOwn, own, unfilledBuffer } from '../internal/own.js';
import type { Cube, SampleArray, Window } from '../internal/types.js';
import type { Steps } from '../native/steps.js';
import { area, gridOf, type Size } from './windows.js';

type Point = Pick<Window, 'x' | 'y'>;
type Axis = 'x' | 'y' | 'band';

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

function planWindowCopy(from: Cube, window: Window, to: Cube, at: Point): Plan<object, void> {
  const strided = (cube: Cube, { x, y }: Point): Strided => {
    const strides = stridesOf(cube);
    return {
      data: cube.data,
      offset: x * strides.x + y * strides.y,
      strides: [strides.x, strides.y, strides.band],
    };
  };
  return planCopy(strided(from, window), strided(to, at), [window.width, window.height, from.bands]);
}

/** Copies the samples of a window, in any two interleaves, on this thread but without holding up the event loop. */
export function* copyWindow(from: Cube, window: Window, to: Cube, at: Point): Steps<void> {
  const kind = to.data[Symbol.toStringTag];
  // A caller's own `read` may give its windows in different types.
  const source =
    from.data[Symbol.toStringTag] === kind ? from : { ...from, data: new globalThis[kind](from.data) };
  const pixels = Math.ceil(SAMPLES_A_TURN / from.bands);
  for (const piece of gridOf(window, { width: pixels, height: Math.ceil(pixels / window.width) })) {
    if (source.data.length < area(from) * from.bands)
      throw new UnmixError(
        'BUFFER_DETACHED',
        "The cube's buffer was transferred or shrunk while it was being read",
      );
    const moved = ({ x, y }: Point): Window => ({ ...piece, x: x + piece.x, y: y + piece.y });
    copyNow(planWindowCopy(source, moved(window), to, moved(at)));
    if (isTimeToPause(area(piece) * from.bands)) yield 'pause';
  }
}

function* copyOut<Data extends SampleArray>(cube: Cube<Data>, window: Window): Steps<Cube<Data>> {
  const part = blankLike(cube, window, unfilledBuffer);
  const origin = { x: 0, y: 0 };
  if (!isOwn(cube.data) || part.data.length < leastPoolCopy) {
    yield* copyWindow(cube, window, part, origin);
    return part;
  }
  yield { plan: planWindowCopy(cube, window, part, origin), controls: {} };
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
