import { orders, volume } from '../../internal/geometry.js';
import { bytesOf, kindOf } from '../bytes/samples.js';
import { writeGdalMetadata } from '../gdal/tiff-tag.js';
import { checkLimit, MiB } from '../limits.js';
import { codeOf, noDataText, type OutputDescription, type Plan } from '../write/plan.js';
import { Tag } from './directories.js';
import { geoTags } from './geokeys.js';
import { sampleFormats, UNCOMPRESSED } from './page.js';

const STRIP_BYTES = MiB / 4;
const MIN_IS_BLACK = 1;

interface Field {
  type: number;
  count: number;
  bytes: Buffer;
}

export type Fields = Partial<Record<keyof typeof Tag, Field>>;

function field(type: number, values: ArrayBufferView & { length: number }): Field {
  return {
    type,
    count: values.length,
    bytes: Buffer.from(values.buffer, values.byteOffset, values.byteLength),
  };
}

const ascii = (text = '') => field(2, Buffer.from(text && `${text}\0`));
export const shorts = (values: number[] = []) => field(3, Uint16Array.from(values));
export const longs = (values: number[]) => field(4, Uint32Array.from(values));
const doubles = (values: number[]) => field(12, Float64Array.from(values));
export const positions = (values: number[], big: boolean) =>
  big ? field(16, BigUint64Array.from(values, BigInt)) : longs(values);

export function imageFields(description: OutputDescription, planar: boolean): Fields {
  const { width, height, bands, sampleType, georeference } = description;
  const geo = geoTags(georeference);
  return {
    width: longs([width]),
    height: longs([height]),
    bitsPerSample: shorts(Array(bands).fill(8 * bytesOf(sampleType))),
    compression: shorts([UNCOMPRESSED]),
    photometric: shorts([MIN_IS_BLACK]),
    samplesPerPixel: shorts([bands]),
    planarConfiguration: shorts([planar ? 2 : 1]),
    extraSamples: shorts(Array(bands - 1).fill(0)),
    sampleFormat: shorts(Array(bands).fill(codeOf(sampleFormats, kindOf(sampleType)))),
    ...Object.fromEntries(Object.entries(geo.doubles).map(([name, values]) => [name, doubles(values)])),
    geoKeys: shorts(geo.directory),
    geoText: ascii(geo.text),
    gdalMetadata: ascii(writeGdalMetadata(description)),
    gdalNoData: ascii(noDataText(description)),
  };
}

function stripFields(
  { width, height, bands, sampleType }: OutputDescription,
  planar: boolean,
  start: number,
  big: boolean,
): Fields {
  const rowBytes = width * (planar ? 1 : bands) * bytesOf(sampleType);
  const rows = Math.min(height, Math.ceil(STRIP_BYTES / rowBytes));
  const offsets: number[] = [];
  const lengths: number[] = [];
  for (let plane = 0; plane < (planar ? bands : 1); plane++) {
    for (let row = 0; row < height; row += rows) {
      offsets.push(start + (plane * height + row) * rowBytes);
      lengths.push(Math.min(rows, height - row) * rowBytes);
    }
  }
  return {
    rowsPerStrip: longs([rows]),
    stripOffsets: positions(offsets, big),
    stripByteCounts: positions(lengths, big),
  };
}

/** The file's header, a note for readers that know it, the directories, and the values too long for their entries. */
export function encodeHead(directories: Fields[], big: boolean, note = ''): Buffer {
  const word = big ? 8 : 4;
  const position = (value: number) => positions([value], big).bytes;
  const even = (bytes: Buffer) => Buffer.concat([bytes], bytes.length + (bytes.length % 2));
  const lists = directories.map((fields) =>
    Object.entries(fields)
      .filter(([, { count }]) => count > 0)
      .map(([name, value]) => ({ tag: Tag[name as keyof typeof Tag], ...value }))
      .sort((a, b) => a.tag - b.tag),
  );
  const lengths = lists.map((entries) => (big ? 8 : 2) + entries.length * (4 + 2 * word) + word);
  const noteBytes = even(Buffer.from(note));
  let next = 2 * word + noteBytes.length;
  let end = lengths.reduce((sum, length) => sum + length, next);
  const head = [shorts(big ? [0x4949, 43, 8, 0] : [0x4949, 42]).bytes, position(next), noteBytes];
  const values: Buffer[] = [];
  for (const [index, entries] of lists.entries()) {
    head.push(big ? position(entries.length) : shorts([entries.length]).bytes);
    for (const { tag, type, count, bytes } of entries) {
      const fits = bytes.length <= word;
      head.push(
        shorts([tag, type]).bytes,
        position(count),
        fits ? Buffer.concat([bytes], word) : position(end),
      );
      if (fits) continue;
      values.push(even(bytes));
      end += values[values.length - 1].length;
    }
    next += lengths[index];
    head.push(position(index + 1 < lists.length ? next : 0));
  }
  return Buffer.concat([...head, ...values], Math.ceil(end / 16) * 16);
}

/** Uncompressed strips; BigTIFF where the file would pass 4 GiB. */
export function planGeoTiff(path: string, description: OutputDescription): Plan {
  const planar = description.interleave !== 'bip';
  const dataBytes = volume(description) * bytesOf(description.sampleType);
  checkLimit(path, 'bytes of TIFF tags', 8 * Math.ceil(dataBytes / STRIP_BYTES));
  const image = imageFields(description, planar);
  const headOf = (start: number, big: boolean) =>
    encodeHead([{ ...image, ...stripFields(description, planar, start, big) }], big);
  const { length } = headOf(0, false);
  const big = length + dataBytes >= 2 ** 32;
  return {
    dataPath: path,
    order: planar ? orders.bsq : orders.bip,
    before: headOf(big ? headOf(0, true).length : length, big),
  };
}
