import { own, recycle } from '../../internal/own.js';
import { MiB } from '../limits.js';
import type { BlockArray } from './grid.js';
import { allocatePatch, type Cell, common, endOf, type Patch, type Region, samplesInCommon } from './grid.js';
import type { Batch } from './native.js';
import { bytesOf, product } from './samples.js';

const LEAST_CAPACITY = 64 * MiB;
const MOST_CAPACITY = 256 * MiB;
/** Tails are copied out once they are this many times smaller than what holds them. */
const WORTH_TRIMMING = 5;
const LEAST_RECYCLED = 8 * MiB;
/** How far the next window is taken to reach back into this one, until windows have shown it. */
const LIKELY_OVERLAP = 32;
/** A window this many times smaller than a block is a probe, which says nothing of where the next will be. */
const PROBE_RATIO = 16;

interface Entry {
  block: Region;
  patches: Patch[];
}

/** The caches of files that are opened together, such as a band a file, share the greatest capacity. */
const usage = new WeakMap<object, { bytes: number }>();

const samplesIn = (regions: Region[]) => regions.reduce((sum, { size }) => sum + product(size), 0);
const bytesIn = (patches: Patch[]) => patches.reduce((sum, { bytes }) => sum + bytes.length, 0);

/**
 * Keeps what later windows will want of the blocks decoded so far, so that a pass in row order decodes each once.
 * That is a block's tails: what lies beyond the window along an axis, and the window's own last rows or columns,
 * which the next one may overlap.
 */
export class BlockCache {
  /** The least recently used first. */
  private readonly entries = new Map<number, Entry>();
  /** The read under way may still be copying from these. */
  private readonly dropped = new Set<Patch>();
  private readonly whole: Region;
  private readonly ofGroup: { bytes: number };
  private bytes = 0;
  private capacity = 0;
  private widestOverlap = 0;
  private window?: Region;
  private isProbing = false;
  /** Along each axis, where the tails start. */
  private tailStarts: number[] = [];
  private evictable: Iterator<[number, Entry]> = this.entries.entries();

  constructor(private readonly array: BlockArray) {
    this.whole = { start: array.shape.map(() => 0), size: array.shape };
    const group = array.source.group ?? this;
    this.ofGroup = usage.get(group) ?? { bytes: 0 };
    usage.set(group, this.ofGroup);
  }

  /** No window is expected to continue this one along `bandAxis`. */
  moveTo(window: Region, bandAxis?: number): void {
    const { shape, block, type } = this.array;
    const overlap = this.overlapAfter(window);
    this.window = window;
    const pixelsIn = (size: number[]) => product(size.filter((_, axis) => axis !== bandAxis));
    this.isProbing = pixelsIn(block) > PROBE_RATIO * pixelsIn(window.size);
    this.tailStarts = shape.map((side, axis) =>
      axis === bandAxis || endOf(window, axis) === side ? Infinity : endOf(window, axis) - overlap,
    );
    // Room for two blocks of pixels in every band, and for the tails of others.
    const stack =
      product(block.map((side, axis) => (axis === bandAxis ? shape[axis] : side))) * bytesOf(type);
    const capacity = Math.max(LEAST_CAPACITY, Math.min(2.4 * stack, MOST_CAPACITY));
    this.capacity = Math.max(capacity, product(block) * bytesOf(type));
    this.evictable = this.entries.entries();
  }

  has(index: number): boolean {
    return this.entries.has(index);
  }

  /** Has the batch fill the windows from what is kept of this block. False if that is not enough. */
  serve({ index }: Cell, windows: Patch[], batch: Batch): boolean {
    const entry = this.remove(index);
    if (!entry) return false;
    const { block, patches } = entry;
    const source = patches.find((patch) =>
      windows.every((window) => samplesInCommon(patch, window) === samplesInCommon(block, window)),
    );
    if (!source) return false;
    for (const window of windows) batch.copy(source, window);
    this.add(index, { block, patches: patches.flatMap((patch) => this.trimmed(patch, batch)) });
    return true;
  }

  /** The patches to fill as this block is decoded. */
  reserve({ index, start }: Cell): Patch[] {
    const { block: size, type } = this.array;
    const block = { start, size };
    const tails = this.tailsOf(block);
    if (tails.length === 0) return [];
    if (!this.makeRoom(samplesIn(tails) * bytesOf(type))) return [];
    const patches = tails.map((tail) => this.allocate(tail));
    this.add(index, { block, patches });
    return patches;
  }

  /** Call when a read is done. Large blocks would otherwise pile up until the garbage collector ran. */
  recycleDropped(): void {
    for (const { bytes } of this.dropped) if (bytes.length >= LEAST_RECYCLED) recycle(own(bytes));
    this.dropped.clear();
  }

  /** After a failure, when patches may not have been filled. */
  clear(): void {
    for (const index of this.entries.keys()) this.remove(index);
    this.dropped.clear();
  }

  private overlapAfter(window: Region): number {
    const last = this.window;
    const overlaps = window.start.flatMap((start, axis) =>
      last && start > last.start[axis] ? [endOf(last, axis) - start] : [],
    );
    const overlap = Math.min(...overlaps);
    if (overlap < 0 || overlap === Infinity) return Math.max(LIKELY_OVERLAP, this.widestOverlap);
    this.widestOverlap = Math.max(this.widestOverlap, overlap);
    return this.widestOverlap;
  }

  /** The whole region, unless its tails are much less. */
  private tailsOf(region: Region): Region[] {
    if (this.isProbing) return [region];
    const tails: Region[] = [];
    this.tailStarts.forEach((first, axis) => {
      if (first >= endOf(region, axis)) return;
      const beyond = {
        start: this.whole.start.with(axis, first),
        size: this.whole.size.with(axis, Infinity),
      };
      tails.push(common(common(region, this.whole), beyond));
    });
    return WORTH_TRIMMING * samplesIn(tails) > product(region.size) ? [region] : tails;
  }

  private trimmed(patch: Patch, batch: Batch): Patch[] {
    return this.tailsOf(patch).map((tail) => {
      if (tail === patch) return patch;
      const copy = this.allocate(tail);
      batch.copy(patch, copy);
      return copy;
    });
  }

  private allocate(region: Region): Patch {
    return allocatePatch(this.array.source.path, this.array.type, region);
  }

  /** Blocks of the present window stay, or a window larger than the cache would evict each just before its use. */
  private makeRoom(bytes: number): boolean {
    const { capacity, ofGroup } = this;
    while (this.bytes + bytes > capacity || ofGroup.bytes + bytes > Math.max(capacity, MOST_CAPACITY)) {
      const { done, value } = this.evictable.next();
      if (done) return false;
      if (samplesInCommon(value[1].block, this.window as Region) === 0) this.remove(value[0]);
    }
    return true;
  }

  private add(index: number, entry: Entry): void {
    if (entry.patches.length === 0) return;
    this.entries.set(index, entry);
    for (const patch of entry.patches) this.dropped.delete(patch);
    this.count(bytesIn(entry.patches));
  }

  private remove(index: number): Entry | undefined {
    const entry = this.entries.get(index);
    if (!entry) return undefined;
    this.entries.delete(index);
    for (const patch of entry.patches) this.dropped.add(patch);
    this.count(-bytesIn(entry.patches));
    return entry;
  }

  private count(bytes: number): void {
    this.bytes += bytes;
    this.ofGroup.bytes += bytes;
  }
}
