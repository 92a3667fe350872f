import { promisify } from 'node:util';
import { inflate, inflateSync } from 'node:zlib';
import { inSlices } from '../../event-loop.js';
import type { SampleArray } from '../../types.js';
import { asDamage, damaged, unsupported } from '../faults.js';
import { allocateBytes, MiB } from '../limits.js';
import { decodePackBits, sizedZstdFrame } from './bounded.js';
import { bitsAt, decodeLzw } from './lzw.js';
import type { Tags } from './tags.js';

/** Unpacks a block that holds `needed` bytes, or with padding `most`. */
export type Codec = (packed: Buffer, most: number, needed: number) => Promise<Uint8Array>;

export const UNCOMPRESSED = 1;
const LZW = 5;
const DEFLATE = [8, 32946];
const PACKBITS = 32773;
const LERC = 34887;
const ZSTD = 50000;
const otherNames: Record<number, string> = {
  6: 'JPEG',
  7: 'JPEG',
  34925: 'LZMA',
  50001: 'WebP',
  50002: 'JPEG XL',
};

export const CONVERT_TIFF = 'Convert it with gdal_translate -co COMPRESS=DEFLATE';

async function inflateBlock(packed: Buffer, bytes: number): Promise<Uint8Array> {
  const options = { maxOutputLength: bytes + 1024, chunkSize: Math.min(bytes + 1024, 4 * MiB) };
  // A small block is done sooner than a thread could be asked.
  return bytes < MiB / 8 ? inflateSync(packed, options) : promisify(inflate)(packed, options);
}

async function libraryCodec(tags: Tags, compression: number): Promise<Codec> {
  const { getDecoder } = await import('geotiff');
  const parameters = {
    planarConfiguration: tags.number('planarConfiguration') ?? 1,
    LercParameters: tags.numbers('lercParameters'),
  };
  const decoder = await getDecoder(compression, parameters as unknown as Parameters<typeof getDecoder>[1]);
  const decode = async (block: ArrayBufferLike) => new Uint8Array(await decoder.decodeBlock(block));
  if (compression === LERC) return (packed) => decode(packed.buffer);
  return async (packed, most, needed) => {
    // The library does not throw: a result of any other length than the one declared is its failure.
    for (const size of new Set([needed, most])) {
      const bytes = await decode(sizedZstdFrame(packed, size));
      if (bytes.length === size) return bytes;
    }
    throw new Error('its Zstandard data is invalid');
  };
}

/** Undefined for an uncompressed image. */
export async function codecFor(path: string, tags: Tags): Promise<Codec | undefined> {
  const compression = tags.number('compression') ?? UNCOMPRESSED;
  if (compression === UNCOMPRESSED) return undefined;
  if (DEFLATE.includes(compression)) return inflateBlock;
  const room = (bytes: number) => new Uint8Array(allocateBytes(path, bytes));
  if (compression === LZW) return (packed, bytes) => decodeLzw(packed, room(bytes));
  if (compression === PACKBITS) return (packed, bytes) => decodePackBits(packed, room(bytes));
  if (compression === LERC || compression === ZSTD) return libraryCodec(tags, compression);
  const name = otherNames[compression] ?? `method ${compression}`;
  throw unsupported(path, `is compressed with ${name}, which is not supported. ${CONVERT_TIFF}`);
}

/** The first `needed` bytes of a block, in a buffer of their own. The last strip may or may not be padded to `most`. */
export async function unpack(
  path: string,
  codec: Codec,
  packed: Buffer,
  needed: number,
  most: number,
): Promise<ArrayBuffer> {
  const bytes = await codec(packed, most, needed).catch((error) => {
    throw asDamage(path, 'a block cannot be unpacked', error);
  });
  if (bytes.length < needed)
    throw damaged(path, `a block unpacks to ${bytes.length} bytes where ${needed} are needed`);
  const buffer = bytes.buffer as ArrayBuffer;
  return buffer.byteLength === needed ? buffer : buffer.slice(bytes.byteOffset, bytes.byteOffset + needed);
}

/** The rows of a block: `length` samples of `width` bytes, a pixel every `stride` samples. */
export interface Rows {
  length: number;
  stride: number;
  width: number;
}

/** Predictor 2 stores each sample's difference from the pixel before it. */
export function addDifferences(buffer: ArrayBuffer, { length, stride, width }: Rows): Promise<void> {
  const Integers = { 1: Uint8Array, 2: Uint16Array, 4: Int32Array }[width] ?? BigUint64Array;
  const samples = new Integers(buffer) as Int32Array;
  return inSlices(samples.length / length, length, (from, to) => {
    for (let row = from; row < to; row++) {
      for (let i = row * length + stride; i < (row + 1) * length; i++) samples[i] += samples[i - stride];
    }
  });
}

/** Predictor 3 sorts a row's bytes by significance, then stores their differences. The result is little-endian. */
export async function regroupFloats(buffer: ArrayBuffer, { length, stride, width }: Rows): Promise<void> {
  const rowBytes = length * width;
  await addDifferences(buffer, { length: rowBytes, stride, width: 1 });
  const bytes = new Uint8Array(buffer);
  const sorted = new Uint8Array(rowBytes);
  await inSlices(bytes.length / rowBytes, rowBytes, (from, to) => {
    for (let start = from * rowBytes; start < to * rowBytes; start += rowBytes) {
      sorted.set(bytes.subarray(start, start + rowBytes));
      for (let byte = 0; byte < width; byte++) {
        const plane = (width - 1 - byte) * length;
        for (let i = 0; i < length; i++) bytes[start + i * width + byte] = sorted[plane + i];
      }
    }
  });
}

/** Samples of under 16 bits lie end to end, the highest bit first, and each row starts on a new byte. */
export async function spreadBits(
  bytes: Uint8Array,
  bits: number,
  rowLength: number,
  samples: SampleArray,
): Promise<SampleArray> {
  const rowBytes = Math.ceil((rowLength * bits) / 8);
  await inSlices(samples.length / rowLength, rowLength, (from, to) => {
    for (let row = from; row < to; row++) {
      for (let i = 0; i < rowLength; i++)
        samples[row * rowLength + i] = bitsAt(bytes, 8 * row * rowBytes + i * bits, bits);
    }
  });
  return samples;
}
