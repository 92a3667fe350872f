// The elements that a VRT and an .aux.xml have in common.

import type { PlainPositions } from '../../internal/spectral-axis.js';
import type { GeoTransform } from '../../internal/types.js';
import { systemOfText } from '../crs/wkt.js';
import { amended, type Metadata, type Raster } from '../cube/raster.js';
import { Header, normalKey, parseNumber } from '../envi/header.js';
import { metadataOf } from '../envi/read.js';
import { damaged, notOnGrid, quoted, withoutUndefined } from '../faults.js';
import { fromCentres } from '../tiff/geokeys.js';
import { bandsIn, meaningOf, namesLength, positionsIn, wavelengthsInNames } from '../wavelengths.js';
import type { XmlElement } from '../xml.js';

const specialNumbers: Record<string, number> = {
  nan: Number.NaN,
  '-nan': Number.NaN,
  inf: Infinity,
  '-inf': -Infinity,
};

export function numberIn(path: string, parent: XmlElement | undefined, name: string): number | undefined {
  const text = parent?.text(name) ?? parent?.attribute(name);
  if (text === undefined) return undefined;
  if (Object.hasOwn(specialNumbers, text.toLowerCase())) return specialNumbers[text.toLowerCase()];
  const value = parseNumber(text.replace(',', '.'));
  if (Number.isNaN(value)) throw damaged(path, `its ${name} is ${quoted(text)}, not a number`);
  return value;
}

export function isAlpha(band: XmlElement | undefined): boolean {
  return band?.text('ColorInterp')?.toLowerCase() === 'alpha';
}

/** Where a band of the file, from 0, is among the raster's, which lack the alpha bands. */
export function placeOfBand({ alphaBands = [] }: Raster, band: number): number | undefined {
  return alphaBands.includes(band) ? undefined : band - alphaBands.filter((alpha) => alpha < band).length;
}

function itemsOf(parent: XmlElement): [string, string][] {
  const items = parent
    .all('Metadata', 'MDI')
    .map((item): [string, string] => [
      normalKey(item.attribute('key') ?? ''),
      item.content.trim().replace(/^\{|\}$/g, ''),
    ]);
  const description = parent.text('Description');
  // The scale and offset that count have elements of their own; items of those names are only notes.
  const notes = items.filter(([name]) => !/^(scale|offset|description)$/.test(name));
  return description ? [...notes, ['description', description]] : notes;
}

/** Wavelengths, names and bad bands. `bands` has an element for each band that the document describes. */
export function bandMetadata(path: string, root: XmlElement, bands: (XmlElement | undefined)[]): Metadata {
  const perBand = new Map<string, string[]>();
  bands.forEach((element, band) => {
    for (const [name, value] of element ? itemsOf(element) : []) {
      const values = perBand.get(name) ?? [];
      values[band] = value;
      perBand.set(name, values);
    }
  });
  return metadataFromItems(path, { whole: new Map(itemsOf(root)), perBand }, bands.length);
}

export function calibrationIn(
  path: string,
  band: XmlElement | undefined,
): { gain: number; offset: number } | undefined {
  const [gain, offset] = ['Scale', 'Offset'].map((name) => numberIn(path, band, name));
  return (gain ?? offset) === undefined ? undefined : { gain: gain ?? 1, offset: offset ?? 0 };
}

/** ArcGIS gives the first pixel's centre, and counts rows upwards. */
function esriTransform(esri: XmlElement | undefined): number[] | undefined {
  const [x, y] = ['CoeffX', 'CoeffY'].map((name) =>
    esri?.all(name, 'Double').map(({ content }) => parseNumber(content)),
  );
  if (esri?.text('PolynomialOrder') !== '1' || x?.length !== 3 || y?.length !== 3) return undefined;
  return fromCentres([x[0], x[1], 0 - x[2], y[0], y[1], 0 - y[2]]);
}

/** The document's transform and coordinate system each take the place of the raster's own. */
export function placedBy(path: string, root: XmlElement, raster: Raster): Raster {
  const own = raster.metadata.georeference ?? raster.metadata.system;
  const esri = root.is('GeodataXform') ? root : root.first('Metadata', 'GeodataXform');
  const srs = esri?.text('SpatialReference', 'WKT') ?? root.text('SRS');
  const text = root.text('GeoTransform');
  const numbers = text?.split(',').map(parseNumber) ?? esriTransform(esri);
  if (numbers && (numbers.length !== 6 || !numbers.every(Number.isFinite))) {
    throw damaged(path, `its GeoTransform is ${quoted(text ?? numbers.join())}, not six numbers`);
  }
  const transform = (numbers as GeoTransform | undefined) ?? own?.transform;
  // The system beside control points is theirs, and not that of a grid.
  if (!numbers && (esri?.first('SourceGCPs', 'Double') || (!transform && root.first('GCPList'))))
    return amended(raster, { warnings: [notOnGrid(raster.files[0])] });
  if (!transform) return raster;
  return amended(raster, { metadata: { georeference: { ...(srs ? systemOfText(srs) : own), transform } } });
}

/** GDAL's metadata by `normalKey`: the values of the whole image, and those of each band. */
export interface Items {
  whole: Map<string, string>;
  perBand: Map<string, string[]>;
}

/** GDAL notes each band's coordinate along the extra dimensions of the NetCDF variable that it came from. */
function alongNetcdfDimension(
  { whole, perBand }: Items,
  numbers: (name: string) => number[] | undefined,
): PlainPositions | undefined {
  for (const key of [...perBand.keys(), ...whole.keys()]) {
    const [, name, isList] = /^netcdf dim (.+?)( values)?$/.exec(key) ?? [];
    if (!name || / def$/.test(name)) continue;
    const unit = whole.get(`${name}#units`) ?? '';
    const label = `${name} ${whole.get(`${name}#long name`) ?? ''} ${unit}`;
    // Metres may be a depth or a height.
    const isLight = /wave.?len|^(wl|wvl|lambda)\b/i.test(label) || /^(nm|[uµμ]m|nano|micro[mn])/i.test(unit);
    if (!isLight && !meaningOf(label)) continue;
    const values = isList ? whole.get(key)?.split(',').map(parseNumber) : numbers(key);
    return positionsIn(values, namesLength(unit) ? unit : label);
  }
  return undefined;
}

export function metadataFromItems(path: string, { whole, perBand }: Items, bands: number): Metadata {
  const texts = (name: string, missing: (band: number) => string): string[] | undefined => {
    const values = perBand.get(name);
    return values && Array.from({ length: bands }, (_, band) => values[band] ?? missing(band));
  };
  const numbers = (name: string, missing = ''): number[] | undefined =>
    texts(name, () => missing)?.map(parseNumber);
  const unit =
    perBand.get('wavelength units')?.[0] ??
    perBand.get('wavelength unit')?.[0] ??
    whole.get('wavelength units');
  const bandNames =
    texts('description', (band) => `Band ${band + 1}`) ?? texts('bandname', (band) => `Band ${band + 1}`);
  // A copy of an ENVI header's fields is common; only those about bands can be trusted to still apply.
  const aboutBands = [...whole].filter(([name]) =>
    /^(wavelength|fwhm|bbl|reflectance scale factor)/.test(name),
  );
  const copied = metadataOf(new Header(path, new Map(aboutBands)));
  // A list with gaps is passed on short, so that it is dropped with a warning.
  const partial = positionsIn(numbers('wavelength')?.filter(Number.isFinite), unit)?.wavelengths;
  const own =
    bandsIn(numbers('wavelength'), unit, numbers('fwhm') ?? numbers('bandwidth')) ??
    bandsIn(numbers('central wavelength um'), 'um', numbers('fwhm um')) ??
    alongNetcdfDimension({ whole, perBand }, numbers);
  const {
    wavelengths,
    spectralAxis,
    fwhm = copied.wavelengths?.length === bands ? copied.fwhm : undefined,
  } = own ?? copied;
  return withoutUndefined({
    wavelengths: wavelengths ?? (spectralAxis ? undefined : (wavelengthsInNames(bandNames) ?? partial)),
    spectralAxis,
    fwhm,
    goodBands: numbers('bbl', '1') ?? copied.goodBands,
    bandNames,
    reflectanceScale: copied.reflectanceScale,
    gains: numbers('scale', '1'),
    offsets: numbers('offset', '0'),
    tags: new Map([...Array.from(whole, ([name, value]): [string, string[]] => [name, [value]]), ...perBand]),
  });
}
