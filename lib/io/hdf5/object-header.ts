import { type ByteSource, readUpTo } from '../bytes/source.js';
import { checkLimit } from '../limits.js';
import { Fields, readFields } from './structure.js';

export const Message = { fillValue: 5, externalFiles: 7, layout: 8, continuation: 16 };

const SHARED = 2;
const CHECKSUM_BYTES = 4;
const Flag = { sizeBytes: 3, creationOrder: 4, attributeLimits: 16, times: 32 };

/** The messages that describe a dataset, by type. The library has read them before us, and verified their checksums. */
export async function readMessages(
  file: ByteSource,
  address: number,
): Promise<Map<number, Fields | 'shared'>> {
  const prefix = new Fields(file.path, await readUpTo(file, address, 40));
  const isOld = prefix.take(5).toString('latin1') !== 'OHDR\x02';
  const flags = isOld ? 0 : prefix.number(1);
  prefix.skip(isOld ? 3 : (flags & Flag.times ? 16 : 0) + (flags & Flag.attributeLimits ? 4 : 0));
  const length = prefix.number(isOld ? 4 : 1 << (flags & Flag.sizeBytes));
  const blocks = [{ start: address + (isOld ? 16 : prefix.bytes.length - prefix.left), length }];

  const [typeBytes, padding] = isOld ? [2, 3] : [1, flags & Flag.creationOrder ? 2 : 0];
  const frame = isOld ? 0 : CHECKSUM_BYTES;
  const messages = new Map<number, Fields | 'shared'>();
  for (const block of blocks) {
    checkLimit(file.path, 'variables', blocks.length);
    const fields = await readFields(file, block.start, block.length);
    while (fields.left >= typeBytes + 3 + padding) {
      const [type, size, messageFlags] = [fields.number(typeBytes), fields.number(2), fields.number(1)];
      const body = new Fields(file.path, fields.skip(padding).take(size));
      // A newer block lies between a signature and a checksum.
      if (type === Message.continuation)
        blocks.push({ start: body.number(8) + frame, length: body.number(8) - 2 * frame });
      else messages.set(type, messageFlags & SHARED ? 'shared' : body);
    }
  }
  return messages;
}
