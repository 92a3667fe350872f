// h5wasm does not tell where a dataset's bytes lie, so that is read here, by the HDF5 File Format Specification 3.0.
import type { Metadata } from 'h5wasm/node' with { 'resolution-mode': 'import' };
import { product } from '../bytes/samples.js';
import type { ByteSource } from '../bytes/source.js';
import { extensibleArray, fixedArray } from './chunk-arrays.js';
import type { ChunkIndex } from './chunk-index.js';
import { chunkTree } from './chunk-index.js';
import { addressSpace, type Fields, Message, readMessages } from './structure.js';

/** Where a dataset's samples lie. With neither `offset` nor `index`, only the library can find them. */
export interface Storage {
  file: ByteSource;
  /** Of samples that lie in one stretch. */
  offset?: number;
  index?: ChunkIndex;
  /** The bytes of a sample that was never written, unless they are zeros by default. */
  fill?: Buffer;
}

const Layout = { contiguous: 1, chunked: 2 };
const Index = { single: 1, fixedArray: 3, extensibleArray: 4 };
const ChunkFlag = { edgesUnfiltered: 1, singleFiltered: 2 };
const UNLIMITED = 2 ** 64;

function fillIn(message: Fields, sampleBytes: number): Buffer | undefined {
  const isDefined = message.number(1) < 3 ? message.skip(2).number(1) : message.number(1) & 32;
  return isDefined && message.number(4) === sampleBytes ? message.take(sampleBytes) : undefined;
}

const noChunks: ChunkIndex = async () => [];

async function indexIn(
  file: ByteSource,
  layout: Fields,
  version: number,
  { chunks, maxshape, size }: Metadata,
): Promise<ChunkIndex | undefined> {
  if (!chunks || !maxshape) return undefined;
  if (version === 3) {
    const root = layout.skip(1).address();
    return root === undefined ? noChunks : chunkTree(file, root, chunks);
  }
  const flags = layout.number(1);
  if (flags & ChunkFlag.edgesUnfiltered) return undefined;
  const kind = layout.skip(layout.number(1) * layout.number(1)).number(1);
  const chunkBytes = product(chunks) * size;
  if (kind === Index.single) {
    const isFiltered = flags & ChunkFlag.singleFiltered;
    const [bytes, skippedFilters] = isFiltered ? [layout.number(8), layout.number(4)] : [chunkBytes, 0];
    const address = layout.address();
    if (address === undefined) return noChunks;
    return async () => [{ cell: chunks.map(() => 0), address, bytes, skippedFilters }];
  }
  if (kind !== Index.fixedArray && kind !== Index.extensibleArray) return undefined;
  const [open, settings] = kind === Index.fixedArray ? [fixedArray, 1] : [extensibleArray, 5];
  const header = layout.skip(settings).address();
  const mostCells = maxshape.map((most, axis) =>
    most === UNLIMITED ? Infinity : Math.ceil(most / chunks[axis]),
  );
  return header === undefined ? noChunks : open(file, header, { mostCells, chunkBytes });
}

/** `address` is that of the dataset's header. */
export async function storageOf(source: ByteSource, address: number, metadata: Metadata): Promise<Storage> {
  const file = await addressSpace(source);
  if (!file) return { file: source };
  const messages = await readMessages(file, address);
  const [layout, fillMessage] = [messages.get(Message.layout), messages.get(Message.fillValue)];
  if (typeof layout !== 'object' || typeof fillMessage !== 'object') return { file };
  const fill = fillIn(fillMessage, metadata.size);
  const version = layout.number(1);
  if (version < 3 || version > 5 || messages.has(Message.externalFiles)) return { file, fill };
  const kind = layout.number(1);
  return {
    file,
    fill,
    offset: kind === Layout.contiguous ? layout.address() : undefined,
    index: kind === Layout.chunked ? await indexIn(file, layout, version, metadata) : undefined,
  };
}
