// Sensors whose products are a GeoTIFF or ENVI image, with what it lacks in its names or in a file beside it.

import { basename } from 'node:path';
import { kindOf } from '../bytes/samples.js';
import type { OpenFiles } from '../bytes/source.js';
import { amended, type Metadata, type Raster } from '../cube/raster.js';
import { parseNumber } from '../envi/header.js';
import { damaged, hasCode, ignored, withoutUndefined } from '../faults.js';
import { readXml, type XmlElement } from '../xml.js';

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

// Wyvern's Dragonette: a GeoTIFF whose bands are named for their wavelengths, as in Band_503.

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

// EnMAP: NAME-SPECTRAL_IMAGE.TIF, whose bands are described in NAME-METADATA.XML.

/** Level 1B has an image for each detector. */
const IMAGE_NAME = /-SPECTRAL_IMAGE(?:_(VNIR|SWIR)|_COG)?\.\w+$/i;

function metadataIn(path: string, root: XmlElement, image: Raster, detector?: string): Metadata {
  const count = image.size.bands;
  const listed = root.all('specific', 'bandCharacterisation', 'bandID');
  const bands = detector === 'SWIR' ? listed.slice(-count) : detector ? listed.slice(0, count) : listed;
  if (bands.length !== count) throw damaged(path, `it describes ${listed.length} bands, not ${count}`);
  const numbers = (name: string): number[] => {
    const values = bands.map((band) => parseNumber(band.text(name) ?? ''));
    if (!values.every(Number.isFinite)) throw damaged(path, `a band has no ${name}`);
    return values;
  };
  const wavelengths = numbers('wavelengthCenterOfBand');
  // Floats under this name are no longer the product's counts.
  if (kindOf(image.sampleType) === 'float') return { wavelengths };
  const noData = parseNumber(root.text('specific', 'backgroundValue') ?? '');
  if (image.metadata.gains ?? image.metadata.offsets) return { wavelengths, noData };
  return { wavelengths, noData, gains: numbers('GainOfBand'), offsets: numbers('OffsetOfBand') };
}

export async function enmap(image: Raster, files: OpenFiles): Promise<Raster | undefined> {
  const [path] = image.files;
  const named = IMAGE_NAME.exec(path);
  if (!named) return undefined;
  const stem = `${path.slice(0, named.index)}-METADATA`;
  const source = await files.openFirst([`${stem}.XML`, `${stem}.xml`]);
  const lacking = (reason: string): Raster =>
    amended(image, {
      warnings: [ignored(`${path} is read without EnMAP's wavelengths and gains: ${reason}`)],
    });
  if (!source) return image.metadata.wavelengths ? image : lacking(`${basename(stem)}.XML is not beside it`);
  try {
    const stated = metadataIn(source.path, await readXml(source), image, named[1]?.toUpperCase());
    const metadata = { ...stated, ...withoutUndefined(image.metadata) };
    return { ...amended(image, { metadata, files: [source.path] }), sensor: 'EnMAP' };
  } catch (error) {
    if (hasCode(error, 'DAMAGED_FILE')) return lacking(error.message);
    throw error;
  }
}
