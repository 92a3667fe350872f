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
  /** Of integers that use only some of their bits. */
  bits?: { offset: number; precision: number };
  /** Whether its floats are laid out in another way than IEEE 754's. */
  hasOddFloats?: boolean;
}

const Layout = { contiguous: 1, chunked: 2 };
const Index = { single: 1, fixedArray: 3, extensibleArray: 4 };
const ChunkFlag = { edgesUnfiltered: 1, singleFiltered: 2 };
const UNLIMITED = 2 ** 64;

function fillIn(message: Fields, sampleBytes: number): Buffer | undefined {
  const isDefined = message.number(1) < 3 ? message.skip(2).number(1) : message.number(1) & 32;
  return isDefined && message.number(4) === sampleBytes ? message.take(sampleBytes) : undefined;
}

const MANTISSA_BITS: Record<number, number> = { 2: 10, 4: 23, 8: 52 };
const EXPONENT_BIAS: Record<number, number> = { 2: 15, 4: 127, 8: 1023 };

/** The library hands samples over as they are stored, and does not tell which of their bits count. */
async function encodingIn(
  file: ByteSource,
  messages: Map<number, Fields>,
): Promise<Pick<Storage, 'bits' | 'hasOddFloats'>> {
  const link = messages.get(-Message.dataType);
  const [version, place] = [link?.number(1), link?.number(1)];
  const isNamed = link && (version !== 3 || place === 2);
  const owner = isNamed ? await readMessages(file, link.skip(version === 1 ? 14 : 0).number(8)) : messages;
  const type = owner.get(Message.dataType);
  const kind = (type?.number(1) ?? 15) & 15;
  if (!type || kind > 1) return {};
  const [size, offset, precision] = [type.skip(3).number(4), type.number(2), type.number(2)];
  if (kind === 0) return precision < 8 * size ? { bits: { offset, precision } } : {};
  const [mantissa, bias] = [type.skip(3).number(1), type.number(4)];
  return {
    hasOddFloats: precision < 8 * size || mantissa !== MANTISSA_BITS[size] || bias !== EXPONENT_BIAS[size],
  };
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
  const encoding = await encodingIn(file, messages);
  if (!layout || !fillMessage) return { file, ...encoding };
  const fill = fillIn(fillMessage, metadata.size);
  const version = layout.number(1);
  if (version < 3 || version > 5 || messages.has(Message.externalFiles)) return { file, fill, ...encoding };
  const kind = layout.number(1);
  return {
    file,
    fill,
    ...encoding,
    offset: kind === Layout.contiguous ? layout.address() : undefined,
    index: kind === Layout.chunked ? await indexIn(file, layout, version, metadata) : undefined,
  };
}
