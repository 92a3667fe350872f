import type { Window } from '../internal/types.js';

export type Size = Pick<Window, 'width' | 'height'>;

export const onePixel: Size = { width: 1, height: 1 };

/** Full-width strips read fastest in every layout, but below this height they are mostly overlap. */
const leastStripRows = 40;

export function area({ width, height }: Size): number {
  return width * height;
}

export function wholeOf({ width, height }: Size): Window {
  return { x: 0, y: 0, width, height };
}

/** Covers an image with windows of one size, row by row. Those at its far edges may be smaller. */
export function gridOf(image: Size, cell: Size): Window[] {
  const windows: Window[] = [];
  for (let y = 0; y < image.height; y += cell.height) {
    const height = Math.min(cell.height, image.height - y);
    for (let x = 0; x < image.width; x += cell.width) {
      windows.push({ x, y, width: Math.min(cell.width, image.width - x), height });
    }
  }
  return windows;
}

/** The length of the fewest equal parts, of whole steps, that are no longer than `most` and cover `length`. */
function evenPart(length: number, most: number, step: number): number {
  const steps = Math.ceil(length / step);
  return Math.ceil(steps / Math.ceil(steps / Math.max(1, Math.floor(most / step)))) * step;
}

/** How an image is cut into windows. Plain JSON. */
export interface Tiling {
  tile: Size;
  /** Whole blocks of the file. If given, the windows are strips of one cell after another. */
  cell?: Size;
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
  return gridOf(image, cell).flatMap((whole) => {
    const [x, y] = [moved(whole.x, 'width'), moved(whole.y, 'height')];
    const width = moved(whole.x + whole.width, 'width') - x;
    const height = moved(whole.y + whole.height, 'height') - y;
    const strips = gridOf({ width, height }, { width, height: evenPart(height, tile.height, step.height) });
    return strips.map((strip) => ({ ...strip, x, y: y + strip.y }));
  });
}

/** The window with a margin around it, as far as the image reaches. */
export function withMargin(window: Window, margin: number, image: Size): Window {
  const [x, y] = [Math.max(window.x - margin, 0), Math.max(window.y - margin, 0)];
  return {
    x,
    y,
    width: Math.min(window.x + window.width + margin, image.width) - x,
    height: Math.min(window.y + window.height + margin, image.height) - y,
  };
}

/** A window of that size around a pixel, moved or cut to fit the image. */
export function centredOn(pixel: number, size: Size, image: Size): Window {
  const [width, height] = [Math.min(size.width, image.width), Math.min(size.height, image.height)];
  const start = (centre: number, length: number, limit: number): number =>
    Math.max(0, Math.min(centre - (length >> 1), limit - length));
  return {
    x: start(pixel % image.width, width, image.width),
    y: start(Math.floor(pixel / image.width), height, image.height),
    width,
    height,
  };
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
export function tilingByBlocks(block: Size, pixels: number, margin: number, step: Size): Tiling {
  const height = Math.ceil(Math.max(step.height, 8 * margin) / block.height) * block.height;
  const room = pixels / (height + 2 * margin) - 2 * margin;
  const width = Math.max(1, Math.floor(room / block.width)) * block.width;
  const rows = Math.floor(Math.max(pixels / (width + 2 * margin) - 2 * margin, 2 * margin, step.height));
  // Moving its ends can make a cell higher.
  return { cell: { width, height }, tile: { width, height: Math.min(rows, height + margin + step.height) } };
}
