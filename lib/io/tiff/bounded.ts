import { setImmediate } from 'node:timers/promises';
import { MiB } from '../limits.js';

// The geotiff package unpacks whatever a block expands to, so a damaged one could exhaust the heap.

const ZSTD_MAGIC = 0xfd2f_b528;
const ZSTD_CHECKSUM = 0x04;
const ZSTD_FOUR_BYTE_SIZE = 0x80;
const ZstdBlock = { repeatedByte: 1, reserved: 3 };

/** Fills as much of `output` as the input holds, and returns that part. */
export async function decodePackBits(input: Buffer, output: Uint8Array): Promise<Uint8Array> {
  let written = 0;
  for (let at = 0, pause = MiB; at < input.length && written < output.length; ) {
    const header = input.readInt8(at++);
    if (header === -128) continue;
    if (header >= 0) {
      written += input.copy(output, written, at, at + header + 1);
      at += header + 1;
    } else {
      output.fill(input.readUInt8(at++), written, written + 1 - header);
      written += 1 - header;
    }
    if (written < pause) continue;
    pause += MiB;
    await setImmediate();
  }
  return output.subarray(0, written);
}

/**
 * The input's first Zstandard frame, with a header that declares `bytes` of content (RFC 8878). libtiff declares none,
 * and the library's decoder for such frames has no bound and never returns from a damaged one.
 */
export function sizedZstdFrame(input: Buffer, bytes: number): ArrayBuffer {
  const descriptor = input.readUInt8(4);
  const singleSegment = (descriptor >> 5) & 1;
  const sizeAt = 5 + (1 - singleSegment) + [0, 1, 2, 4][descriptor & 3];
  const blocksAt = sizeAt + [singleSegment, 2, 4, 8][descriptor >> 6];
  let end = blocksAt;
  for (let last = 0; !last; ) {
    const header = input.readUIntLE(end, 3);
    const kind = (header >> 1) & 3;
    if (kind === ZstdBlock.reserved) throw new Error('a Zstandard block is of no known kind');
    last = header & 1;
    end += 3 + (kind === ZstdBlock.repeatedByte ? 1 : header >> 3);
  }
  if (descriptor & ZSTD_CHECKSUM) end += 4;
  if (input.readUInt32LE(0) !== ZSTD_MAGIC || end > input.length)
    throw new Error('it is not a whole Zstandard frame');
  const frame = Buffer.alloc(sizeAt + 4 + end - blocksAt);
  input.copy(frame, 0, 0, sizeAt);
  frame[4] = (descriptor & 0x3f) | ZSTD_FOUR_BYTE_SIZE;
  input.copy(frame, frame.writeUInt32LE(bytes, sizeAt), blocksAt, end);
  return frame.buffer;
}
