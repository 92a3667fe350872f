// Reading along a file's blocks, of which any pixel costs the whole.
import {
  area,
  axes,
  type Box,
  boxOf,
  cellsOf,
  copySamples,
  gridOf,
  overlap,
  type Size,
  shiftGeoreference,
  viewAt,
  windowOf,
} from './geometry.js';
import { planeOf } from './maps.js';
import type { Cube, FileCube, SampleArray, Window } from './types.js';

const leastBlockSide = 64;
/** A larger block is not worth holding whole. */
const mostBlockSamples = 2 ** 27;

/** The size of a grid's cells, and where the image's first pixel lies in the first of them. */
export type Grid = Size & { x?: number; y?: number };

/** The cells that cover an image, cut to it, row by row. */
export function cellsOver(image: Size, { x = 0, y = 0, ...cell }: Grid): Window[] {
  return gridOf({ width: image.width + x, height: image.height + y }, cell).map((whole) => {
    const [left, top] = [Math.max(whole.x, x), Math.max(whole.y, y)];
    return {
      x: left - x,
      y: top - y,
      width: whole.x + whole.width - left,
      height: whole.y + whole.height - top,
    };
  });
}

/** A file's blocks, joined until they are worth a read. */
export function blockGridOf({ blockSize, blockOffset, bands }: FileCube): Grid | undefined {
  if (!blockSize || area(blockSize) * bands > mostBlockSamples) return undefined;
  const width = Math.ceil(leastBlockSide / blockSize.width) * blockSize.width;
  const height = Math.ceil(Math.max(8, leastBlockSide ** 2 / width) / blockSize.height) * blockSize.height;
  return { width, height, ...blockOffset };
}

/** The places in `cellsOver` of the cells that a window touches. */
export function cellsUnder(window: Window, image: Size, { x = 0, y = 0, width, height }: Grid): number[] {
  const across = Math.ceil((image.width + x) / width);
  const box = boxOf({ ...window, x: window.x + x, y: window.y + y }, 1);
  return Array.from(
    cellsOf(box, { width, height, bands: 1 }, axes),
    ({ start }) => (start.height / height) * across + start.width / width,
  );
}

/** The pixels at `from` stand for those of `window`. */
export interface Placement {
  window: Window;
  from: Window;
}

export const inPlace = (window: Window): Placement => ({ window, from: window });

/** Of a file in tiles, a stored model samples this share, since any patch costs its whole block. */
const sampledBlocks = { share: 1 / 5, most: 16 };

/** Moves the patches into a few blocks, which are spread as the core spreads patches. */
export function inFewBlocks(patches: Window[], file: FileCube, grid: Grid): Placement[] {
  const blocks = cellsOver(file, grid).filter(
    ({ width, height }) => width >= patches[0].width && height >= patches[0].height,
  );
  const rankOf = ({ x, y }: Window): number =>
    (0.5 + (0.7549 * x) / grid.width + (0.5698 * y) / grid.height) % 1;
  const count = Math.min(Math.max(1, Math.floor(sampledBlocks.share * blocks.length)), sampledBlocks.most);
  if (blocks.length === 0) return patches.map(inPlace);
  const chosen = blocks.sort((a, b) => rankOf(a) - rankOf(b)).slice(0, count);
  return patches.map((window, index) => {
    const block = chosen[index % count];
    const x = block.x + Math.floor((window.x / file.width) * (block.width - window.width));
    const y = block.y + Math.floor((window.y / file.height) * (block.height - window.height));
    return { window, from: { ...window, x, y } };
  });
}

/** A part of a scene, in memory. */
interface Piece {
  window: Window;
  pixels: Cube;
}

/** The pixels of a window, from pieces that cover it. */
async function assemble(window: Window, pieces: Piece[]): Promise<Cube> {
  const { width, height } = window;
  const [{ pixels: first, window: at }] = pieces;
  const type = first.data[Symbol.toStringTag];
  const Samples = pieces.every(({ pixels }) => pixels.data[Symbol.toStringTag] === type)
    ? globalThis[type]
    : Float64Array;
  const whole = { ...first, width, height, data: new Samples(area(window) * first.bands) as SampleArray };
  if (pieces.some(({ pixels }) => pixels.mask)) whole.mask = new Uint8Array(area(window)).fill(1);
  if (first.georeference)
    whole.georeference = shiftGeoreference(first.georeference, window.x - at.x, window.y - at.y);
  for (const piece of pieces) {
    const part = overlapOf(window, piece.window);
    const within = ({ x, y }: Window) => ({ x: part.x - x, y: part.y - y });
    const copy = (from: Cube, to: Cube) =>
      copySamples(viewAt(from, within(piece.window)), viewAt(to, within(window)), {
        ...part,
        bands: to.bands,
      });
    const { data, mask } = piece.pixels;
    await copy({ ...piece.pixels, data: data instanceof Samples ? data : Samples.from(data) }, whole);
    if (mask && whole.mask) await copy(planeOf(mask, piece.window), planeOf(whole.mask, window));
  }
  return whole;
}

const overlapOf = (a: Window, b: Window): Window => windowOf(overlap(boxOf(a, 1), boxOf(b, 1)) as Box);

/** A caller's `read` would unpack a block for each window on it. So a block is read once, and cut up for them all. */
export function readingByBlocks(
  file: FileCube,
  grid: Grid,
  windows: Window[],
  read: (window: Window) => Promise<Cube>,
): (index: number) => Promise<Cube> {
  const blocks = cellsOver(file, grid).map((window) => ({ window, wantedBy: [] as number[] }));
  const pieces = windows.map((): Piece[] => []);
  for (const [index, window] of windows.entries())
    for (const place of cellsUnder(window, file, grid)) blocks[place].wantedBy.push(index);
  return async (index) => {
    for (const place of cellsUnder(windows[index], file, grid)) {
      const { window, wantedBy } = blocks[place];
      if (wantedBy.length === 0) continue;
      const block = { window, pixels: await read(window) };
      for (const user of wantedBy.splice(0)) {
        const part = overlapOf(window, windows[user]);
        pieces[user].push({ window: part, pixels: await assemble(part, [block]) });
      }
    }
    const own = pieces[index].splice(0);
    return own.length === 1 ? own[0].pixels : assemble(windows[index], own);
  };
}
