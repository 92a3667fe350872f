import { type ByteSource, readBytes, readUpTo, sliceOf } from '../bytes/source.js';
import { damaged } from '../faults.js';
import { checkLimit } from '../limits.js';

const SIGNATURE = '\x89HDF\r\n\x1a\n';

/** Reads the little-endian fields of one of the file's structures, in turn. */
export class Fields {
  constructor(
    private readonly path: string,
    readonly bytes: Buffer,
    private position = 0,
  ) {}

  get left(): number {
    return this.bytes.length - this.position;
  }

  skip(length: number): this {
    if (length > this.left) throw damaged(this.path, 'a record of where its samples lie is cut short');
    this.position += length;
    return this;
  }

  take(length: number): Buffer {
    return this.skip(length).bytes.subarray(this.position - length, this.position);
  }

  number(length: number): number {
    this.skip(length);
    let value = 0;
    for (let i = 1; i <= length; i++) value = value * 256 + this.bytes[this.position - i];
    return value;
  }

  /** Undefined for what has not been written. */
  address(): number | undefined {
    const address = this.number(8);
    return address === 2 ** 64 ? undefined : address;
  }
}

/** The file from its superblock on, which is where addresses count from. Undefined unless they have 8 bytes. */
export async function addressSpace(source: ByteSource): Promise<ByteSource | undefined> {
  for (let start = 0; start < source.size; start = Math.max(512, 2 * start)) {
    const head = await readUpTo(source, start, 16);
    if (head.toString('latin1', 0, 8) !== SIGNATURE) continue;
    const sizes = head[8] < 2 ? 13 : 9;
    return head[sizes] === 8 && head[sizes + 1] === 8
      ? sliceOf(source, start, source.size - start)
      : undefined;
  }
  return undefined;
}

/** The fields that follow a structure's signature. */
export async function readFields(
  file: ByteSource,
  address: number,
  length: number,
  signature = '',
): Promise<Fields> {
  checkLimit(file.path, 'bytes of header', length);
  const fields = new Fields(file.path, await readBytes(file, address, length));
  if (fields.take(signature.length).toString('latin1') === signature) return fields;
  throw damaged(file.path, `its index of chunks has no ${signature} at byte ${address}`);
}

/** As `readFields`, for a structure whose `length` bytes are followed by their checksum. */
export async function readChecked(
  file: ByteSource,
  address: number,
  length: number,
  signature = '',
): Promise<Buffer> {
  const { bytes } = await readFields(file, address, length + 4, signature);
  const content = bytes.subarray(0, length);
  if (lookup3(content) === bytes.readInt32LE(length)) return content;
  throw damaged(file.path, `its index of chunks fails its checksum at byte ${address}`);
}

const rotated = (word: number, bits: number): number => (word << bits) | (word >>> (32 - bits));

/** Bob Jenkins's hash, with which HDF5 guards its newer structures. */
function lookup3(bytes: Buffer): number {
  const padded = Buffer.concat([bytes], Math.ceil(bytes.length / 12) * 12);
  const state = new Int32Array(3).fill(0xdeadbeef + bytes.length);
  for (let at = 0; at < padded.length; at += 12) {
    if (at > 0) {
      [4, 6, 8, 16, 19, 4].forEach((bits, step) => {
        const [a, b, c] = [step % 3, (step + 1) % 3, (step + 2) % 3];
        state[a] = (state[a] - state[c]) ^ rotated(state[c], bits);
        state[c] += state[b];
      });
    }
    for (let word = 0; word < 3; word++) state[word] += padded.readInt32LE(at + 4 * word);
  }
  [14, 11, 25, 16, 4, 14, 24].forEach((bits, step) => {
    const [b, c] = [(step + 1) % 3, (step + 2) % 3];
    state[c] = (state[c] ^ state[b]) - rotated(state[b], bits);
  });
  return state[2];
}

export const Message = { dataType: 3, fillValue: 5, externalFiles: 7, layout: 8, continuation: 16 };

const SHARED = 2;
const CHECKSUM_BYTES = 4;
const Flag = { sizeBytes: 3, creationOrder: 4, attributeLimits: 16, times: 32 };

/** The messages that describe a dataset, by type. The library has read them before us, and verified their checksums. */
export async function readMessages(file: ByteSource, address: number): Promise<Map<number, Fields>> {
  const prefix = new Fields(file.path, await readUpTo(file, address, 40));
  const isOld = prefix.take(5).toString('latin1') !== 'OHDR\x02';
  const flags = isOld ? 0 : prefix.number(1);
  prefix.skip(isOld ? 3 : (flags & Flag.times ? 16 : 0) + (flags & Flag.attributeLimits ? 4 : 0));
  const length = prefix.number(isOld ? 4 : 1 << (flags & Flag.sizeBytes));
  const blocks = [{ start: address + (isOld ? 16 : prefix.bytes.length - prefix.left), length }];

  const [typeBytes, padding] = isOld ? [2, 3] : [1, flags & Flag.creationOrder ? 2 : 0];
  const frame = isOld ? 0 : CHECKSUM_BYTES;
  const messages = new Map<number, Fields>();
  for (const block of blocks) {
    checkLimit(file.path, 'variables', blocks.length);
    const fields = await readFields(file, block.start, block.length);
    while (fields.left >= typeBytes + 3 + padding) {
      const [type, size, messageFlags] = [fields.number(typeBytes), fields.number(2), fields.number(1)];
      const body = new Fields(file.path, fields.skip(padding).take(size));
      // A newer block lies between a signature and a checksum.
      if (type === Message.continuation)
        blocks.push({ start: body.number(8) + frame, length: body.number(8) - 2 * frame });
      // A message that is kept elsewhere, as a named type is, stands under the negative of its type.
      else messages.set(messageFlags & SHARED ? -type : type, body);
    }
  }
  return messages;
}
