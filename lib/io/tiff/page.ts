import { type Extent, extent, inOrder, type Order, orders, volume } from '../../internal/geometry.js';
import { type BlockArray, isPlain, type Packing } from '../bytes/grid.js';
import { bytesOf, type NumberKind, product, readAs, type StoredType, storedType } from '../bytes/samples.js';
import { type ByteSource, requireBytes } from '../bytes/source.js';
import { checkSize } from '../cube/checks.js';
import { damaged, unsupported } from '../faults.js';
import type { Tags } from './directories.js';

export const UNCOMPRESSED = 1;
const LERC = 34887;

const compressions: Record<number, Packing['compression'] | undefined> = {
  [UNCOMPRESSED]: 'none',
  5: 'lzw',
  8: 'deflate',
  32773: 'packbits',
  32946: 'deflate',
  50000: 'zstd',
};
const aroundLerc = ['none', 'deflate', 'zstd'] as const;
const otherNames: Record<number, string> = {
  6: 'JPEG',
  7: 'JPEG',
  34925: 'LZMA',
  50001: 'WebP',
  50002: 'JPEG XL',
};

const CONVERT_TIFF = 'Convert it with gdal_translate -co COMPRESS=DEFLATE';

function packingOf(path: string, tags: Tags): Packing {
  const refusal = (what: string) => unsupported(path, `${what}, which is not supported. ${CONVERT_TIFF}`);
  const code = tags.number('compression') ?? UNCOMPRESSED;
  const lerc = code === LERC;
  const compression = lerc ? aroundLerc[tags.list('lercParameters')?.[1] ?? 0] : compressions[code];
  if (!compression) throw refusal(`is compressed with ${otherNames[code] ?? `method ${code}`}`);
  if (tags.number('fillOrder') === 2) throw refusal('stores the lowest bit of each byte first');
  const bits = tags.number('bitsPerSample') ?? 1;
  if (bits % 8 !== 0 && lerc) throw refusal(`holds samples of ${bits} bits in LERC`);
  if (bits % 8 !== 0) return { compression, packedBits: bits };
  const predictor = code === UNCOMPRESSED ? 1 : (tags.number('predictor') ?? 1);
  if (predictor > 3) throw refusal(`uses predictor ${predictor}`);
  return { compression, lerc, predictor: predictor === 2 || predictor === 3 ? predictor : undefined };
}

export const sampleFormats: Record<number, NumberKind> = { 1: 'uint', 2: 'int', 3: 'float', 4: 'uint' };

const YCBCR = 6;
const SEPARATE_PLANES = 2;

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

export function sizeOf(tags: Tags): Extent {
  const [width = 0, height = 0] = [tags.number('width'), tags.number('height')];
  return { width, height, bands: tags.number('samplesPerPixel') ?? 1 };
}

export function orderOf(tags: Tags): Order {
  const isPlanar = tags.number('planarConfiguration') === SEPARATE_PLANES || sizeOf(tags).bands === 1;
  return isPlanar ? orders.bsq : orders.bip;
}

/** One image of a TIFF file: a grid of blocks, which are strips or tiles, of one band or of all. */
export interface PageBlocks {
  /** In the page's own order of axes. */
  grid: Omit<BlockArray, 'source' | 'locate'>;
  tiled: boolean;
  offsets: Float64Array;
  lengths: Float64Array;
}

export function blocksOf(source: ByteSource, tags: Tags): PageBlocks {
  const { path } = source;
  const [size, order, packing, type] = [
    sizeOf(tags),
    orderOf(tags),
    packingOf(path, tags),
    typeOf(path, tags),
  ];
  checkSize(path, size, readAs(type));
  const block = {
    width: tags.number('tileWidth') ?? size.width,
    height: tags.number('tileLength') ?? Math.min(tags.number('rowsPerStrip') || Infinity, size.height),
    bands: order === orders.bsq ? 1 : size.bands,
  };
  checkSize(path, block, readAs(type));
  const count = volume(extent((axis) => Math.ceil(size[axis] / block[axis])));
  const offsets = tags.list('tileOffsets') ?? tags.list('stripOffsets') ?? new Float64Array();
  const lengths = tags.list('tileByteCounts') ?? tags.list('stripByteCounts') ?? new Float64Array();
  const listed = Math.min(offsets.length, lengths.length);
  if (listed < count) throw damaged(path, `it lists ${listed} of its ${count} blocks`);
  for (let i = 0; i < count; i++) requireBytes(source, offsets[i], lengths[i]);
  return {
    grid: {
      ...packing,
      type,
      bigEndian: tags.bigEndian,
      shape: inOrder(size, order),
      block: inOrder(block, order),
      rowSamples: block.width * block.bands,
      pixelSamples: block.bands,
    },
    tiled: tags.number('tileWidth') !== undefined,
    offsets: offsets.subarray(0, count),
    lengths: lengths.subarray(0, count),
  };
}

/** Where the page's samples lie as one raw array, if its strips follow each other uncompressed. */
export function rawSpanOf({
  grid,
  tiled,
  offsets,
}: PageBlocks): { offset: number; length: number } | undefined {
  if (tiled || !isPlain(grid)) return undefined;
  const rowAxis = grid.pixelSamples === 1 ? 1 : 0;
  const [height, stripHeight] = [grid.shape[rowAxis], grid.block[rowAxis]];
  const strips = Math.ceil(height / stripHeight);
  const rowBytes = product(grid.shape.slice(rowAxis + 1)) * bytesOf(grid.type);
  const place = (index: number) =>
    (Math.floor(index / strips) * height + (index % strips) * stripHeight) * rowBytes;
  const isRaw = offsets.every((offset, index) => offset > 0 && offset === offsets[0] + place(index));
  return isRaw ? { offset: offsets[0], length: product(grid.shape) * bytesOf(grid.type) } : undefined;
}
