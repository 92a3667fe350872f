import type { SampleArray } from '../../internal/types.js';
import { MiB } from '../limits.js';
import type { BlockArray } from './block-array.js';
import { BlockReader } from './blocks.js';
import { hasAddon } from './native.js';
import { allocatePatch } from './region.js';
import { readRuns } from './runs.js';
import { bytesOf, decode, type Encoding, product } from './samples.js';
import type { ByteSource } from './source.js';

/** An array stored without gaps, its last axis varying fastest. */
export interface RawArray extends Encoding {
  source: ByteSource;
  offset: number;
  shape: number[];
}

/** An array this small, such as a list of wavelengths, is not worth loading the addon for. */
const SMALL_BYTES = MiB / 16;
/** What a thread reads at a time. */
const SLAB_BYTES = MiB;

/** Cuts the array along one axis into slabs, each an unbroken stretch of the file. */
function inSlabs({ source, offset, shape, type, bigEndian }: RawArray): BlockArray {
  const strideOf = (axis: number) => product(shape.slice(axis + 1)) * bytesOf(type);
  const cut = shape.findIndex((_, axis) => strideOf(axis) <= SLAB_BYTES);
  const [side, stride] = [shape[cut], strideOf(cut)];
  const thickness = Math.min(side, Math.floor(SLAB_BYTES / stride));
  const slabs = Math.ceil(side / thickness);
  const block = shape.map((length, axis) => (axis < cut ? 1 : axis === cut ? thickness : length));
  const locate = (index: number) => {
    const first = (index % slabs) * thickness;
    return {
      offset: offset + (Math.floor(index / slabs) * side + first) * stride,
      length: Math.min(thickness, side - first) * stride,
    };
  };
  return { source, type, bigEndian, shape, block, compression: 'none', locate };
}

/** Reads `count` items from `start` along each axis. Long runs go straight from the file into the result. */
export async function readRaw(array: RawArray, start: number[], count: number[]): Promise<SampleArray> {
  const { source, offset, shape, type } = array;
  if (source.file && product(shape) * bytesOf(type) > SMALL_BYTES && hasAddon())
    return new BlockReader(inSlabs(array)).read(start, count);
  const patch = allocatePatch(source.path, type, { start, size: count });
  await readRuns(source, offset, shape, bytesOf(type), patch);
  return decode(source.path, patch.bytes.buffer as ArrayBuffer, array);
}
