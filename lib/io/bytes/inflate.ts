import { Readable } from 'node:stream';
import { setImmediate } from 'node:timers/promises';
import { constants, createUnzip, unzipSync } from 'node:zlib';
import { throwIfAborted } from '../../internal/errors.js';
import { asDamage, damaged } from '../faults.js';
import { allocateBytes, checkClaim, MiB } from '../limits.js';
import { type ByteSource, readUpTo, requireBytes } from './source.js';

/** Deflate cannot do better than this, so a larger declared size is false. */
const BEST_RATIO = 1040;
const MOST_SURPLUS = 64 * MiB;
const PEEK_BYTES = 4096;

/** A zlib or gzip stream. `before` and `after` frame a bare deflate stream, so that zlib verifies its checksum. */
export interface Packed {
  source: ByteSource;
  before?: Buffer;
  after?: Buffer;
}

/** The first bytes of the stream's content, which is enough for a header. */
export async function peek({ source, before = Buffer.alloc(0) }: Packed): Promise<Buffer> {
  const start = Buffer.concat([before, await readUpTo(source, 0, PEEK_BYTES)]);
  try {
    return unzipSync(start, { finishFlush: constants.Z_SYNC_FLUSH });
  } catch (error) {
    throw asDamage(source.path, 'its compressed data cannot be unpacked', error);
  }
}

async function* piecesOf({ source, before, after }: Packed): AsyncGenerator<Buffer> {
  if (before) yield before;
  for (let position = 0; position < source.size; position += MiB) yield await readUpTo(source, position, MiB);
  if (after) yield after;
}

/** Unpacks on libuv's threads. Content beyond `size` is dropped, but read, since the checksum comes last. */
export async function inflate(packed: Packed, size: number): Promise<ArrayBuffer> {
  const { path, signal } = packed.source;
  checkClaim(path, 'unpacked at once', size, packed.source.size, 'Save it without compression');
  const content = allocateBytes(path, size);
  const unzip = createUnzip({ chunkSize: Math.min(MiB, size + 1024) });
  const input = Readable.from(piecesOf(packed), { highWaterMark: 2 }).on('error', (error) =>
    unzip.destroy(error),
  );
  let filled = 0;
  try {
    for await (const piece of input.pipe(unzip) as AsyncIterable<Buffer>) {
      throwIfAborted(signal);
      const wanted = piece.subarray(0, Math.max(0, size - filled));
      if (wanted.length > 0) new Uint8Array(content, filled, wanted.length).set(wanted);
      filled += piece.length;
      if (filled > size + MOST_SURPLUS)
        throw damaged(path, `it unpacks to far more than the ${size} bytes declared`);
    }
  } catch (error) {
    throw asDamage(path, 'its compressed data cannot be unpacked', error);
  } finally {
    input.destroy();
  }
  if (filled < size) throw damaged(path, `it unpacks to ${filled} bytes where ${size} are needed`);
  return content;
}

/** The content of a stream, unpacked whole the first time that anything beyond its header is read. */
export function unpacked(packed: Packed, size: number): ByteSource {
  const { path, signal } = packed.source;
  if (size > packed.source.size * BEST_RATIO) {
    throw damaged(path, `${packed.source.size} compressed bytes cannot hold the ${size} that it declares`);
  }
  let start: Promise<Buffer> | undefined;
  let whole: Promise<ArrayBuffer> | undefined;
  const read = async (target: Uint8Array, position: number) => {
    requireBytes({ path, size }, position, target.length);
    const end = position + target.length;
    if (!whole && end <= PEEK_BYTES && size > 16 * PEEK_BYTES) {
      start ??= peek(packed);
      const header = await start;
      if (end <= header.length) return target.set(header.subarray(position, end));
    }
    whole ??= inflate(packed, size);
    const content = await whole;
    await setImmediate();
    throwIfAborted(signal);
    target.set(new Uint8Array(content, position, target.length));
  };
  return { path, size, signal, read };
}
