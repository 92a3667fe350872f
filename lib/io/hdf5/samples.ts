// Two ways to a dataset's samples: straight from the file where its storage is of a known kind, else through the library.
import type { Variable } from '../arrays/container.js';
import { readRaw } from '../bytes/blocks.js';
import { bytesOf, decode, product, type StoredType } from '../bytes/samples.js';
import { requireBytes } from '../bytes/source.js';
import { quoted, unsupported } from '../faults.js';
import { checkLimit } from '../limits.js';
import { chunkReader } from './chunks.js';
import type { Entry } from './serve.js';
import { storageOf } from './storage.js';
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
    return decode(path, await thread.call('read', dataset.path, start, count), { type, bigEndian: false });
  };
}

/** Axes are in the order stored. */
export async function samplesOf(
  thread: Hdf5Thread,
  dataset: Dataset,
  type: StoredType,
): Promise<Pick<Variable, 'read' | 'streams' | 'fill'>> {
  const { metadata, address, filters } = dataset;
  const shape = metadata.shape ?? [];
  const throughLibrary = libraryReader(thread, dataset, type);
  if (shape.length < 2) return { read: throughLibrary, streams: false };
  const { file: source, offset, index, fill: fillBytes } = await storageOf(thread.source, address, metadata);
  const array = { source, shape, type, bigEndian: !metadata.littleEndian };
  const fill = fillBytes && (await decode(source.path, Uint8Array.from(fillBytes).buffer, array))[0];
  if (offset !== undefined) {
    requireBytes(source, offset, product(shape) * bytesOf(type));
    return { read: (start, count) => readRaw({ ...array, offset }, start, count), streams: true, fill };
  }
  const block = metadata.chunks;
  const direct = index && block && chunkReader({ ...array, block, fill }, filters, index, throughLibrary);
  return { read: direct ?? throughLibrary, streams: Boolean(direct), fill };
}
