import { denseView, inOrder, type Order } from '../../internal/geometry.js';
import { readAs } from '../bytes/samples.js';
import type { Raster } from '../cube/raster.js';
import { sizeIn } from './axes.js';
import type { Samples } from './samples.js';

/** The samples as an image of which nothing else is known yet. */
export function rasterOf(path: string, { type, shape, block, read }: Samples, order: Order): Raster {
  return {
    format: 'geotiff',
    files: [path],
    size: sizeIn(shape, order),
    sampleType: readAs(type),
    order,
    metadata: {},
    chunk: block && sizeIn(block, order),
    streams: true,
    async read({ start, size }) {
      const region = { start: inOrder(start, order), size: inOrder(size, order) };
      return denseView(await read(region, order.indexOf('bands')), size, order);
    },
  };
}
