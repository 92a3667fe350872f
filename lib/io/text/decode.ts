import { isAscii, isUtf8 } from 'node:buffer';
import { StringDecoder } from 'node:string_decoder';
import { inSlices } from '../../internal/event-loop.js';
import { type ByteSource, readBytes } from '../bytes/source.js';
import { checkLimit } from '../limits.js';

/** Windows-1252 differs from Latin-1 in these 32 codes; Node's own decoder does not always tell them apart. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

function utf16Order(bytes: Buffer): 'little' | 'big' | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'little';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'big';
  // Without a mark: digits and separators have a zero in every other byte.
  const start = bytes.subarray(0, 512);
  const zeros = (parity: number) => start.filter((byte, i) => byte === 0 && i % 2 === parity).length;
  if (zeros(1) > start.length / 4) return 'little';
  return zeros(0) > start.length / 4 ? 'big' : undefined;
}

function littleEndian(bytes: Buffer, order: 'little' | 'big'): Buffer {
  const even = bytes.subarray(0, bytes.length & ~1);
  return order === 'big' ? Buffer.from(even).swap16() : even;
}

/** Above 0 for UTF-8. A stray byte does not make it something else. */
function votesForUtf8(bytes: Buffer): number {
  const text = bytes.toString('utf8');
  const count = (letters: RegExp) => text.match(letters)?.length ?? 0;
  return text.startsWith('\ufeff') ? Infinity : count(/[\x80-\ufffc]/g) - count(/\ufffd/g);
}

function fromWindows1252(letters: string): string {
  return letters.replace(/[\x80-\x9f]/g, (code) => WINDOWS_1252[code.charCodeAt(0) - 0x80]);
}

function decodeMarked(bytes: Buffer): string {
  const order = utf16Order(bytes);
  if (order) return littleEndian(bytes, order).toString('utf16le');
  if (isUtf8(bytes) || votesForUtf8(bytes) > 0) return bytes.toString('utf8');
  return fromWindows1252(bytes.toString('latin1'));
}

/** UTF-8 or UTF-16, with or without a byte-order mark; anything else is taken for Windows-1252. */
export function decodeText(bytes: Buffer): string {
  return decodeMarked(bytes).replace(/^\ufeff+/, '');
}

/** A file that is decoded a cell at a time, because decoding a large one whole would hold up the event loop. */
export interface TextFile {
  path: string;
  /** In an encoding in which digits, separators and line ends are a byte each. */
  bytes: Buffer;
  decode(from: number, to: number): string;
}

export function textFile(path: string, bytes: Buffer, inUtf8 = true): TextFile {
  const decode = (from: number, to: number): string =>
    inUtf8 ? bytes.toString('utf8', from, to) : fromWindows1252(bytes.toString('latin1', from, to));
  return { path, bytes, decode };
}

/** The start of the file with a letter for each byte, so that a place in it is a place in the file. */
export function lettersIn({ bytes }: TextFile, length: number): string {
  return bytes.toString('latin1', 0, length);
}

async function utf16AsUtf8(bytes: Buffer, order: 'little' | 'big'): Promise<Buffer> {
  const decoder = new StringDecoder('utf16le');
  const converted = Buffer.allocUnsafeSlow(3 * (bytes.length >> 1));
  let length = 0;
  await inSlices(bytes.length >> 1, 1, (from, to) => {
    length += converted.write(decoder.write(littleEndian(bytes.subarray(2 * from, 2 * to), order)), length);
  });
  return converted.subarray(0, length);
}

/** Takes the same encodings as `decodeText`. */
export async function loadText(source: ByteSource): Promise<TextFile> {
  const { path, size } = source;
  checkLimit(path, 'bytes of text', size);
  const stored = await readBytes(source, 0, size);
  const order = utf16Order(stored);
  const bytes = order ? await utf16AsUtf8(stored, order) : stored;
  let votes: number | undefined;
  await inSlices(bytes.length, 2, (from, to) => {
    if (!isAscii(bytes.subarray(from, to))) votes = (votes ?? 0) + votesForUtf8(bytes.subarray(from, to));
  });
  const mark = /^(\xef\xbb\xbf)*/.exec(bytes.toString('latin1', 0, 12))?.[0] ?? '';
  return textFile(path, bytes.subarray(mark.length), votes === undefined || votes > 0 || order !== undefined);
}
