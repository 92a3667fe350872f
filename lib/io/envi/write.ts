import { extname } from 'node:path';
import { orders } from '../../internal/geometry.js';
import type { BandPositions } from '../../internal/spectral-axis.js';
import { unsupported } from '../faults.js';
import { storedAxis } from '../wavelengths.js';
import { codeOf, goodBandFlags, noDataText, type OutputDescription, type Plan } from '../write/plan.js';
import { dataTypes } from './header.js';
import { withoutExtension } from './locate.js';
import { georeferenceFields } from './map-info.js';

type Fields = Record<string, string | number | undefined>;

/** The format has no escapes, so what would end a value is replaced. */
function plain(text: string): string {
  return text
    .replaceAll('{', '(')
    .replaceAll('}', ')')
    .replace(/[\p{Cc}\u2028\u2029]+/gu, ' ');
}

/** GDAL reads lines of up to 10,000 letters, so a list has an item a line. */
export function listField(items: ArrayLike<string | number> | undefined): string | undefined {
  const item = (value: string | number) =>
    plain(String(value))
      .replaceAll(',', ';')
      .replace(/^[\s;]+/, '') || '-';
  return items && `{\n ${Array.from(items, item).join(',\n ')}}`;
}

export function wavelengthFields(positions: BandPositions): Fields {
  const axis = storedAxis(positions);
  return {
    'wavelength units': axis?.units,
    wavelength: listField(axis?.values),
    fwhm: listField(axis?.widths),
  };
}

/** `path` may name the header or the data file. `more` adds fields or replaces them. */
export function planEnvi(path: string, description: OutputDescription, more: Fields = {}): Plan {
  const { width, height, bands, sampleType, interleave = 'bsq' } = description;
  if (sampleType === 'int8')
    throw unsupported(path, 'cannot hold int8 samples, which ENVI lacks. Use int16, or write GeoTIFF');
  const stem = withoutExtension(path);
  const namesHeader = /\.hdr$/i.test(path);
  const ground = Object.entries(georeferenceFields(path, description.georeference));
  const fields: Fields = {
    samples: width,
    lines: height,
    bands,
    'header offset': 0,
    'file type': 'ENVI Standard',
    'data type': codeOf(dataTypes, sampleType),
    interleave,
    'byte order': 0,
    ...Object.fromEntries(ground.map(([key, value]) => [key, value && `{${plain(value)}}`])),
    'data ignore value': noDataText(description),
    'reflectance scale factor': description.reflectanceScale,
    'band names': listField(description.bandNames),
    ...wavelengthFields(description),
    bbl: listField(goodBandFlags(description)),
    ...more,
  };
  const lines = Object.entries(fields).flatMap(([key, value]) =>
    value === undefined ? [] : `${key} = ${value}\n`,
  );
  return {
    dataPath: !namesHeader
      ? path
      : /^\.(img|dat|raw|bsq|bil|bip|bin)$/i.test(extname(stem))
        ? stem
        : `${stem}.img`,
    order: orders[interleave],
    header: { path: namesHeader ? path : `${stem}.hdr`, text: `ENVI\n${lines.join('')}` },
  };
}
