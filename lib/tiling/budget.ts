import { rule } from '../internal/check.js';
import { option } from '../internal/options.js';
import { keepsNothing } from '../internal/own.js';
import type { FileCube, Precision } from '../internal/types.js';
import { area, onePixel, type Size, type Tiling, tileSize, tilingByBlocks } from './windows.js';

const MiB = 2 ** 20;
const units = { '': 1, K: 2 ** 10, M: MiB, G: 2 ** 30, T: 2 ** 40 };

function bytesIn(typed: string): number | undefined {
  const [, amount, unit = ''] = typed.match(/^(\d+\.?\d*|\.\d+) ?(?:([KMGT])(?:i?B)?|B)$/i) ?? [];
  return amount ? Math.round(Number(amount) * units[unit.toUpperCase() as keyof typeof units]) : undefined;
}

export const memory = option(
  rule('an integer of at least 1', (value) => Number.isSafeInteger(value) && (value as number) > 0, {
    placeholder: 'size',
    expected: 'a size such as 512M or 2G',
    parse: bytesIn,
  }),
  'roughly the most bytes to hold at once, by default 512 MiB; a larger scene is worked through in tiles',
);

const defaultMemory = 512 * MiB;
/** One is being read, one solved and one cropped for the sink. Those that a caller got await the garbage collector. */
const tilesInMemory = 14;
/** From 32 MiB, glibc maps each buffer afresh, and faulting its pages in costs more than solving it. */
const mostTileBytes = 30 * MiB;
/** Half of what a reader may keep of the blocks that windows cut. */
const mostKeptBytes = 32 * MiB;
/** Smaller tiles would save less than Node itself varies by, and cost speed. */
const leastTilePixels = 32 * 32;
/** The rest is for the sample and the tiles' maps. */
const mostForPixels = 0.75;

export type SceneShape = Pick<FileCube, 'width' | 'height' | 'bands' | 'sampleType' | 'blockSize'> &
  Partial<Pick<FileCube, 'read'>>;

/** What decides how much memory a solver needs. */
export interface Workload {
  materials: number;
  precision?: Precision;
  /** For a method that solves the maps jointly with the endmembers: the values a pixel that it keeps of the cube. */
  jointRank?: number;
}

/** Divides a number of bytes among the things that a call holds at once. */
export class Budget {
  private readonly pixelBytes: number;
  /** A pixel's share of the solver's arrays and of the maps. */
  private readonly solvingBytes: number;
  private readonly jointBytes: number;

  constructor(
    private readonly scene: SceneShape,
    { materials, precision, jointRank = 0 }: Workload,
    private readonly bytes = defaultMemory,
  ) {
    const valueBytes = precision === 'double' ? 8 : 4;
    this.pixelBytes = (scene.bands * Number(scene.sampleType.replace(/\D/g, ''))) / 8;
    this.solvingBytes = valueBytes * (10 * materials + 10);
    this.jointBytes = valueBytes * jointRank;
  }

  get fitsWhole(): boolean {
    return area(this.scene) * (this.pixelBytes + this.solvingBytes + this.jointBytes) <= this.bytes;
  }

  /** Whether the pixels could be held, even if the maps must be made in tiles. */
  get fitsPixels(): boolean {
    return this.fitsWhole || area(this.scene) * this.pixelBytes <= mostForPixels * this.bytes;
  }

  /** Whether to read the file whole at the start, for a call that needs every pixel or only a glance. */
  holdsPixelsFor(need: 'all' | 'glance'): boolean {
    const { read, blockSize } = this.scene;
    // Reading an uncompressed file twice costs less than finding memory for all of it.
    const isCheapToRead = read && keepsNothing(read) && !blockSize;
    return this.fitsWhole || (need === 'all' && this.fitsPixels && !isCheapToRead);
  }

  /** Windows that are whole `step`s, and are read with `margin` around them. */
  tiling(margin: number, step: Size = onePixel): Tiling {
    const { scene, pixelBytes } = this;
    const affordable = this.bytes / (tilesInMemory * pixelBytes + 2 * this.solvingBytes);
    const pixels = Math.max(leastTilePixels, Math.floor(Math.min(affordable, mostTileBytes / pixelBytes)));
    const tile = tileSize(scene, pixels, margin, step);
    const block = scene.blockSize;
    // In row order, the reader would have to keep a whole row of blocks.
    const isRowTooLarge =
      block && block.width < scene.width && scene.width * block.height * pixelBytes > mostKeptBytes;
    return isRowTooLarge && !this.fitsPixels ? tilingByBlocks(block, pixels, margin, step) : { tile };
  }
}
