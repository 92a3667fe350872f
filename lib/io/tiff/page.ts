import type { SampleArray } from '../../types.js';
import {
  allocateSamples,
  bytesOf,
  decode,
  type NumberKind,
  readAs,
  type StoredType,
  storedType,
  swapBytes,
} from '../bytes/samples.js';
import { type ByteSource, readBytes, requireBytes } from '../bytes/source.js';
import {
  type Box,
  denseView,
  type Extent,
  extent,
  movedTo,
  type Order,
  orders,
  type View,
  volume,
} from '../cube/geometry.js';
import { rawReader } from '../cube/raster.js';
import { checkSize } from '../cube/selection.js';
import { damaged, unsupported } from '../faults.js';
import { checkLimit, MiB } from '../limits.js';
import { addDifferences, CONVERT_TIFF, type Codec, regroupFloats, spreadBits, unpack } from './codecs.js';
import type { Tags } from './tags.js';

export const sampleFormats: Record<number, NumberKind> = { 1: 'uint', 2: 'int', 3: 'float', 4: 'uint' };

const YCBCR = 6;
const CACHE_BYTES = 128 * MiB;

function typeOf(path: string, tags: Tags): StoredType {
  const widths = new Set(tags.numbers('bitsPerSample') ?? [1]);
  const formats = new Set(tags.numbers('sampleFormat') ?? [1]);
  const [[bits], [format]] = [widths, formats];
  const kind = sampleFormats[format];
  if (!kind) throw unsupported(path, 'holds complex samples, or samples of an unknown type');
  const type = storedType(kind, kind === 'uint' && bits > 0 && bits < 16 ? Math.ceil(bits / 8) : bits / 8);
  if (!type || widths.size > 1 || formats.size > 1) {
    throw unsupported(
      path,
      `has samples of ${[...widths].join(' and ')} bits. Convert it with gdal_translate -of ENVI`,
    );
  }
  if (tags.number('photometric') === YCBCR) throw unsupported(path, `is a YCbCr picture. ${CONVERT_TIFF}`);
  return type;
}

/** One image of a TIFF file: a grid of blocks, which are strips or tiles, of one band or of all. */
export class Page {
  readonly size: Extent;
  readonly type: StoredType;
  readonly order: Order;
  readonly block: Extent;
  private readonly counts: Extent;
  private readonly tiled: boolean;
  /** Set for samples such as a camera's 12 bits, which do not fill their bytes. */
  private readonly packedBits?: number;
  private readonly codec?: Codec;
  private readonly offsets: number[];
  private readonly lengths: number[];
  /** Blocks of which a window used only a part, since its neighbour will want the rest. */
  private readonly cache = new Map<number, Promise<SampleArray>>();

  constructor(
    private readonly source: ByteSource,
    private readonly tags: Tags,
    codec: Codec | undefined,
    private readonly noData: number | undefined,
  ) {
    const { path } = source;
    const bands = tags.number('samplesPerPixel') ?? 1;
    this.size = { width: tags.number('width') ?? 0, height: tags.number('height') ?? 0, bands };
    this.type = typeOf(path, tags);
    const bits = tags.number('bitsPerSample') ?? 1;
    this.packedBits = bits % 8 ? bits : undefined;
    this.codec = codec ?? (this.packedBits ? async (bytes) => bytes : undefined);
    checkSize(path, this.size, readAs(this.type));
    const planar = tags.number('planarConfiguration') === 2 || bands === 1;
    this.order = planar ? orders.bsq : orders.bip;
    this.tiled = tags.number('tileWidth') !== undefined;
    this.block = {
      width: tags.number('tileWidth') ?? this.size.width,
      height:
        tags.number('tileLength') ?? Math.min(tags.number('rowsPerStrip') || Infinity, this.size.height),
      bands: planar ? 1 : bands,
    };
    checkSize(path, this.block, readAs(this.type));
    if (this.codec) checkLimit(path, 'bytes in one compressed block', this.blockBytes);
    this.counts = extent((axis) => Math.ceil(this.size[axis] / this.block[axis]));
    this.offsets = tags.numbers('tileOffsets') ?? tags.numbers('stripOffsets') ?? [];
    this.lengths = tags.numbers('tileByteCounts') ?? tags.numbers('stripByteCounts') ?? [];
    const listed = Math.min(this.offsets.length, this.lengths.length);
    if (listed < volume(this.counts))
      throw damaged(path, `it lists ${listed} of its ${volume(this.counts)} blocks`);
    requireBytes(
      source,
      0,
      this.offsets.reduce((end, offset, i) => Math.max(end, offset + (this.lengths[i] ?? 0)), 0),
    );
  }

  private get blockBytes(): number {
    return volume(this.block) * bytesOf(this.type);
  }

  /** Where the strips follow each other uncompressed, the image is one raw array. */
  asRawArray(): ((box: Box) => Promise<View>) | undefined {
    const rowBytes = this.blockBytes / this.block.height;
    const { height: strips } = this.counts;
    const place = (index: number) =>
      (Math.floor(index / strips) * this.size.height + (index % strips) * this.block.height) * rowBytes;
    const isRaw =
      !this.codec &&
      !this.tiled &&
      this.offsets.every((offset, i) => offset > 0 && offset === this.offsets[0] + place(i));
    return isRaw ? this.rawBlock(0, this.size) : undefined;
  }

  /** The samples of `part`, which lies within the block that starts at `origin`. */
  async read(origin: Extent, part: Box): Promise<View> {
    const { block, counts, order } = this;
    const cell = extent((axis) => origin[axis] / block[axis]);
    const index = (cell.bands * counts.height + cell.height) * counts.width + cell.width;
    if (this.lengths[index] === 0) return this.emptyBlock();
    const inside = extent((axis) => Math.min(block[axis], this.size[axis] - origin[axis]));
    const size = this.tiled ? block : inside;
    if (!this.codec) {
      return this.rawBlock(
        index,
        size,
      )({ start: extent((axis) => part.start[axis] - origin[axis]), size: part.size });
    }
    const samples = this.cache.get(index) ?? this.decodeBlock(index, size, this.codec);
    if (volume(part.size) < volume(inside)) this.remember(index, samples);
    return movedTo(denseView(await samples, size, order), origin, part.start);
  }

  /** GDAL leaves out a block that holds nothing but no-data. */
  private emptyBlock(): View {
    const data = allocateSamples(this.source.path, readAs(this.type), 1).fill(this.noData ?? 0);
    return { data, offset: 0, strides: extent(() => 0) };
  }

  private rawBlock(index: number, size: Extent): (box: Box) => Promise<View> {
    const { source, type, tags, offsets, order } = this;
    requireBytes(source, offsets[index], volume(size) * bytesOf(type));
    return rawReader({ source, offset: offsets[index], type, bigEndian: tags.bigEndian }, size, order);
  }

  private remember(index: number, samples: Promise<SampleArray>): void {
    this.cache.set(index, samples);
    for (const oldest of this.cache.keys()) {
      if (this.cache.size === 1 || this.cache.size * this.blockBytes <= CACHE_BYTES) break;
      this.cache.delete(oldest);
    }
  }

  private async decodeBlock(index: number, size: Extent, codec: Codec): Promise<SampleArray> {
    const { source, type, tags } = this;
    const rows = { length: size.width * size.bands, stride: size.bands, width: bytesOf(type) };
    checkLimit(source.path, 'bytes in one compressed block', this.lengths[index]);
    const packed = await readBytes(source, this.offsets[index], this.lengths[index]);
    if (this.packedBits) {
      const rowBytes = Math.ceil((rows.length * this.packedBits) / 8);
      const bits = await unpack(source.path, codec, packed, size.height * rowBytes, this.blockBytes);
      return spreadBits(
        new Uint8Array(bits),
        this.packedBits,
        rows.length,
        allocateSamples(source.path, readAs(type), volume(size)),
      );
    }
    const buffer = await unpack(source.path, codec, packed, volume(size) * rows.width, this.blockBytes);
    const predictor = tags.number('predictor') ?? 1;
    if (predictor > 3)
      throw unsupported(source.path, `uses predictor ${predictor}, which is not supported. ${CONVERT_TIFF}`);
    if (predictor === 3) await regroupFloats(buffer, rows);
    else if (tags.bigEndian) await swapBytes(buffer, rows.width);
    if (predictor === 2) await addDifferences(buffer, rows);
    return decode(source.path, buffer, { type, bigEndian: false });
  }
}
