import { inSlices } from '../../internal/event-loop.js';
import { type ByteSource, readBytes, readUpTo } from '../bytes/source.js';
import { damaged } from '../faults.js';
import { checkLimit } from '../limits.js';

export const Tag = {
  width: 256,
  height: 257,
  bitsPerSample: 258,
  compression: 259,
  photometric: 262,
  fillOrder: 266,
  description: 270,
  stripOffsets: 273,
  samplesPerPixel: 277,
  rowsPerStrip: 278,
  stripByteCounts: 279,
  planarConfiguration: 284,
  predictor: 317,
  tileWidth: 322,
  tileLength: 323,
  tileOffsets: 324,
  tileByteCounts: 325,
  extraSamples: 338,
  sampleFormat: 339,
  subfileType: 254,
  pixelScale: 33550,
  tiePoints: 33922,
  transformation: 34264,
  geoKeys: 34735,
  geoDoubles: 34736,
  geoText: 34737,
  gdalMetadata: 42112,
  gdalNoData: 42113,
  lercParameters: 50674,
  rpc: 50844,
};

export type TagName = keyof typeof Tag;

/** The tags of one image. */
export class Tags {
  constructor(
    private readonly values: Map<number, Float64Array | string>,
    readonly bigEndian: boolean,
  ) {}

  /** Without a copy, for the long lists of blocks. */
  list(name: TagName): Float64Array | undefined {
    const value = this.values.get(Tag[name]);
    return typeof value === 'string' ? undefined : value;
  }

  numbers(name: TagName): number[] | undefined {
    const list = this.list(name);
    return list && Array.from(list);
  }

  number(name: TagName): number | undefined {
    return this.list(name)?.[0];
  }

  /** The tags of an image like this one whose strips lie `bytes` further on. */
  shifted(bytes: number): Tags {
    const offsets = (this.list('stripOffsets') as Float64Array).map((offset) => offset + bytes);
    return new Tags(new Map(this.values).set(Tag.stripOffsets, offsets), this.bigEndian);
  }

  text(name: TagName): string | undefined {
    const value = this.values.get(Tag[name]);
    return typeof value === 'string' ? value.replaceAll('\0', '') : undefined;
  }
}

type FieldType = [bytes: number, read: (view: DataView, at: number, littleEndian: boolean) => number];

const ASCII = 2;
const BIG_TIFF = 43;
const short: FieldType = [2, (view, at, little) => view.getUint16(at, little)];
const long: FieldType = [4, (view, at, little) => view.getUint32(at, little)];
const long8: FieldType = [8, (view, at, little) => Number(view.getBigUint64(at, little))];
const byte: FieldType = [1, (view, at) => view.getUint8(at)];

/** No tag that we read holds fractions. */
const fieldTypes: Record<number, FieldType | undefined> = {
  1: byte,
  [ASCII]: byte,
  3: short,
  4: long,
  8: [2, (view, at, little) => view.getInt16(at, little)],
  9: [4, (view, at, little) => view.getInt32(at, little)],
  11: [4, (view, at, little) => view.getFloat32(at, little)],
  12: [8, (view, at, little) => view.getFloat64(at, little)],
  16: long8,
  17: long8,
};

const known = new Set(Object.values(Tag));
const READ_AHEAD = 4096;
/** Decoding a number takes about as long as copying this many samples. */
const NUMBER_COST = 16;

/** Follows the chain of a file's directories, one for each image. */
class DirectoryReader {
  /** A directory and its short lists mostly lie together. */
  private ahead: { position: number; bytes: Buffer } = { position: 0, bytes: Buffer.alloc(0) };
  private tagBytes = 0;
  private littleEndian = true;
  private offsetType = long;

  constructor(private readonly source: ByteSource) {}

  async readAll(): Promise<Tags[]> {
    const header = await this.viewAt(0, 8);
    this.littleEndian = header.getUint8(0) === 'I'.charCodeAt(0);
    if (this.number(header, 2, short) === BIG_TIFF) this.offsetType = long8;
    const images: Tags[] = [];
    const seen = new Set<number>();
    let at = await this.numberAt(this.offsetType[0], this.offsetType);
    while (at !== 0 && !seen.has(at)) {
      checkLimit(this.source.path, 'variables', seen.add(at).size);
      const { tags, end } = await this.readDirectory(at);
      images.push(tags);
      at = await this.numberAt(end, this.offsetType);
    }
    return images;
  }

  private async readDirectory(at: number): Promise<{ tags: Tags; end: number }> {
    const countType = this.offsetType === long8 ? long8 : short;
    const [offsetBytes] = this.offsetType;
    // An entry has a tag, a type, a count, and the values or else their offset.
    const entryBytes = 4 + 2 * offsetBytes;
    const first = at + countType[0];
    const count = await this.numberAt(at, countType);
    if (count > 0xffff) throw damaged(this.source.path, `a TIFF directory declares ${count} tags`);
    const entries = await this.viewAt(first, count * entryBytes);
    const values = new Map<number, Float64Array | string>();
    for (let entry = 0; entry < entries.byteLength; entry += entryBytes) {
      const [tag, code] = [entry, entry + 2].map((place) => this.number(entries, place, short));
      const type = fieldTypes[code];
      if (!type || !known.has(tag) || values.has(tag)) continue;
      const bytes = this.number(entries, entry + 4, this.offsetType) * type[0];
      this.tagBytes += code === ASCII ? bytes : (bytes / type[0]) * Float64Array.BYTES_PER_ELEMENT;
      checkLimit(this.source.path, 'bytes of TIFF tags', this.tagBytes);
      const field = entry + 4 + offsetBytes;
      const view =
        bytes <= offsetBytes
          ? new DataView(entries.buffer, entries.byteOffset + field, bytes)
          : await this.viewAt(this.number(entries, field, this.offsetType), bytes);
      values.set(tag, code === ASCII ? new TextDecoder().decode(view) : await this.numbers(view, type));
    }
    return { tags: new Tags(values, !this.littleEndian), end: first + entries.byteLength };
  }

  private number(view: DataView, at: number, [, read]: FieldType): number {
    return read(view, at, this.littleEndian);
  }

  private async numberAt(position: number, type: FieldType): Promise<number> {
    return this.number(await this.viewAt(position, type[0]), 0, type);
  }

  private async numbers(view: DataView, [width, read]: FieldType): Promise<Float64Array> {
    const numbers = new Float64Array(view.byteLength / width);
    await inSlices(numbers.length, NUMBER_COST, (from, to) => {
      for (let i = from; i < to; i++) numbers[i] = read(view, i * width, this.littleEndian);
    });
    return numbers;
  }

  private async viewAt(position: number, length: number): Promise<DataView> {
    const { source, ahead } = this;
    if (position < ahead.position || position + length > ahead.position + ahead.bytes.length) {
      const isShort = length < READ_AHEAD && position + length <= source.size;
      const bytes = await (isShort
        ? readUpTo(source, position, READ_AHEAD)
        : readBytes(source, position, length));
      this.ahead = { position, bytes };
    }
    return new DataView(this.ahead.bytes.buffer, position - this.ahead.position, length);
  }
}

/** An image, with its mask and its smaller copies. */
export interface Page {
  tags: Tags;
  mask?: Tags;
  overviews?: Page[];
}

const Subfile = { reduced: 1, mask: 4 };

/** Masks and overviews join the page before them. */
export async function readPages(source: ByteSource): Promise<Page[]> {
  const pages: Page[] = [];
  for (const tags of await new DirectoryReader(source).readAll()) {
    const kind = (tags.number('subfileType') ?? 0) & (Subfile.reduced | Subfile.mask);
    const page = pages.at(-1);
    if (!page || kind === 0) pages.push({ tags });
    else if (kind === Subfile.mask) page.mask ??= tags;
    else if (kind === Subfile.reduced) page.overviews = [...(page.overviews ?? []), { tags }];
    else {
      const masked = [page, ...(page.overviews ?? [])].find(
        (each) => each.tags.number('width') === tags.number('width'),
      );
      if (masked) masked.mask ??= tags;
    }
  }
  if (pages.length === 0) throw damaged(source.path, 'its TIFF directory lists no image');
  return pages;
}
