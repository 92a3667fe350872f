// Two ways to a dataset's samples: straight from the file where its storage is of a known kind, else through the library.
import { inSlices } from '../../internal/event-loop.js';
import type { SampleArray } from '../../internal/types.js';
import type { Variable } from '../arrays/container.js';
import { readRaw } from '../bytes/blocks.js';
import { bytesOf, decode, product, type StoredType } from '../bytes/samples.js';
import { requireBytes } from '../bytes/source.js';
import { quoted, unsupported } from '../faults.js';
import { checkClaim, checkLimit } from '../limits.js';
import { chunkReader } from './chunks.js';
import type { Entry } from './serve.js';
import { type Storage, storageOf } from './storage.js';
import type { Hdf5Thread } from './thread.js';

export type Dataset = Entry & Required<Pick<Entry, 'metadata' | 'address' | 'filters'>>;

type Read = Variable['read'];

/** Deflate, shuffle, Fletcher-32, szip, n-bit and scale-offset come with the library. */
const BUILT_IN_FILTERS = [1, 2, 3, 4, 5, 6];

function libraryReader(thread: Hdf5Thread, dataset: Dataset, type: StoredType): Read {
  const { path } = thread.source;
  return async (start, count) => {
    const filter = dataset.filters.find(({ id }) => !BUILT_IN_FILTERS.includes(id));
    if (filter) {
      const advice = 'which is not supported. Save it with gzip compression';
      throw unsupported(
        path,
        `is compressed with the filter ${quoted(filter.name || String(filter.id))}, ${advice}`,
      );
    }
    const samples = Math.max(product(count), product(dataset.metadata.chunks ?? []));
    checkLimit(path, 'bytes in one compressed block', samples * bytesOf(type));
    checkClaim(path, 'unpacked at once', samples * bytesOf(type), thread.source.size);
    return decode(path, await thread.call('read', dataset.path, start, count), { type, bigEndian: false });
  };
}

/** Moves the bits that count to the right, with their sign. */
async function significant(
  samples: SampleArray,
  { offset, precision }: Required<Storage>['bits'],
  isSigned: boolean,
): Promise<SampleArray> {
  const [unit, range] = [2 ** offset, 2 ** precision];
  await inSlices(samples.length, 4, (from, to) => {
    for (let i = from; i < to; i++) {
      const shifted = Math.floor(samples[i] / unit);
      const value = shifted - Math.floor(shifted / range) * range;
      samples[i] = isSigned && value >= range / 2 ? value - range : value;
    }
  });
  return samples;
}

/** Axes are in the order stored. Undefined for floats of a layout of their own. */
export async function samplesOf(
  thread: Hdf5Thread,
  dataset: Dataset,
  type: StoredType,
): Promise<Pick<Variable, 'read' | 'streams' | 'fill'> | undefined> {
  const { metadata, address, filters } = dataset;
  const shape = metadata.shape ?? [];
  const {
    file: source,
    offset,
    index,
    fill: fillBytes,
    bits,
    hasOddFloats,
  } = await storageOf(thread.source, address, metadata);
  if (hasOddFloats) return undefined;
  const array = { source, shape, type, bigEndian: !metadata.littleEndian };
  const fills = fillBytes && (await decode(source.path, Uint8Array.from(fillBytes).buffer, array));
  const throughLibrary = libraryReader(thread, dataset, type);
  const block = metadata.chunks;
  let direct: Read | undefined;
  if (shape.length > 1 && offset !== undefined) {
    requireBytes(source, offset, product(shape) * bytesOf(type));
    direct = (start, count) => readRaw({ ...array, offset }, start, count);
  } else if (index && block)
    direct = chunkReader({ ...array, block, fill: fills?.[0] }, filters, index, throughLibrary);
  const read: Read = async (start, count, bandAxis) => {
    checkClaim(source.path, 'of samples', product(count) * bytesOf(type), source.size);
    const samples = await (direct ?? throughLibrary)(start, count, bandAxis);
    return bits ? significant(samples, bits, metadata.signed) : samples;
  };
  const fill = fills && (bits ? await significant(fills, bits, metadata.signed) : fills)[0];
  return { read, streams: Boolean(direct), fill };
}
