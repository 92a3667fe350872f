import { allocateFor, product, type StoredType } from './samples.js';

/** A box in an array of any rank. */
export interface Region {
  start: number[];
  size: number[];
}

/** The samples of a region without gaps, the last axis varying fastest. */
export interface Patch extends Region {
  bytes: Uint8Array;
}

export function endOf({ start, size }: Region, axis: number): number {
  return start[axis] + size[axis];
}

/** Of size 0 along any axis where they do not meet. */
export function common(a: Region, b: Region): Region {
  const start = a.start.map((first, axis) => Math.max(first, b.start[axis]));
  const size = start.map((first, axis) => Math.max(0, Math.min(endOf(a, axis), endOf(b, axis)) - first));
  return { start, size };
}

export function samplesInCommon(a: Region, b: Region): number {
  return product(common(a, b).size);
}

export function allocatePatch(path: string, type: StoredType, { start, size }: Region): Patch {
  return { start, size, bytes: new Uint8Array(allocateFor(path, type, product(size))) };
}

/** A place in a grid of blocks. */
export interface Cell {
  /** Its number in the grid, the last axis varying fastest. */
  index: number;
  start: number[];
}

/** The blocks that a region touches, in rising order. */
export function* cellsIn(region: Region, shape: number[], block: number[]): Generator<Cell> {
  const first = region.start.map((start, axis) => start - (start % block[axis]));
  const counts = shape.map((side, axis) => Math.ceil(side / block[axis]));
  const start = first.slice();
  for (let axis = 0; axis >= 0; ) {
    let index = 0;
    for (axis = 0; axis < start.length; axis++) index = index * counts[axis] + start[axis] / block[axis];
    yield { index, start: start.slice() };
    for (axis--; axis >= 0; axis--) {
      start[axis] += block[axis];
      if (start[axis] < endOf(region, axis)) break;
      start[axis] = first[axis];
    }
  }
}
