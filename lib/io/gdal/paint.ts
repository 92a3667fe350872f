// Lays a VRT's sources over each other, the later on top, each by its nearest pixel.
import { inSlices } from '../../internal/event-loop.js';
import {
  type Axis,
  type Box,
  type Extent,
  nearestInterleave,
  type Order,
  orders,
  piecesOf,
  type View,
} from '../../internal/geometry.js';
import type { SampleType, Window } from '../../internal/types.js';
import { kindOf } from '../bytes/samples.js';
import { asStored, extremesOf } from '../cube/no-data.js';
import { type Raster, unfilledView } from '../cube/raster.js';

export interface Layer {
  raster: Raster;
  /** The part of the raster that covers `to` on the canvas. Both may have fractions. */
  from: Window;
  to: Window;
  /** The stored value that lets what is beneath show. */
  transparent?: number;
  /** Whether the pixels that the raster's mask leaves out do too. */
  usesMask: boolean;
  gain: number;
  offset: number;
}

export interface Canvas {
  size: Extent;
  sampleType: SampleType;
  background: number;
}

/** Along one axis, the places on the canvas and in the layer that show the same pixel or band. */
type Pairs = { canvas: number; layer: number }[];

function pairsAlong(axis: Axis, box: Box, { raster, from, to }: Layer): Pairs {
  const places = Array.from({ length: box.size[axis] }, (_, step) => box.start[axis] + step);
  if (axis === 'bands') return places.map((band) => ({ canvas: band, layer: band }));
  const corner = axis === 'width' ? 'x' : 'y';
  return places.flatMap((canvas) => {
    const share = (canvas + 0.5 - to[corner]) / to[axis];
    const layer = Math.floor(from[corner] + share * from[axis] + 1e-10);
    return share >= 0 && share < 1 && layer >= 0 && layer < raster.size[axis] ? [{ canvas, layer }] : [];
  });
}

function overlaps({ start, size }: Box, { x, y, width, height }: Window): boolean {
  return (
    x < start.width + size.width &&
    x + width > start.width &&
    y < start.height + size.height &&
    y + height > start.height
  );
}

function storing(type: SampleType): (value: number) => number {
  if (kindOf(type) === 'float') return (value) => value;
  const [least, most] = extremesOf(type);
  return (value) => Math.max(least, Math.min(most, Math.sign(value) * Math.round(Math.abs(value))));
}

async function paint(layer: Layer, target: View, box: Box, order: Order, type: SampleType): Promise<void> {
  const { raster, gain, offset } = layer;
  const pairs = order.map((axis) => pairsAlong(axis, box, layer));
  if (pairs.some((along) => along.length === 0)) return;
  const needed: Box = { start: { ...box.start }, size: { ...box.size } };
  order.forEach((axis, at) => {
    needed.start[axis] = pairs[at][0].layer;
    needed.size[axis] = pairs[at][pairs[at].length - 1].layer - pairs[at][0].layer + 1;
  });
  const transparent =
    layer.transparent === undefined ? undefined : asStored(layer.transparent, raster.sampleType);
  const skipsNaN = Number.isNaN(transparent) || kindOf(type) !== 'float';
  const store = storing(type);
  for (const piece of piecesOf(needed, raster.order, raster.chunk)) {
    const { start, size } = piece;
    const source = await raster.read(piece);
    const window = { x: start.width, y: start.height, width: size.width, height: size.height };
    const mask = layer.usesMask ? await raster.readMask?.(window) : undefined;
    const maskStrides = { height: size.width, width: 1, bands: 0 };
    const [outer, middle, inner] = order.map((axis, at) =>
      pairs[at]
        .filter(({ layer: place }) => place >= start[axis] && place < start[axis] + size[axis])
        .map(({ canvas, layer: place }) => ({
          read: (place - start[axis]) * source.strides[axis],
          mask: (place - start[axis]) * maskStrides[axis],
          write: (canvas - box.start[axis]) * target.strides[axis],
        })),
    );
    await inSlices(outer.length * middle.length, 4 * inner.length, (firstLine, endLine) => {
      for (let line = firstLine; line < endLine; line++) {
        const [i, j] = [outer[Math.floor(line / middle.length)], middle[line % middle.length]];
        for (const k of inner) {
          const value = source.data[source.offset + i.read + j.read + k.read];
          if (value === transparent || (skipsNaN && Number.isNaN(value))) continue;
          if (mask && mask[i.mask + j.mask + k.mask] === 0) continue;
          target.data[i.write + j.write + k.write] = store(value * gain + offset);
        }
      }
    });
  }
}

function showsAsItIs(
  { raster, from, to, transparent, usesMask, gain, offset }: Layer,
  canvas: Canvas,
): boolean {
  const { width, height } = canvas.size;
  const isWhole = (part: Window): boolean =>
    part.x === 0 && part.y === 0 && part.width === width && part.height === height;
  const isOpaque = !usesMask && (transparent === undefined || Object.is(transparent, canvas.background));
  const isSame = raster.sampleType === canvas.sampleType && gain === 1 && offset === 0;
  return [from, to, { x: 0, y: 0, ...raster.size }].every(isWhole) && isOpaque && isSame;
}

export function painted(path: string, canvas: Canvas, layers: Layer[]): Raster {
  const { size, sampleType, background } = canvas;
  const described = { format: 'vrt' as const, files: [path], size, sampleType, metadata: {} };
  const reads = layers.reduce((sum, { raster }) => sum + (raster.reads ?? 1), 0);
  if (layers.length === 1 && showsAsItIs(layers[0], canvas)) {
    const { order, chunk, streams, read } = layers[0].raster;
    return { ...described, reads, order, chunk, streams, read };
  }
  const order = orders[nearestInterleave(layers[0]?.raster.order ?? orders.bsq)];
  const read = async (box: Box): Promise<View> => {
    const view = await unfilledView(path, sampleType, box.size, order);
    const fill = storing(sampleType)(background);
    await inSlices(view.data.length, 1, (from, to) => view.data.fill(fill, from, to));
    for (const layer of layers) if (overlaps(box, layer.to)) await paint(layer, view, box, order, sampleType);
    return view;
  };
  return { ...described, reads, order, streams: true, read };
}
