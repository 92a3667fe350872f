import type { ByteSource } from '../bytes/source.js';
import { damaged } from '../faults.js';
import { readFields } from './structure.js';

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

const HEADER_BYTES = 24;

/** Above the leaves, an entry's address is that of a node, and its cell is the first under that node. */
async function readNode(
  file: ByteSource,
  address: number,
  chunkShape: number[],
): Promise<{ level: number; entries: Chunk[] }> {
  const header = (await readFields(file, address, HEADER_BYTES, 'TREE')).skip(1);
  const [level, count] = [header.number(1), header.number(2)];
  const fields = await readFields(file, address + HEADER_BYTES, count * (24 + 8 * chunkShape.length));
  const entries = Array.from({ length: count }, () => ({
    bytes: fields.number(4),
    skippedFilters: fields.number(4),
    cell: chunkShape.map((length) => fields.number(8) / length),
    address: fields.skip(8).number(8),
  }));
  const inOrder = ({ cell }: Chunk, i: number) => i === 0 || compareCells(entries[i - 1].cell, cell) < 0;
  if (entries.every(inOrder) && entries.every(({ cell }) => cell.every(Number.isInteger)))
    return { level, entries };
  throw damaged(file.path, `its index of chunks is out of order at byte ${address}`);
}

/** The version 1 B-tree, which h5py, NetCDF and MATLAB write unless told otherwise. */
export function chunkTree(file: ByteSource, root: number, chunkShape: number[]): ChunkIndex {
  return async (range) => {
    const chunks: Chunk[] = [];
    const nodes = new Set([root]);
    // Nodes join the set while it is being walked, a level after another.
    for (const address of nodes) {
      const { level, entries } = await readNode(file, address, chunkShape);
      for (const [i, entry] of entries.entries()) {
        const [wanted, next] = [firstFrom(entry.cell, range), entries[i + 1]?.cell];
        if (level === 0 && wanted === entry.cell) chunks.push(entry);
        if (level === 0 || !wanted || (next && compareCells(wanted, next) >= 0)) continue;
        if (nodes.has(entry.address)) throw damaged(file.path, 'its index of chunks runs in a circle');
        nodes.add(entry.address);
      }
    }
    return chunks;
  };
}
