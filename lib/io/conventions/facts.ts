// From a row of the table of products, and the numbers that a product's files hold, to an image's metadata.

import { bytesOf, kindOf } from '../bytes/samples.js';
import { type ByteSource, readBytes } from '../bytes/source.js';
import type { Metadata, Raster } from '../cube/raster.js';
import { normalKey, parseNumber } from '../envi/header.js';
import { withoutUndefined } from '../faults.js';
import { checkLimit } from '../limits.js';
import { decodeText } from '../text/decode.js';
import { parseXml, type XmlElement } from '../xml.js';
import type { Fact, Product } from './products.js';

/** The groups of the pattern that recognised a product. */
export type Groups = Record<string, string | undefined>;

/** All the numbers that stand under a name. */
export type Facts = (name: string) => Promise<number[] | undefined>;

export function filledIn(template: string, groups: Groups): string {
  return template.replace(/\{(\w+)\}/g, (_, name) => groups[name] ?? '');
}

/** XML, Landsat's groups of `NAME = value`, or columns of numbers. By `normalKey`, under each name that a `Fact` may use. */
export async function readSideFile(source: ByteSource): Promise<Map<string, string[]>> {
  checkLimit(source.path, 'bytes of header', source.size);
  const text = decodeText(await readBytes(source, 0, source.size));
  const found = new Map<string, string[]>();
  const note = (value: string, ...names: string[]): void => {
    for (const name of names.map(normalKey)) if (!found.get(name)?.push(value)) found.set(name, [value]);
  };
  const visit = (parent: XmlElement): void => {
    for (const element of parent.children) {
      const [{ name, content }, id] = [element, element.attribute('band_id')];
      note(content, `${parent.name}/${name}`, id ? `${name}#${id}` : name);
      visit(element);
    }
  };
  if (/^\s*</.test(text)) {
    visit(await parseXml(source.path, text));
    return found;
  }
  const lines = text.split(/[\r\n]+/);
  checkLimit(source.path, 'bands', lines.length);
  let group = '';
  for (const line of lines) {
    const [name, value] = line.split('=', 2).map((part) => part.trim());
    if (name === 'GROUP') group = value;
    else if (value !== undefined) note(value.replaceAll('"', ''), `${group}/${name}`, name);
    else if (name) for (const [at, cell] of name.split(/[\s,]+/, 9).entries()) note(cell, `column ${at + 1}`);
  }
  return found;
}

export function factsIn(...sources: (Map<string, string[]> | undefined)[]): Facts {
  return async (name) => {
    const texts = sources.map((source) => source?.get(normalKey(name))).find(Boolean);
    // GDAL has no tag for the bands that it does not apply to, such as a map of aerosols.
    return texts && Array.from(texts, (text = '0') => parseNumber(text));
  };
}

/** What the product says and the image itself does not, and why the rest of that could not be had. */
export async function metadataBy(
  product: Product,
  groups: Groups,
  facts: Facts,
  { size: { bands }, sampleType, metadata: own }: Raster,
): Promise<{ metadata: Metadata; fault?: string }> {
  let fault: string | undefined;
  const find = async (fact: Fact = []): Promise<number[] | undefined> => {
    for (const source of [fact].flat()) {
      const values = typeof source === 'number' ? [source] : await facts(filledIn(source, groups));
      if (values) return values;
    }
    return undefined;
  };
  const ofBands = (values?: number[]): number[] | undefined =>
    groups.last ? values?.slice(-bands) : groups.first ? values?.slice(0, bands) : values;
  /** One a band. `usual` is for a product that has no such fact. */
  const required = async (fact: Fact | undefined, usual?: number): Promise<number[] | undefined> => {
    const values = ofBands(await find(fact ?? usual));
    const isForAll = values?.length === 1 && usual !== undefined;
    if (values?.every(Number.isFinite) && (isForAll || values.length === bands))
      return isForAll ? Array(bands).fill(values[0]) : values;
    if (fact === undefined) return undefined;
    fault ??= values?.every(Number.isFinite)
      ? `describes ${values.length} bands, not ${bands}`
      : `has no ${filledIn(String([fact].flat()[0]), groups)} that can be read`;
    return undefined;
  };

  const wavelengths = own.wavelengths ? undefined : await required(product.wavelengths);
  const fwhm = own.fwhm ? undefined : ofBands(await find(product.fwhm))?.map((nm) => Math.max(nm, 0) || 0);
  const metadata: Metadata = { wavelengths, fwhm: fwhm?.length === bands ? fwhm : undefined };
  // Floats under a product's name are no longer its counts, nor are bytes if those are shifted by hundreds.
  if (kindOf(sampleType) === 'float' || (product.shift && bytesOf(sampleType) === 1))
    return { metadata: withoutUndefined(metadata), fault };
  metadata.noData = own.noData ?? (await find(product.noData))?.find(Number.isFinite);
  const isScaled =
    own.gains?.some((gain) => gain !== 1) || own.offsets?.some(Boolean) || own.reflectanceScale;
  if (!isScaled && (product.gain ?? product.divisor) !== undefined) {
    const [gains, divisors] = [await required(product.gain, 1), await required(product.divisor, 1)];
    const [shifts, offsets] = [await required(product.shift, 0), await required(product.offset, 0)];
    if (divisors?.includes(0)) fault ??= 'divides by 0';
    else if (gains && divisors && shifts && offsets) {
      metadata.gains = gains.map((gain, band) => gain / divisors[band]);
      metadata.offsets = offsets.map(
        (offset, band) => (shifts[band] * gains[band]) / divisors[band] + offset,
      );
      // Without an offset the counts are kept, and the gain tells their scale.
      if (product.isReflectance && metadata.offsets.some(Boolean)) metadata.reflectanceScale = 1;
    }
  }
  return { metadata: withoutUndefined(metadata), fault };
}
