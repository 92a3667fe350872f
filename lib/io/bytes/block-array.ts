import type { Encoding } from './samples.js';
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
}

export interface StoredBlock {
  offset: number;
  length: number;
  /** In spite of the array's `compression`. */
  uncompressed?: boolean;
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
}: Packing): boolean {
  return compression === 'none' && !(checksummed || lerc || packedBits || shuffled || predictor);
}
