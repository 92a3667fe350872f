// The elements that a VRT and an .aux.xml have in common.

import type { GeoTransform } from '../../internal/types.js';
import { notOnGrid } from '../crs/warnings.js';
import { systemOfText } from '../crs/wkt.js';
import { amended, type Metadata, type Raster } from '../cube/raster.js';
import { normalKey, parseNumber } from '../envi/header.js';
import { damaged, quoted } from '../faults.js';
import type { XmlElement } from '../xml.js';
import { metadataFromItems } from './items.js';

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

/** The document's transform and coordinate system each take the place of the raster's own. */
export function placedBy(path: string, root: XmlElement, raster: Raster): Raster {
  const own = raster.metadata.georeference;
  const [srs, text] = [root.text('SRS'), root.text('GeoTransform')];
  const numbers = text?.split(',').map(parseNumber);
  if (numbers && (numbers.length !== 6 || !numbers.every(Number.isFinite))) {
    throw damaged(path, `its GeoTransform is ${quoted(text as string)}, not six numbers`);
  }
  const transform = (numbers as GeoTransform | undefined) ?? own?.transform;
  if (!transform)
    return root.first('GCPList') ? amended(raster, { warnings: [notOnGrid(raster.files[0])] }) : raster;
  return amended(raster, { metadata: { georeference: { ...(srs ? systemOfText(srs) : own), transform } } });
}
