// The indexes of HDF5 1.10 and later, which list a dataset's chunks by number.
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { ByteSource } from '../bytes/source.js';
import { type Cell, type Chunk, type ChunkIndex, cellsIn } from './chunk-index.js';
import { Fields, readChecked } from './structure.js';

/** How chunks are numbered. */
export interface ChunkGrid {
  /** The most chunks that the dataset may grow to along each axis; Infinity for no limit. */
  mostCells: number[];
  /** Of a chunk without filters. */
  chunkBytes: number;
}

/** The fields of a checked structure, from its byte `from`. */
type ReadBlock = (address: number, length: number, signature: string, from: number) => Promise<Fields>;

/** The entry of the chunk with this number, or undefined where a whole block of them was never written. */
type FindEntry = (number: number, block: ReadBlock) => Promise<Fields | undefined>;

/** A signature, a version, a kind and the header's address. */
const PREFIX = 14;
const CHECKSUM = 4;

/** Row-major, except that the axis without a limit is the slowest. */
function numberOf(cell: Cell, mostCells: number[]): number {
  const limited = (axis: number) => mostCells[axis] < Infinity;
  const start = cell[mostCells.indexOf(Infinity)] ?? 0;
  return cell.reduce(
    (number, place, axis) => (limited(axis) ? number * mostCells[axis] + place : number),
    start,
  );
}

function indexOf(file: ByteSource, grid: ChunkGrid, entryBytes: number, findEntry: FindEntry): ChunkIndex {
  const isFiltered = entryBytes > 8;
  return async (range) => {
    const blocks = new Map<number, Buffer>();
    const block: ReadBlock = async (address, length, signature, from) => {
      const bytes = blocks.get(address) ?? (await readChecked(file, address, length, signature));
      blocks.set(address, bytes);
      return new Fields(file.path, bytes).skip(from);
    };
    const chunks: Chunk[] = [];
    let visited = 0;
    for (const cell of cellsIn(range)) {
      if (++visited % 1024 === 0) await nextTurn();
      const entry = await findEntry(numberOf(cell, grid.mostCells), block);
      const address = entry?.address();
      if (!entry || address === undefined) continue;
      const bytes = isFiltered ? entry.number(entryBytes - 12) : grid.chunkBytes;
      chunks.push({ cell, address, bytes, skippedFilters: isFiltered ? entry.number(4) : 0 });
    }
    return chunks;
  };
}

function hasBit(bitmap: Fields, bit: number): boolean {
  return (bitmap.skip(Math.floor(bit / 8)).number(1) & (128 >> (bit % 8))) !== 0;
}

/** An entry among `count` that lie in pages from `address`, each page with its checksum. */
function pagedEntry(
  block: ReadBlock,
  {
    address,
    count,
    pageLength,
    entryBytes,
  }: Record<'address' | 'count' | 'pageLength' | 'entryBytes', number>,
  number: number,
): Promise<Fields> {
  const page = Math.floor(number / pageLength);
  const length = Math.min(pageLength, count - page * pageLength) * entryBytes;
  return block(
    address + page * (pageLength * entryBytes + CHECKSUM),
    length,
    '',
    (number % pageLength) * entryBytes,
  );
}

/** For a dataset that cannot grow without limit. */
export async function fixedArray(file: ByteSource, at: number, grid: ChunkGrid): Promise<ChunkIndex> {
  const header = new Fields(file.path, await readChecked(file, at, 24, 'FAHD')).skip(6);
  const [entryBytes, pageLength, count] = [header.number(1), 2 ** header.number(1), header.number(8)];
  const data = header.address();
  const pagedBytes = PREFIX + Math.ceil(count / pageLength / 8);
  return indexOf(file, grid, entryBytes, async (number, block) => {
    if (data === undefined) return undefined;
    if (count <= pageLength)
      return block(data, PREFIX + count * entryBytes, 'FADB', PREFIX + number * entryBytes);
    if (!hasBit(await block(data, pagedBytes, 'FADB', PREFIX), Math.floor(number / pageLength)))
      return undefined;
    return pagedEntry(
      block,
      { address: data + pagedBytes + CHECKSUM, count, pageLength, entryBytes },
      number,
    );
  });
}

/**
 * For a dataset that grows along one axis. The root holds the first entries. The rest lie in tiers, each with twice
 * the entries of the one before. The root points to the blocks of the first tiers, and to a list for each later one.
 */
export async function extensibleArray(file: ByteSource, at: number, grid: ChunkGrid): Promise<ChunkIndex> {
  const header = new Fields(file.path, await readChecked(file, at, 68, 'EAHD')).skip(6);
  const [entryBytes, numberBits, inRoot, leastEntries, leastBlocks, pageBits] = header.take(6);
  const root = header.skip(48).address();
  const pageLength = 2 ** pageBits;
  const prefix = PREFIX + Math.ceil(numberBits / 8);
  const [directTiers, directBlocks] = [2 * Math.log2(leastBlocks), 2 * (leastBlocks - 1)];
  const tiers = 1 + numberBits - Math.log2(leastEntries);
  const pointers = PREFIX + inRoot * entryBytes;
  const rootBytes = pointers + 8 * (directBlocks + tiers - directTiers);

  return indexOf(file, grid, entryBytes, async (number, block) => {
    if (root === undefined) return undefined;
    const fromRoot = (from: number) => block(root, rootBytes, 'EAIB', from);
    if (number < inRoot) return fromRoot(PREFIX + number * entryBytes);
    const tier = Math.floor(Math.log2((number - inRoot) / leastEntries + 1));
    const [blocks, count] = [2 ** (tier >> 1), 2 ** ((tier + 1) >> 1) * leastEntries];
    const inTier = number - inRoot - (2 ** tier - 1) * leastEntries;
    const [which, inBlock] = [Math.floor(inTier / count), inTier % count];
    const pages = count > pageLength ? count / pageLength : 0;

    let data: number | undefined;
    if (tier < directTiers) {
      const earlierBlocks = (2 + (tier & 1)) * blocks - 2;
      data = (await fromRoot(pointers + 8 * (earlierBlocks + which))).address();
    } else {
      const list = (await fromRoot(pointers + 8 * (directBlocks + tier - directTiers))).address();
      if (list === undefined) return undefined;
      const bitmapBytes = blocks * Math.ceil(pages / 8);
      const fromList = (from: number) =>
        block(list, prefix + bitmapBytes + 8 * blocks, 'EASB', prefix + from);
      if (pages && !hasBit(await fromList(0), Math.floor(inTier / pageLength))) return undefined;
      data = (await fromList(bitmapBytes + 8 * which)).address();
    }
    if (data === undefined) return undefined;
    if (!pages) return block(data, prefix + count * entryBytes, 'EADB', prefix + inBlock * entryBytes);
    return pagedEntry(block, { address: data + prefix + CHECKSUM, count, pageLength, entryBytes }, inBlock);
  });
}
