import { setImmediate } from 'node:timers/promises';

// The geotiff package's LZW decoder builds its output in a plain array, without a bound and without pausing.

const CLEAR = 256;
const END = 257;
const TABLE_SIZE = 4096;
const BYTES_A_TURN = 2 ** 20;

/** Up to 17 bits, the highest first. */
export function bitsAt(bytes: Uint8Array, bit: number, width: number): number {
  const at = Math.floor(bit / 8);
  const window = (bytes[at] << 16) | (bytes[at + 1] << 8) | bytes[at + 2];
  return (window >> (24 - width - (bit & 7))) & ((1 << width) - 1);
}

/** Every entry of the table is a stretch of the output so far, so it needs only a start and a length. */
class LzwDecoder {
  private readonly starts = new Int32Array(TABLE_SIZE);
  private readonly lengths = new Int32Array(TABLE_SIZE);
  private bit = 0;
  private nextCode = END + 1;
  private lastLength = 0;
  written = 0;

  constructor(
    private readonly input: Uint8Array,
    private readonly output: Uint8Array,
  ) {}

  /** Decodes until `goal` bytes are written. False once the input has ended. */
  advance(goal: number): boolean {
    const { input, output, starts, lengths } = this;
    let { bit, nextCode, lastLength, written } = this;
    while (written < goal) {
      // TIFF widens its codes one entry early.
      const width = Math.min(12, 32 - Math.clz32(nextCode + 1));
      if (bit + width > input.length * 8) break;
      const code = bitsAt(input, bit, width);
      bit += width;
      if (code === END) break;
      if (code === CLEAR) {
        nextCode = END + 1;
        lastLength = 0;
        continue;
      }
      if (lastLength > 0 && nextCode < TABLE_SIZE) {
        starts[nextCode] = written - lastLength;
        lengths[nextCode++] = lastLength + 1;
      }
      if (code >= nextCode) throw new Error('an LZW code is not in the table');
      lastLength = code < CLEAR ? 1 : Math.min(lengths[code], output.length - written);
      if (code < CLEAR) output[written] = code;
      else for (let i = 0, from = starts[code]; i < lastLength; i++) output[written + i] = output[from + i];
      written += lastLength;
    }
    Object.assign(this, { bit, nextCode, lastLength, written });
    return written >= goal;
  }
}

/** Fills as much of `output` as the input holds, and returns that part. */
export async function decodeLzw(input: Uint8Array, output: Uint8Array): Promise<Uint8Array> {
  const decoder = new LzwDecoder(input, output);
  const goal = () => Math.min(decoder.written + BYTES_A_TURN, output.length);
  while (decoder.advance(goal()) && decoder.written < output.length) await setImmediate();
  return output.subarray(0, decoder.written);
}
