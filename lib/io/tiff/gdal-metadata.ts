import type { CubeDescription } from '../../types.js';
import type { Metadata } from '../cube/raster.js';
import { Header, normalKey, parseNumber } from '../envi/header.js';
import { metadataOf } from '../envi/read.js';
import { withoutUndefined } from '../faults.js';
import { toNanometres, wavelengthsInNames } from '../wavelengths.js';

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

/** By name: the values of the whole image, and those of each band. */
function parseItems(
  xml: string,
  bands: number,
): { whole: Map<string, string>; perBand: Map<string, string[]> } {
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

export function readGdalMetadata(path: string, xml: string, bands: number): Metadata {
  const { whole, perBand } = parseItems(xml, bands);
  const texts = (name: string, missing: (band: number) => string) => {
    const values = perBand.get(name);
    return values && Array.from({ length: bands }, (_, band) => values[band] ?? missing(band));
  };
  const numbers = (name: string, missing = '') => texts(name, () => missing)?.map(parseNumber);
  const unit =
    perBand.get('wavelength units')?.[0] ??
    perBand.get('wavelength unit')?.[0] ??
    whole.get('wavelength units');
  const bandNames = texts('description', (band) => `Band ${band + 1}`);
  // A copy of an ENVI header's fields is common; only those about bands can be trusted to still apply.
  const aboutBands = [...whole].filter(([name]) => /^(wavelength|bbl|reflectance scale factor)/.test(name));
  const copied = metadataOf(new Header(path, new Map(aboutBands)));
  return withoutUndefined({
    wavelengths:
      toNanometres(numbers('wavelength'), unit) ??
      toNanometres(numbers('central wavelength um'), 'um') ??
      copied.wavelengths ??
      wavelengthsInNames(bandNames),
    goodBands: numbers('bbl', '1') ?? copied.goodBands,
    bandNames,
    reflectanceScale: copied.reflectanceScale,
    gains: numbers('scale', '1'),
    offsets: numbers('offset', '0'),
  });
}

export function writeGdalMetadata({
  bands,
  bandNames,
  wavelengths,
  badBands,
  reflectanceScale,
}: CubeDescription): string {
  const item = (attributes: string, value: string | number) =>
    `<Item ${attributes}>${escapeXml(escapeXml(String(value)))}</Item>`;
  const items = reflectanceScale ? [item('name="reflectance_scale_factor"', reflectanceScale)] : [];
  const bad = new Set(badBands);
  for (let band = 0; band < bands; band++) {
    const named = (name: string) => `name="${name}" sample="${band}"`;
    if (bandNames) items.push(item(`${named('DESCRIPTION')} role="description"`, bandNames[band]));
    if (wavelengths)
      items.push(item(named('wavelength'), wavelengths[band]), item(named('wavelength_units'), 'Nanometers'));
    if (bad.size > 0) items.push(item(named('bbl'), bad.has(band) ? 0 : 1));
  }
  return items.length > 0 ? `<GDALMetadata>\n${items.join('\n')}\n</GDALMetadata>` : '';
}
