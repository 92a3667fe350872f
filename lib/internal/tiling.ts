// How a scene is cut into windows that fit a memory budget.

import { backend } from './addon.js';
import { cellsOver, type Grid } from './blocks.js';
import { rule } from './check.js';
import { area, gridOf, type Size } from './geometry.js';
import { option } from './options.js';
import { isOurs } from './own.js';
import type { FileCube, Precision, Window } from './types.js';

export const onePixel: Size = { width: 1, height: 1 };

/** Full-width strips read fastest in every layout, but below this height they are mostly overlap. */
const leastStripRows = 40;

/** The length of the fewest equal parts, of whole steps, that are no longer than `most` and cover `length`. */
function evenPart(length: number, most: number, step: number): number {
  const steps = Math.ceil(length / step);
  return Math.ceil(steps / Math.ceil(steps / Math.max(1, Math.floor(most / step)))) * step;
}

/** How an image is cut into windows. Plain JSON. */
export interface Tiling {
  tile: Size;
  /** Whole blocks of the file. If given, the windows are strips of one cell after another. */
  cell?: Grid;
}

/** Cells end `margin` early, and on a whole `step`, so that no window's margin opens the next cell's blocks. */
export function windowsOf(
  image: Size,
  { tile, cell }: Tiling,
  margin: number,
  step: Size = onePixel,
): Window[] {
  if (!cell) return gridOf(image, tile);
  const moved = (cut: number, axis: keyof Size): number =>
    cut >= image[axis] ? image[axis] : Math.max(0, Math.floor((cut - margin) / step[axis]) * step[axis]);
  return cellsOver(image, cell).flatMap((whole) => {
    const [x, y] = [moved(whole.x, 'width'), moved(whole.y, 'height')];
    const width = moved(whole.x + whole.width, 'width') - x;
    const height = moved(whole.y + whole.height, 'height') - y;
    const strips = gridOf({ width, height }, { width, height: evenPart(height, tile.height, step.height) });
    return strips.map((strip) => ({ ...strip, x, y: y + strip.y }));
  });
}

/** The size of tiles that hold about `pixels` at most, margins included, and that are whole `step`s. */
export function tileSize(image: Size, pixels: number, margin: number, step: Size): Size {
  const lengthIn = (room: number, axis: keyof Size): number => {
    if (room >= image[axis]) return image[axis];
    return Math.min(image[axis], evenPart(image[axis], Math.max(room - 2 * margin, 2 * margin), step[axis]));
  };
  const rows = Math.min(Math.max(leastStripRows, 8 * margin), Math.sqrt(pixels), image.height);
  const width = lengthIn(pixels / rows, 'width');
  return { width, height: lengthIn(pixels / Math.min(width + 2 * margin, image.width), 'height') };
}

/** Like `tileSize`, for windows that finish a few blocks before they start on the next. */
export function tilingByBlocks(block: Grid, pixels: number, margin: number, step: Size): Tiling {
  const height = Math.ceil(Math.max(step.height, 8 * margin) / block.height) * block.height;
  const room = pixels / (height + 2 * margin) - 2 * margin;
  const width = Math.max(1, Math.floor(room / block.width)) * block.width;
  const rows = Math.floor(Math.max(pixels / (width + 2 * margin) - 2 * margin, 2 * margin, step.height));
  // Moving its ends can make a cell higher.
  return {
    cell: { ...block, width, height },
    tile: { width, height: Math.min(rows, height + margin + step.height) },
  };
}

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
  'roughly how much memory to use, by default 512 MiB; a scene that needs more is processed in tiles',
);

export const defaultMemory = 512 * MiB;
/** Half of all that WebAssembly has. */
const mostWasmMemory = 1024 * MiB;
/** One is being read, one solved and one cropped for the sink. Those that a caller got await the garbage collector. */
const tilesInMemory = 14;
/** From 32 MiB, glibc maps each buffer afresh, and faulting its pages in costs more than solving it. */
const mostTileBytes = 30 * MiB;
/** Half of what a reader may keep of the blocks that windows cut. */
const mostKeptBytes = 32 * MiB;
/** Smaller tiles would save less than Node itself varies by, and cost speed. */
const leastTilePixels = 32 * 32;
const negligibleBytes = 16 * MiB;
/** The core solves this many at a time. */
const kernelPixels = 128;
/** The rest is for the sample and the tiles' maps. */
const mostForPixels = 0.75;

export type SceneShape = Pick<
  FileCube,
  'width' | 'height' | 'bands' | 'sampleType' | 'blockSize' | 'blockOffset'
> &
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
    private readonly workload: Workload,
    private readonly bytes = defaultMemory,
  ) {
    if (bytes > mostWasmMemory && backend() === 'wasm') this.bytes = mostWasmMemory;
    const { materials, precision, jointRank = 0 } = workload;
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

  /** Whether to read the file whole at the start, for a call that needs every pixel or only a few. */
  holdsPixels(needsAll: boolean): boolean {
    const { read, blockSize } = this.scene;
    // Reading an uncompressed file twice costs less than finding memory for all of it.
    const isCheapToRead = read && isOurs(read) && !blockSize;
    return this.fitsWhole || (needsAll && this.fitsPixels && !isCheapToRead);
  }

  /** The budget once a fit has settled how many materials there are. */
  withMaterials(materials: number): Budget {
    return new Budget(this.scene, { ...this.workload, materials }, this.bytes);
  }

  /** Windows that are whole `step`s, and are read with `margin` around them. */
  tiling(margin: number, step: Size = onePixel): Tiling {
    const { scene, pixelBytes } = this;
    const affordable = this.bytes / (tilesInMemory * pixelBytes + 2 * this.solvingBytes);
    const least = Math.max(kernelPixels, Math.min(leastTilePixels, negligibleBytes / this.solvingBytes));
    const pixels = Math.max(Math.floor(least), Math.floor(Math.min(affordable, mostTileBytes / pixelBytes)));
    const block = scene.blockSize;
    const rows = Math.floor(pixels / scene.width) - 2 * margin;
    // Where a block is a row, even a thin strip is better than reading the row for several windows.
    if (block?.height === 1 && block.width >= scene.width && rows >= Math.max(2 * margin, step.height))
      return {
        tile: {
          width: scene.width,
          height: Math.min(scene.height, evenPart(scene.height, rows, step.height)),
        },
      };
    const tile = tileSize(scene, pixels, margin, step);
    // In row order, the reader would have to keep a whole row of blocks.
    const isRowTooLarge =
      block && block.width < scene.width && scene.width * block.height * pixelBytes > mostKeptBytes;
    return isRowTooLarge && !this.fitsPixels
      ? tilingByBlocks({ ...block, ...scene.blockOffset }, pixels, margin, step)
      : { tile };
  }
}
