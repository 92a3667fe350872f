// Wyvern's Dragonette: a GeoTIFF whose bands are named for their wavelengths, as in Band_503.
import { basename } from 'node:path';
import { amended, type Raster } from '../cube/raster.js';

export function wyvern(raster: Raster): Raster | undefined {
  const { bandNames = [], wavelengths: stated, spectralAxis, gains, noData } = raster.metadata;
  if (stated || spectralAxis || bandNames.length < 2) return undefined;
  const wavelengths = bandNames.map((name) => Number(/^[a-z]+_(\d{3,4})$/i.exec(name)?.[1]));
  // Numbers that only count the bands of a larger cube lie lower, or closer together.
  if (!wavelengths.every((nm, band) => nm >= (band === 0 ? 400 : wavelengths[band - 1] + 2) && nm <= 2600))
    return undefined;
  const [path] = raster.files;
  if (/wyvern|dragonette/i.test(basename(path))) {
    const isPacked = /_l2a\b/i.test(basename(path)) && raster.sampleType === 'uint16' && !gains;
    const packing = isPacked && { reflectanceScale: 10_000, noData: noData ?? 65_535 };
    return { ...amended(raster, { metadata: { wavelengths, ...packing } }), sensor: 'Wyvern' };
  }
  const message = `The band names of ${path}, such as ${bandNames[0]}, are taken for nanometres. If they are not, give wavelengths (--wavelengths)`;
  return amended(raster, { metadata: { wavelengths }, warnings: [{ code: 'WAVELENGTHS_GUESSED', message }] });
}
