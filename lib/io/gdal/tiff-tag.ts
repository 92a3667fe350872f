import type { CubeDescription } from '../../internal/types.js';
import type { Metadata } from '../cube/raster.js';
import { normalKey } from '../envi/header.js';
import { storedAxis } from '../wavelengths.js';
import { type Items, metadataFromItems } from './elements.js';

// GDAL keeps what TIFF has no tag for in one tag of XML: <Item name="…" sample="band">value</Item>.

const entities: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

function unescapeXml(text: string): string {
  return text.replace(/&(?:(\w+)|#(\d{1,5}));/g, (whole, name, code) =>
    code ? String.fromCodePoint(Number(code)) : Object.hasOwn(entities, name) ? entities[name] : whole,
  );
}

function escapeXml(text: string): string {
  const names = Object.fromEntries(Object.entries(entities).map(([name, letter]) => [letter, name]));
  return text.replaceAll('\0', '').replace(/[&<>"]/g, (letter) => `&${names[letter]};`);
}

function parseItems(xml: string, bands: number): Items {
  const whole = new Map<string, string>();
  const perBand = new Map<string, string[]>();
  for (const [, attributes, content] of xml.matchAll(/<Item\s([^<>]*)>([^<]*)<\/Item>/g)) {
    const name = normalKey(/\bname="([^"]*)"/.exec(attributes)?.[1] ?? '');
    const band = Number(/\bsample="(\d+)"/.exec(attributes)?.[1]);
    // GDAL escapes each value twice.
    const value = unescapeXml(unescapeXml(content));
    if (Number.isNaN(band)) whole.set(name, value.trim().replace(/^\{|\}$/g, ''));
    // An item named "scale" or "offset" without that role is only a note.
    else if (band < bands && (!/^(scale|offset)$/.test(name) || attributes.includes('role='))) {
      const values = perBand.get(name) ?? [];
      values[band] = value;
      perBand.set(name, values);
    }
  }
  return { whole, perBand };
}

export function readGdalMetadata(
  path: string,
  xml: string,
  bands: number,
  alphaBands: number[] = [],
): Metadata {
  const items = parseItems(xml, bands);
  // An alpha band has no wavelength. It borrows one until it is dropped, so that the others keep theirs.
  const lender = [...Array(bands).keys()].find((band) => !alphaBands.includes(band)) ?? 0;
  for (const values of items.perBand.values()) for (const band of alphaBands) values[band] = values[lender];
  return metadataFromItems(path, items, bands);
}

export function writeGdalMetadata(description: CubeDescription): string {
  const { bands, bandNames, badBands, reflectanceScale } = description;
  const axis = storedAxis(description);
  const item = (attributes: string, value: string | number) =>
    `<Item ${attributes}>${escapeXml(escapeXml(String(value)))}</Item>`;
  const items = reflectanceScale ? [item('name="reflectance_scale_factor"', reflectanceScale)] : [];
  const bad = new Set(badBands);
  for (let band = 0; band < bands; band++) {
    const named = (name: string) => `name="${name}" sample="${band}"`;
    if (bandNames) items.push(item(`${named('DESCRIPTION')} role="description"`, bandNames[band]));
    if (axis)
      items.push(item(named('wavelength'), axis.values[band]), item(named('wavelength_units'), axis.units));
    if (axis?.widths) items.push(item(named('fwhm'), axis.widths[band]));
    if (bad.size > 0) items.push(item(named('bbl'), bad.has(band) ? 0 : 1));
  }
  return items.length > 0 ? `<GDALMetadata>\n${items.join('\n')}\n</GDALMetadata>` : '';
}
