// GDAL keeps what it may not or cannot write into an image in a file beside it.
import type { OpenFiles } from '../bytes/source.js';
import { calibrationOf } from '../cube/calibration.js';
import { checkSize } from '../cube/checks.js';
import { amended, type Metadata, type Raster } from '../cube/raster.js';
import { stackBands, withAlpha } from '../cube/stack.js';
import { inBothCases } from '../envi/locate.js';
import { damaged, hasCode, ignored } from '../faults.js';
import { readXml, type XmlElement } from '../xml.js';
import { bandMetadata, calibrationIn, isAlpha, numberIn, placedBy, placeOfBand } from './elements.js';

function bandElements(path: string, root: XmlElement, raster: Raster): (XmlElement | undefined)[] {
  const bands: (XmlElement | undefined)[] = Array(raster.size.bands).fill(undefined);
  for (const element of root.all('PAMRasterBand')) {
    const number = Number(element.attribute('band'));
    const place = placeOfBand(raster, number - 1);
    if (place === undefined) continue;
    if (!(place in bands))
      throw damaged(path, `it describes a band ${number}, which the image does not have`);
    bands[place] = element;
  }
  return bands;
}

function calibrationFrom(path: string, bands: (XmlElement | undefined)[], raster: Raster): Metadata {
  const stated = bands.map((band) => calibrationIn(path, band));
  if (!stated.some(Boolean)) return {};
  const { gains, offsets } = calibrationOf(raster);
  return {
    gains: stated.map((given, band) => given?.gain ?? gains[band]),
    offsets: stated.map((given, band) => given?.offset ?? offsets[band]),
  };
}

/** A single value holds for every band: GDAL notes that of a GeoTIFF only on the band that it was set on. */
function withNoData(raster: Raster, stated: (number | undefined)[]): Raster {
  const ofBands = stated.map((value) => value ?? raster.metadata.noData);
  const values = [...new Set(ofBands)].filter((value) => value !== undefined);
  if (values.length <= 1) return amended(raster, { metadata: { noData: values[0] } });
  const variants = new Map(ofBands.map((noData) => [noData, amended(raster, { metadata: { noData } })]));
  const parts = ofBands.map((noData, band) => ({ raster: variants.get(noData) as Raster, bands: [band] }));
  return { ...raster, ...stackBands(parts) };
}

/** Where both files speak, the side file counts, but for these. That is GDAL's order. */
const firstInImage: Record<string, (keyof Metadata)[]> = {
  geotiff: ['gains', 'offsets', 'bandNames'],
  envi: ['wavelengths', 'spectralAxis', 'fwhm', 'goodBands', 'bandNames', 'reflectanceScale'],
};

function described(path: string, root: XmlElement, raster: Raster): Raster {
  const { metadata: own, format, files } = raster;
  const bands = bandElements(path, root, raster);
  const spectral = bands.map((band) => (isAlpha(band) ? bands.find((other) => !isAlpha(other)) : band));
  const stated = bandMetadata(path, root, spectral);
  const metadata: Metadata = {
    ...stated,
    tags: new Map([...(own.tags ?? []), ...(stated.tags ?? [])]),
    ...calibrationFrom(path, bands, raster),
  };
  const placed = format === 'geotiff' ? placedBy(path, root, raster) : raster;
  const disagree =
    own.gains && metadata.gains && calibrationOf(raster).gains.join() !== metadata.gains.join();
  const winner = format === 'geotiff' ? files[0] : path;
  const warnings = disagree
    ? [ignored(`${files[0]} and ${path} give different gains; those of ${winner} are used`)]
    : [];
  for (const name of firstInImage[format]) if (own[name] !== undefined) delete metadata[name];
  const noData = bands.map((band) => numberIn(path, band, 'NoDataValue'));
  const alphaBands = raster.alphaBands?.length
    ? []
    : [...bands.keys()].filter((band) => isAlpha(bands[band]));
  return withAlpha(withNoData(amended(placed, { metadata, warnings, files: [path] }), noData), alphaBands);
}

export async function withAuxXml(files: OpenFiles, raster: Raster): Promise<Raster> {
  if (!Object.hasOwn(firstInImage, raster.format)) return raster;
  const source = await files.openFirst(inBothCases(raster.files[0], ['.aux.xml']));
  if (!source) return raster;
  checkSize(raster.files[0], raster.size, raster.sampleType);
  try {
    return described(source.path, await readXml(source), raster);
  } catch (error) {
    if (!hasCode(error, 'DAMAGED_FILE', 'LIMIT_EXCEEDED')) throw error;
    return amended(raster, { warnings: [ignored(`${error.message}. It is ignored`)] });
  }
}
