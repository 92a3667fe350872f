import { inSlices } from '../../internal/event-loop.js';
import { type Box, boxOf, denseView, orders, type View } from '../../internal/geometry.js';
import type { Window } from '../../internal/types.js';
import { allocateSamples } from '../bytes/samples.js';
import { bandsOf, gather } from './gather.js';
import { noDataOf } from './no-data.js';
import type { Raster } from './raster.js';

export type MaskReader = Raster['readMask'];

/** Keeps the pixels that every mask keeps. */
export function jointMask(...readers: MaskReader[]): MaskReader {
  const [first, ...others] = new Set(readers.filter((reader) => reader !== undefined));
  if (others.length === 0) return first;
  return async (window) => {
    const mask = await first(window);
    for (const reader of others) {
      const other = await reader(window);
      await inSlices(mask.length, 1, (from, to) => {
        for (let i = from; i < to; i++) if (other[i] === 0) mask[i] = 0;
      });
    }
    return mask;
  };
}

/** Leaves out the pixels where a band has no data, or a value that `excludes` them. */
export function maskInBand(
  raster: Raster,
  band: number,
  excludes = (value: number): boolean => value === 0,
): MaskReader {
  const { noData } = noDataOf(raster.metadata, raster.sampleType);
  return async (window: Window) => {
    const { data } = await gather(bandsOf(raster, [band]), boxOf(window, 1), orders.bsq);
    const mask = new Uint8Array(window.width * window.height);
    await inSlices(mask.length, 1, (from, to) => {
      for (let i = from; i < to; i++)
        mask[i] = data[i] === noData || Number.isNaN(data[i]) || excludes(data[i]) ? 0 : 1;
    });
    return mask;
  };
}

/** A raster's mask as an image of one band, in which 255 keeps a pixel. */
export function maskAsBand({ format, files, size, readMask }: Raster): Raster {
  const read = async (box: Box): Promise<View> => {
    const { width, height } = box.size;
    const mask = await readMask?.({ x: box.start.width, y: box.start.height, width, height });
    const data = allocateSamples(files[0], 'uint8', width * height);
    await inSlices(data.length, 1, (from, to) => {
      for (let i = from; i < to; i++) data[i] = mask?.[i] === 0 ? 0 : 255;
    });
    return denseView(data, box.size, orders.bsq);
  };
  return {
    format,
    files,
    size: { ...size, bands: 1 },
    sampleType: 'uint8',
    order: orders.bsq,
    metadata: {},
    streams: true,
    read,
  };
}
