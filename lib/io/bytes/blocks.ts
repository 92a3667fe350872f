import { inPairs, inSlices } from '../../internal/event-loop.js';
import type { SampleArray } from '../../internal/types.js';
import { checkClaim, checkLimit, MiB } from '../limits.js';
import { BlockCache } from './block-cache.js';
import {
  allocatePatch,
  type BlockArray,
  cellsIn,
  common,
  isPlain,
  type Locate,
  type Patch,
  type Region,
  type StoredBlock,
  samplesInCommon,
} from './grid.js';
import { Batch, fileForCore, loadBlock, MOST_BLOCKS, MOST_LOADED_BYTES } from './native.js';
import { readRuns, runsOf } from './runs.js';
import { bytesOf, decode, type Encoding, encodeSample, product } from './samples.js';
import { type ByteSource, lanesFor, requireBytes } from './source.js';

/** A smaller block is decoded again in less time than it takes to keep track of it. */
const LEAST_CACHED_BYTES = 16 * 1024;

/** Reads regions of an array of blocks on the pool. Keep one for an array: it remembers blocks that windows cut. */
export class BlockReader {
  private readonly isPacked: boolean;
  private readonly cache?: BlockCache;
  /** The windows whose reads have not ended. */
  private readonly pending = new Set<Region>();
  private lastRead: Promise<unknown> = Promise.resolve();

  constructor(private readonly array: BlockArray) {
    this.isPacked = !isPlain(array);
    const isLarge = product(array.block) * bytesOf(array.type) >= LEAST_CACHED_BYTES;
    if (this.isPacked && isLarge) this.cache = new BlockCache(array);
  }

  /** `count` items from `start` along each axis, without gaps. Knowing the axis of bands saves the cache memory. */
  async read(start: number[], count: number[], bandAxis?: number, locate?: Locate): Promise<SampleArray> {
    const [samples] = await this.readEach([{ start, size: count }], bandAxis, locate);
    return samples;
  }

  /** Several regions for the price of one: the others must lie in the blocks that the first touches. */
  async readEach(
    regions: Region[],
    bandAxis?: number,
    locate = this.array.locate as Locate,
  ): Promise<SampleArray[]> {
    const { source, type, bigEndian } = this.array;
    const windows = regions.map((region) => allocatePatch(source.path, type, region));
    const onPool = this.isPacked || fileForCore(source) !== undefined;
    if (product(regions[0].size) > 0) {
      if (this.cache) await this.readInTurn(this.cache, windows, locate, bandAxis);
      else if (onPool) await this.readOnPool(windows, locate);
      else for (const window of windows) await this.readRunsOf(window, locate);
    }
    const encoding = { type, bigEndian: bigEndian && !onPool };
    return Promise.all(
      windows.map(({ bytes }) => decode(source.path, bytes.buffer as ArrayBuffer, encoding)),
    );
  }

  /** One read has every core anyway, and the next may want what this one keeps. */
  private readInTurn(cache: BlockCache, windows: Patch[], locate: Locate, bandAxis?: number): Promise<void> {
    const { source, block, type } = this.array;
    checkLimit(source.path, 'bytes in one compressed block', product(block) * bytesOf(type));
    checkClaim(
      source.path,
      'unpacked at once',
      product(block) * bytesOf(type),
      source.size,
      'Save it in smaller tiles',
    );
    const [window] = windows;
    const early = source.file || this.pending.size === 0 ? undefined : this.loadEarly(cache, window, locate);
    this.pending.add(window);
    const read = this.lastRead.then(() => {
      cache.moveTo(window, bandAxis);
      return this.readOnPool(windows, (index) => early?.get(index) ?? locate(index));
    });
    this.lastRead = read.catch(() => cache.clear()).then(() => this.pending.delete(window));
    return read;
  }

  /** While it waits for its turn, a read fetches the blocks that no earlier one will have decoded. */
  private loadEarly(cache: BlockCache, window: Region, locate: Locate): Map<number, StoredBlock> {
    const { source, shape, block } = this.array;
    const early = new Map<number, StoredBlock>();
    let bytes = 0;
    for (const { index, start } of cellsIn(window, shape, block)) {
      if (bytes >= MOST_LOADED_BYTES || early.size >= MOST_BLOCKS) break;
      const isShared = [...this.pending].some((other) => samplesInCommon(other, { start, size: block }) > 0);
      const stored = isShared || cache.has(index) ? undefined : this.checked(locate(index));
      if (!stored) continue;
      const loading = loadBlock(source, stored);
      // Its failure counts when its turn comes.
      loading.catch(() => {});
      early.set(index, { ...stored, load: () => loading });
      bytes += stored.length;
    }
    return early;
  }

  private async readOnPool(windows: Patch[], locate: Locate): Promise<void> {
    const { array, cache } = this;
    let batch = new Batch(array, windows);
    for (const cell of cellsIn(windows[0], array.shape, array.block)) {
      if (batch.isFull) {
        await batch.run();
        batch = new Batch(array, windows);
      }
      if (cache?.serve(cell, windows, batch)) continue;
      const stored = this.checked(locate(cell.index));
      batch.read(cell.index, stored, stored && cache?.reserve(cell));
    }
    await batch.run();
    cache?.recycleDropped();
  }

  private checked(stored: StoredBlock | undefined): StoredBlock | undefined {
    const { source } = this.array;
    if (!stored?.length) return undefined;
    if (!stored.load) requireBytes(source, stored.offset, stored.length);
    if (this.isPacked) checkLimit(source.path, 'bytes in one compressed block', stored.length);
    return stored;
  }

  /** Of plain blocks that the addon cannot reach. */
  private async readRunsOf(window: Patch, locate: Locate): Promise<void> {
    const { source, shape, block, type, bigEndian, fill = 0 } = this.array;
    const width = bytesOf(type);
    const missing = bigEndian ? encodeSample(type, fill).reverse() : encodeSample(type, fill);
    await inPairs(
      cellsIn(window, shape, block),
      async ({ index, start }) => {
        const part = allocatePatch(source.path, type, common({ start, size: block }, window));
        const from = (origin: number[]) => part.start.map((first, axis) => first - origin[axis]);
        const bytes = Buffer.from(part.bytes.buffer);
        const stored = this.checked(locate(index));
        if (stored) await readRuns(source, stored.offset, block, width, { ...part, start: from(start) });
        else bytes.fill(missing);
        const runs = [...runsOf(window.size, from(window.start), part.size, width)];
        await inSlices(runs.length, runs[0].length, (first, end) => {
          for (const { position, at, length } of runs.slice(first, end))
            bytes.copy(window.bytes, position, at, at + length);
        });
      },
      lanesFor(source.path),
    );
  }
}

/** An array stored without gaps, its last axis varying fastest. */
export interface RawArray extends Encoding {
  source: ByteSource;
  offset: number;
  shape: number[];
}

/** An array this small, such as a list of wavelengths, is not worth loading the addon for. */
const SMALL_BYTES = MiB / 16;
/** What a thread reads at a time. */
const SLAB_BYTES = MiB;

/** Cuts the array along one axis into slabs, each an unbroken stretch of the file. */
function inSlabs({ source, offset, shape, type, bigEndian }: RawArray): BlockArray {
  const strideOf = (axis: number) => product(shape.slice(axis + 1)) * bytesOf(type);
  const cut = shape.findIndex((_, axis) => strideOf(axis) <= SLAB_BYTES);
  const [side, stride] = [shape[cut], strideOf(cut)];
  const thickness = Math.min(side, Math.floor(SLAB_BYTES / stride));
  const slabs = Math.ceil(side / thickness);
  const block = shape.map((length, axis) => (axis < cut ? 1 : axis === cut ? thickness : length));
  const locate = (index: number) => {
    const first = (index % slabs) * thickness;
    return {
      offset: offset + (Math.floor(index / slabs) * side + first) * stride,
      length: Math.min(thickness, side - first) * stride,
    };
  };
  return { source, type, bigEndian, shape, block, compression: 'none', locate };
}

/** Reads `count` items from `start` along each axis. Long runs go straight from the file into the result. */
export async function readRaw(array: RawArray, start: number[], count: number[]): Promise<SampleArray> {
  const { source, offset, shape, type } = array;
  if (product(shape) * bytesOf(type) > SMALL_BYTES && fileForCore(source))
    return new BlockReader(inSlabs(array)).read(start, count);
  const patch = allocatePatch(source.path, type, { start, size: count });
  await readRuns(source, offset, shape, bytesOf(type), patch);
  return decode(source.path, patch.bytes.buffer as ArrayBuffer, array);
}
