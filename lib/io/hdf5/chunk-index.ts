/** A chunk's place in the grid of chunks, along each axis. */
export type Cell = number[];

/** The cells from `first` to `last` along each axis, both included. */
export interface CellRange {
  first: Cell;
  last: Cell;
}

export interface Chunk {
  cell: Cell;
  address: number;
  /** In the file. */
  bytes: number;
  /** A bit for each filter that was not applied to this chunk. */
  skippedFilters: number;
}

/** Finds the chunks that were written in a range. It reads only that part of the index, and keeps nothing. */
export type ChunkIndex = (range: CellRange) => Promise<Chunk[]>;

export function compareCells(a: Cell, b: Cell): number {
  const axis = a.findIndex((place, i) => place !== b[i]);
  return axis < 0 ? 0 : a[axis] - b[axis];
}

/** The range's first cell that does not come before `cell` in row-major order. */
export function firstFrom(cell: Cell, { first, last }: CellRange): Cell | undefined {
  const outside = cell.findIndex((place, axis) => place < first[axis] || place > last[axis]);
  if (outside < 0) return cell;
  if (cell[outside] < first[outside]) return [...cell.slice(0, outside), ...first.slice(outside)];
  const carry = cell.findLastIndex((place, axis) => axis < outside && place < last[axis]);
  return carry < 0 ? undefined : [...cell.slice(0, carry), cell[carry] + 1, ...first.slice(carry + 1)];
}

export function* cellsIn(range: CellRange): Generator<Cell> {
  let cell: Cell | undefined = range.first;
  for (; cell; cell = firstFrom(cell.with(-1, cell[cell.length - 1] + 1), range)) yield cell;
}
