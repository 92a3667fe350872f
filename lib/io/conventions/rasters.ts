// Sensors whose products are a GeoTIFF or ENVI image, with what it lacks in its names or in a file beside it.
import type { OpenFiles } from '../bytes/source.js';
import type { Raster } from '../cube/raster.js';
import { enmap } from './enmap.js';
import { wyvern } from './wyvern.js';

/** Each gives nothing for an image that is not its own. */
const sensors = [enmap, wyvern];

export async function withSensorConventions(files: OpenFiles, raster: Raster): Promise<Raster> {
  if (raster.format !== 'geotiff' && raster.format !== 'envi') return raster;
  for (const sensor of sensors) {
    const product = await sensor(raster, files);
    if (product) return product;
  }
  return raster;
}
