import { setImmediate } from 'node:timers/promises';
import { MiB } from '../limits.js';

// The geotiff package unpacks whatever a block expands to, so a damaged one could exhaust the heap.

const LARGEST_ZSTD_BLOCK = 128 * 1024;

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

/** Throws unless the input is one Zstandard frame whose headers promise about `bytes` at most (RFC 8878). */
export function checkZstdSize(input: Buffer, bytes: number): void {
  const descriptor = input.readUInt8(4);
  const singleSegment = (descriptor >> 5) & 1;
  const sizeBytes = [singleSegment, 2, 4, 8][descriptor >> 6];
  let at = 5 + (1 - singleSegment) + [0, 1, 2, 4][descriptor & 3];
  const declared = input.subarray(at, at + sizeBytes).reduceRight((size, byte) => size * 256 + byte, 0);
  at += sizeBytes;
  let blocks = 0;
  for (let last = 0; !last; blocks++) {
    const header = input.readUIntLE(at, 3);
    const repeatsOneByte = ((header >> 1) & 3) === 1;
    last = header & 1;
    at += 3 + (repeatsOneByte ? 1 : header >> 3);
  }
  // High levels split their blocks, so the count is only a loose bound.
  const tooLarge = declared > bytes || blocks * LARGEST_ZSTD_BLOCK > 32 * bytes + 16 * MiB;
  if (tooLarge || at + 4 < input.length) throw new Error('it holds more than its pixels need');
}
