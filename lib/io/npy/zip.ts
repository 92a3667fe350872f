import { unpacked } from '../bytes/inflate.js';
import { type ByteSource, readBytes, sliceOf } from '../bytes/source.js';
import { asDamage, damaged, unsupported } from '../faults.js';
import { checkLimit } from '../limits.js';

// ZIP libraries unpack whole members in memory. Reading the directory here lets a stored member be read by window.

export interface ZipMember {
  name: string;
  open(): Promise<ByteSource>;
}

const IN_ZIP64 = 0xffff_ffff;
const GZIP_HEADER = Buffer.from('1f8b0800000000000003', 'hex');

const uint64 = (bytes: Buffer, at: number) => Number(bytes.readBigUInt64LE(at));

async function readDirectory(source: ByteSource): Promise<Buffer> {
  const tailLength = Math.min(source.size, 65_557 + 20);
  const tail = await readBytes(source, source.size - tailLength, tailLength);
  const end = tail.lastIndexOf('PK\x05\x06', -22, 'latin1');
  if (end < 0) throw damaged(source.path, 'it is cut short, without its ZIP directory');
  let [length, position] = [tail.readUInt32LE(end + 12), tail.readUInt32LE(end + 16)];
  if (end >= 20 && tail.toString('latin1', end - 20, end - 16) === 'PK\x06\x07') {
    const end64 = await readBytes(source, uint64(tail, end - 12), 56);
    [length, position] = [uint64(end64, 40), uint64(end64, 48)];
  }
  checkLimit(source.path, 'bytes of header', length);
  return readBytes(source, position, length);
}

/** The unpacked size, the packed size and the position, each from the ZIP64 field where 32 bits are too few. */
function extentOf(entry: Buffer, extra: Buffer): number[] {
  let at = 0;
  while (at + 4 <= extra.length && extra.readUInt16LE(at) !== 1) at += 4 + extra.readUInt16LE(at + 2);
  let wide = 0;
  return [24, 20, 42].map((field) => {
    const value = entry.readUInt32LE(field);
    return value === IN_ZIP64 ? uint64(extra, at + 4 + 8 * wide++) : value;
  });
}

async function openMember(
  archive: ByteSource,
  entry: Buffer,
  [size, packedSize, position]: number[],
): Promise<ByteSource> {
  const method = entry.readUInt16LE(10);
  if (entry[8] & 1 || (method !== 0 && method !== 8)) {
    throw unsupported(archive.path, 'is encrypted, or compressed by a method other than deflate');
  }
  const local = await readBytes(archive, position, 30);
  const source = sliceOf(
    archive,
    position + 30 + local.readUInt16LE(26) + local.readUInt16LE(28),
    packedSize,
  );
  if (method === 0) return source;
  const after = Buffer.concat([entry.subarray(16, 20)], 8);
  after.writeUInt32LE(size % 2 ** 32, 4);
  return unpacked({ source, before: GZIP_HEADER, after }, size);
}

export async function zipMembers(source: ByteSource): Promise<ZipMember[]> {
  const members: ZipMember[] = [];
  try {
    for (let rest = await readDirectory(source); rest.length > 0; ) {
      const entry = rest;
      if (entry.toString('latin1', 0, 4) !== 'PK\x01\x02') throw new Error('an entry has no signature');
      const nameEnd = 46 + entry.readUInt16LE(28);
      const extraEnd = nameEnd + entry.readUInt16LE(30);
      const extent = extentOf(entry, entry.subarray(nameEnd, extraEnd));
      members.push({
        name: entry.toString('utf8', 46, nameEnd),
        open: () => openMember(source, entry, extent),
      });
      checkLimit(source.path, 'variables', members.length);
      rest = entry.subarray(extraEnd + entry.readUInt16LE(32));
    }
  } catch (error) {
    throw asDamage(source.path, 'its ZIP directory cannot be read', error);
  }
  return members;
}
