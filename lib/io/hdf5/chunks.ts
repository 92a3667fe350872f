// Hands a dataset's chunks to the reader of blocks, which unpacks them on the pool.
import type { Filter as FilterEntry } from 'h5wasm/node' with { 'resolution-mode': 'import' };
import { inSlices } from '../../internal/event-loop.js';
import type { Variable } from '../arrays/container.js';
import { BlockReader } from '../bytes/blocks.js';
import type { BlockArray, Packing, StoredBlock } from '../bytes/grid.js';
import { hasAddon } from '../bytes/native.js';
import { bytesOf } from '../bytes/samples.js';
import { damaged } from '../faults.js';
import type { Cell, ChunkIndex } from './chunk-index.js';

const Filter = { shuffle: 2, fletcher32: 3 };
const compressions: Record<number, Packing['compression']> = { 1: 'deflate', 32000: 'lzf', 32015: 'zstd' };

/** Undefined for other filters, or another order of them, than the reader of blocks undoes. */
function packingOf(filters: FilterEntry[], sampleBytes: number): Packing | undefined {
  const left = [...filters];
  const next = (fits: (filter: FilterEntry) => unknown) =>
    left[0] && fits(left[0]) ? left.shift() : undefined;
  const shuffle = next(({ id, cd_values }) => id === Filter.shuffle && cd_values[0] === sampleBytes);
  const codec = next(({ id }) => compressions[id]);
  const checksum = next(({ id }) => id === Filter.fletcher32);
  const compression = codec ? compressions[codec.id] : 'none';
  return left.length === 0
    ? { compression, shuffled: Boolean(shuffle), checksummed: Boolean(checksum) }
    : undefined;
}

/** Undefined where the filters need the library. */
export function chunkReader(
  array: Omit<BlockArray, keyof Packing>,
  filters: FilterEntry[],
  index: ChunkIndex,
  throughLibrary: Variable['read'],
): Variable['read'] | undefined {
  const { source, shape, block, type } = array;
  const packing = packingOf(filters, bytesOf(type));
  if (!packing || !hasAddon()) return undefined;
  const reader = new BlockReader({ ...array, ...packing });
  // A compressor may give up on a chunk that it cannot shrink.
  const compressionBit = packing.compression === 'none' ? 0 : packing.shuffled ? 2 : 1;
  const cellOf = (place: number[]): Cell => place.map((at, axis) => Math.floor(at / block[axis]));
  const numberOf = (cell: Cell): number =>
    cell.reduce((number, place, axis) => number * Math.ceil(shape[axis] / block[axis]) + place, 0);

  return async (start, count, bandAxis) => {
    const chunks = await index({
      first: cellOf(start),
      last: cellOf(start.map((at, axis) => at + count[axis] - 1)),
    });
    if (chunks.some(({ skippedFilters }) => skippedFilters & ~compressionBit))
      return throughLibrary(start, count);
    const blocks = new Map<number, StoredBlock>();
    await inSlices(chunks.length, 64, (from, to) => {
      for (const { cell, address, bytes, skippedFilters } of chunks.slice(from, to)) {
        if (bytes === 0) throw damaged(source.path, 'its index lists a chunk of no bytes');
        blocks.set(numberOf(cell), { offset: address, length: bytes, uncompressed: skippedFilters !== 0 });
      }
    });
    return reader.read(start, count, bandAxis, (number) => blocks.get(number));
  };
}
