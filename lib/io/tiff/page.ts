import { type Extent, extent, inOrder, type Order, orders, volume } from '../../internal/geometry.js';
import type { BlockArray } from '../bytes/block-array.js';
import { type NumberKind, readAs, type StoredType, storedType } from '../bytes/samples.js';
import { type ByteSource, requireBytes } from '../bytes/source.js';
import { checkSize } from '../cube/checks.js';
import { damaged, unsupported } from '../faults.js';
import { CONVERT_TIFF, packingOf } from './codecs.js';
import type { Tags } from './tags.js';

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
