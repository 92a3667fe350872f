import { inSlices } from '../../internal/event-loop.js';
import { unfilledBuffer } from '../../internal/own.js';
import type { SampleArray, SampleType } from '../../internal/types.js';
import { allocateBytes, checkLimit } from '../limits.js';

/** What files hold. Those that JavaScript has no plain array for are read as floats. */
export type StoredType = SampleType | 'int64' | 'uint64' | 'float16';

export interface Encoding {
  type: StoredType;
  bigEndian: boolean;
}

const arrays = {
  int8: Int8Array,
  uint8: Uint8Array,
  int16: Int16Array,
  uint16: Uint16Array,
  int32: Int32Array,
  uint32: Uint32Array,
  float32: Float32Array,
  float64: Float64Array,
};

export const sampleTypes = Object.keys(arrays) as SampleType[];

export type NumberKind = 'int' | 'uint' | 'float';

export function storedType(kind: NumberKind | undefined, bytes: number): StoredType | undefined {
  const name = `${kind}${bytes * 8}`;
  return name in arrays || ['int64', 'uint64', 'float16'].includes(name) ? (name as StoredType) : undefined;
}

export function kindOf(type: StoredType): NumberKind {
  return type.replace(/\d+/, '') as NumberKind;
}

export function bytesOf(type: StoredType): number {
  return Number(type.replace(/\D+/, '')) / 8;
}

export function readAs(type: StoredType): SampleType {
  if (type === 'float16') return 'float32';
  return type === 'int64' || type === 'uint64' ? 'float64' : type;
}

/** By its tag, which also knows a Buffer and an array from another realm. */
export function sampleTypeOf(data: unknown): SampleType | undefined {
  const tag = ArrayBuffer.isView(data) && (data as SampleArray)[Symbol.toStringTag].replace('Clamped', '');
  return sampleTypes.find((type) => arrays[type].name === tag);
}

export function product(sizes: readonly number[]): number {
  return sizes.reduce((total, size) => total * size, 1);
}

function checkFits(path: string, type: StoredType, count: number): void {
  const advice = 'Read it a window at a time';
  checkLimit(path, 'samples in memory', count, advice);
  checkLimit(path, 'bytes in memory', count * bytesOf(readAs(type)), advice);
}

/** Not zeroed, so every sample must be written. */
export function allocateFor(path: string, type: StoredType, count: number): ArrayBuffer {
  checkFits(path, type, count);
  return allocateBytes(path, count * bytesOf(type), unfilledBuffer);
}

export function allocateSamples(path: string, type: SampleType, count: number): SampleArray {
  checkFits(path, type, count);
  return new arrays[type](allocateBytes(path, count * bytesOf(type)));
}

async function swapBytes(buffer: ArrayBuffer, width: number): Promise<void> {
  if (width === 1) return;
  const swap = width === 2 ? 'swap16' : width === 4 ? 'swap32' : 'swap64';
  await inSlices(Math.floor(buffer.byteLength / width), 1, (from, to) =>
    Buffer.from(buffer, from * width, (to - from) * width)[swap](),
  );
}

function halfToFloat(bits: number): number {
  const sign = bits & 0x8000 ? -1 : 1;
  const exponent = (bits >> 10) & 31;
  const fraction = bits & 1023;
  if (exponent === 31) return fraction ? Number.NaN : sign * Infinity;
  return (sign * (exponent ? (1024 + fraction) * (1 << exponent) : 2 * fraction)) / 2 ** 25;
}

/** The little-endian bytes of one sample. */
export function encodeSample(type: StoredType, value: number): Uint8Array {
  if (type === 'float16') {
    let bits = 0;
    const quietNaN = 0x7e00;
    while (bits < quietNaN && halfToFloat(bits) < Math.abs(value)) bits++;
    return new Uint8Array(
      Uint16Array.of(Number.isNaN(value) ? quietNaN : value < 0 ? bits | 0x8000 : bits).buffer,
    );
  }
  if (type !== 'int64' && type !== 'uint64') return new Uint8Array(arrays[type].of(value).buffer);
  // The greatest integers are rounded up as doubles, and must not wrap round.
  const greatest = 2n ** (type === 'int64' ? 63n : 64n) - 1n;
  const integer = Number.isFinite(value) ? BigInt(Math.trunc(value)) : 0n;
  return new Uint8Array(BigInt64Array.of(integer > greatest ? greatest : integer).buffer);
}

/** Turns a file's bytes into samples, in place where the width allows. */
export async function decode(path: string, buffer: ArrayBuffer, encoding: Encoding): Promise<SampleArray> {
  const { type, bigEndian } = encoding;
  if (bigEndian) await swapBytes(buffer, bytesOf(type));
  if (type === 'float16') {
    const halves = new Uint16Array(buffer);
    const floats = allocateSamples(path, 'float32', halves.length);
    await inSlices(halves.length, 1, (from, to) => {
      for (let i = from; i < to; i++) floats[i] = halfToFloat(halves[i]);
    });
    return floats;
  }
  if (type !== 'int64' && type !== 'uint64') return new arrays[type](buffer);
  const doubles = new Float64Array(buffer);
  const low = new Uint32Array(buffer);
  const high = type === 'int64' ? new Int32Array(buffer) : low;
  await inSlices(doubles.length, 1, (from, to) => {
    for (let i = from; i < to; i++) doubles[i] = high[2 * i + 1] * 2 ** 32 + low[2 * i];
  });
  return doubles;
}
