// Arrays that a file stores as a grid of blocks, and regions of them.
import { allocateFor, type Encoding, product, type StoredType } from './samples.js';
import type { ByteSource } from './source.js';

/** How a block is packed. The steps are listed as a reader undoes them. */
export interface Packing {
  /** A Fletcher-32 sum follows the block. */
  checksummed?: boolean;
  compression: 'none' | 'deflate' | 'zstd' | 'lzw' | 'packbits' | 'lzf';
  lerc?: boolean;
  /** The width of samples, such as a camera's 12 bits, that lie end to end without filling their bytes. */
  packedBits?: number;
  /** The block's bytes are sorted by their place in a sample. */
  shuffled?: boolean;
  /** TIFF's: 2 for differences between pixels, 3 for those between the bytes of floats. */
  predictor?: 2 | 3;
  /** The samples in a row, if a block that overhangs the array may end at the array's last row. */
  rowSamples?: number;
  pixelSamples?: number;
  /** A library has unpacked the block, and can give only all of it. */
  whole?: boolean;
}

export interface StoredBlock {
  offset: number;
  length: number;
  /** In spite of the array's `compression`. */
  uncompressed?: boolean;
  /** Gives its bytes in place of the source, in an array that nobody else has. */
  load?(): Promise<Uint8Array>;
}

/** From a block's number in the grid, the last axis varying fastest. Undefined for one that the file leaves out. */
export type Locate = (index: number) => StoredBlock | undefined;

/** An array that a file stores as a grid of strips, tiles or chunks. Those at its ends may overhang. */
export interface BlockArray extends Encoding, Packing {
  source: ByteSource;
  shape: number[];
  block: number[];
  /** The value of samples that the file leaves out. Default 0. */
  fill?: number;
  locate?: Locate;
}

/** Whether any sample can be read without the others. */
export function isPlain({
  checksummed,
  compression,
  lerc,
  packedBits,
  shuffled,
  predictor,
  whole,
}: Packing): boolean {
  return compression === 'none' && !(checksummed || lerc || packedBits || shuffled || predictor || whole);
}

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
