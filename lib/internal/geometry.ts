import { UnmixError } from './errors.js';
import { inSlices } from './event-loop.js';
import type { Cube, Georeference, Interleave, SampleArray, Window } from './types.js';

export type Axis = 'height' | 'width' | 'bands';
export type Extent = Record<Axis, number>;
/** The axes from the slowest to the fastest. */
export type Order = readonly Axis[];

export interface Box {
  start: Extent;
  size: Extent;
}

/** Samples with a stride for each axis. */
export interface View {
  data: SampleArray;
  offset: number;
  strides: Extent;
}

export const orders: Record<Interleave, Order> = {
  bip: ['height', 'width', 'bands'],
  bil: ['height', 'bands', 'width'],
  bsq: ['bands', 'height', 'width'],
};

export const axes = orders.bip;

export function extent(along: (axis: Axis) => number): Extent {
  return { height: along('height'), width: along('width'), bands: along('bands') };
}

export function inOrder(values: Extent, order: Order): number[] {
  return order.map((axis) => values[axis]);
}

export function volume(size: Extent): number {
  return size.height * size.width * size.bands;
}

/** The interleave that differs from `order` at most by exchanging rows and columns. */
export function nearestInterleave(order: Order): Interleave {
  return (['bsq', 'bil', 'bip'] as const)[order.indexOf('bands')];
}

export function boxOf({ x, y, width, height }: Window, bands: number, firstBand = 0): Box {
  return { start: { height: y, width: x, bands: firstBand }, size: { height, width, bands } };
}

export function wholeOf(size: Extent): Box {
  return { start: extent(() => 0), size };
}

export function overlap(a: Box, b: Box): Box | undefined {
  const start = extent((axis) => Math.max(a.start[axis], b.start[axis]));
  const end = extent((axis) => Math.min(a.start[axis] + a.size[axis], b.start[axis] + b.size[axis]));
  const size = extent((axis) => end[axis] - start[axis]);
  return axes.every((axis) => size[axis] > 0) ? { start, size } : undefined;
}

export function denseView(data: SampleArray, size: Extent, order: Order): View {
  const [, middle, inner] = inOrder(size, order);
  return { data, offset: 0, strides: extent((axis) => [middle * inner, inner, 1][order.indexOf(axis)]) };
}

/** The view of `size` samples, repeated without end along each axis on which it has only one. */
export function repeated(view: View, size: Extent): View {
  return { ...view, strides: extent((axis) => (size[axis] > 1 ? view.strides[axis] : 0)) };
}

export type Size = Pick<Window, 'width' | 'height'>;

export function area({ width, height }: Size): number {
  return width * height;
}

export function windowOver({ width, height }: Size): Window {
  return { x: 0, y: 0, width, height };
}

export function windowOf({ start, size }: Box): Window {
  return { x: start.width, y: start.height, width: size.width, height: size.height };
}

/** The window with a margin around it, as far as the image reaches. */
export function withMargin({ x, y, width, height }: Window, margin: number, image: Size): Window {
  const wider = { x: x - margin, y: y - margin, width: width + 2 * margin, height: height + 2 * margin };
  return windowOf(overlap(boxOf(wider, 1), boxOf(windowOver(image), 1)) as Box);
}

/** Far more than any real scene needs. A list for a file that merely claims to be vast would fill the heap. */
const mostWindows = 2 ** 20;

/** Covers an image with windows of one size, row by row. Those at its far edges may be smaller. */
export function gridOf(image: Size, cell: Size): Window[] {
  if (Math.ceil(image.width / cell.width) * Math.ceil(image.height / cell.height) > mostWindows) {
    throw new UnmixError(
      'LIMIT_EXCEEDED',
      `A scene of ${image.width} × ${image.height} pixels would take more than ${mostWindows} windows. Allow more memory, or choose a part of it`,
    );
  }
  const whole = boxOf(windowOver(image), 1);
  return Array.from(cellsOf(whole, { ...cell, bands: 1 }, axes), (box) =>
    windowOf(overlap(box, whole) as Box),
  );
}

/** The samples of a cube from one pixel on. */
export function viewAt(cube: Cube, { x, y }: Pick<Window, 'x' | 'y'>): View {
  const view = denseView(cube.data, cube, orders[cube.interleave ?? 'bip']);
  return { ...view, offset: x * view.strides.width + y * view.strides.height };
}

/** Given a view whose first sample is at `origin`, the view whose first sample is at `start`. */
export function movedTo(view: View, origin: Extent, start: Extent): View {
  const shift = axes.reduce((sum, axis) => sum + (start[axis] - origin[axis]) * view.strides[axis], 0);
  return { ...view, offset: view.offset + shift };
}

/** The cells of a grid of `cell`-sized boxes that `box` touches, uncropped. */
export function* cellsOf(box: Box, cell: Extent, order: Order): Generator<Box> {
  const first = extent((axis) => box.start[axis] - (box.start[axis] % cell[axis]));
  const counts = extent((axis) => Math.ceil((box.start[axis] + box.size[axis] - first[axis]) / cell[axis]));
  const strides = denseView(new Uint8Array(), counts, order).strides;
  for (let index = 0; index < volume(counts); index++) {
    const place = (axis: Axis) => Math.floor(index / strides[axis]) % counts[axis];
    yield { start: extent((axis) => first[axis] + place(axis) * cell[axis]), size: cell };
  }
}

const SAMPLES_A_PIECE = 2 ** 21;

/** Cuts a box into pieces of bounded size, never through a `chunk` that the file compresses as one. */
export function* piecesOf(box: Box, order: Order, chunk?: Partial<Extent>): Generator<Box> {
  const cell = extent((axis) => box.start[axis] + box.size[axis]);
  const size = { ...box.size };
  for (const axis of order) {
    if (volume(size) <= SAMPLES_A_PIECE) break;
    const unit = chunk?.[axis] ?? 1;
    const fitting = (SAMPLES_A_PIECE * size[axis]) / volume(size);
    cell[axis] = Math.max(1, Math.floor(fitting / unit)) * unit;
    size[axis] = Math.min(size[axis], cell[axis]);
  }
  for (const piece of cellsOf(box, cell, order)) yield overlap(piece, box) as Box;
}

/** Samples along one axis of a view. */
export interface Line {
  data: SampleArray;
  start: number;
  step: number;
}

/** Calls `work` with each view's part of every line along the last axis of `order`. The objects are reused. */
export function inLines(
  size: Extent,
  order: Order,
  views: View[],
  work: (lines: Line[], length: number) => void,
): Promise<void> {
  const [outers, middles, length] = inOrder(size, order);
  const strides = views.map((view) => inOrder(view.strides, order));
  const lines = views.map(({ data }, v) => ({ data, start: 0, step: strides[v][2] }));
  return inSlices(outers * middles, length, (firstLine, endLine) => {
    for (let line = firstLine; line < endLine; line++) {
      const i = Math.floor(line / middles);
      const j = line - i * middles;
      for (let v = 0; v < views.length; v++)
        lines[v].start = views[v].offset + i * strides[v][0] + j * strides[v][1];
      work(lines, length);
    }
  });
}

function copyLine([from, to]: Line[], length: number): void {
  const { data: source, start: read, step: fromStep } = from;
  const { data: target, start: write, step: toStep } = to;
  if (fromStep === 1 && toStep === 1 && length >= 48) target.set(source.subarray(read, read + length), write);
  else for (let k = 0; k < length; k++) target[write + k * toStep] = source[read + k * fromStep];
}

/** Copying by width rather than by type keeps the loop above to the four array kinds that V8 inlines. */
function asBits({ buffer, byteOffset, length, BYTES_PER_ELEMENT }: SampleArray): SampleArray {
  const Bits = { 1: Uint8Array, 2: Uint16Array, 4: Int32Array }[BYTES_PER_ELEMENT] ?? Float64Array;
  return new Bits(buffer as ArrayBuffer, byteOffset, length);
}

/** Copies, crops or transposes samples of one type. */
export function copySamples(from: View, to: View, size: Extent): Promise<void> {
  const cost = (axis: Axis) => (size[axis] > 1 ? to.strides[axis] : Number.MAX_VALUE);
  const [inner, ...others] = axes.toSorted((a, b) => cost(a) - cost(b));
  const [middle, outer] = others.sort((a, b) => Math.abs(from.strides[a]) - Math.abs(from.strides[b]));
  const linesJoin = [from, to].every(
    ({ strides }) => strides[inner] === 1 && strides[middle] === size[inner],
  );
  const lines = linesJoin ? { ...size, [inner]: size[inner] * size[middle], [middle]: 1 } : size;
  const views = [from, to].map((view) => ({ ...view, data: asBits(view.data) }));
  return inLines(lines, [outer, middle, inner], views, copyLine);
}

/** The georeference of the part of an image that starts at column `x` and row `y`. */
export function shiftGeoreference(georeference: Georeference, x: number, y: number): Georeference {
  const t = georeference.transform;
  if (!t) return georeference;
  return {
    ...georeference,
    transform: [t[0] + x * t[1] + y * t[2], t[1], t[2], t[3] + x * t[4] + y * t[5], t[4], t[5]],
  };
}
