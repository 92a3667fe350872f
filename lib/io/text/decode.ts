import { isUtf8 } from 'node:buffer';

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

function decodeMarked(bytes: Buffer): string {
  const order = utf16Order(bytes);
  if (order) {
    const even = Buffer.from(bytes.subarray(0, bytes.length & ~1));
    return (order === 'big' ? even.swap16() : even).toString('utf16le');
  }
  const text = bytes.toString('utf8');
  if (isUtf8(bytes) || text.startsWith('\ufeff')) return text;
  // A stray byte does not make UTF-8 something else.
  const count = (letters: RegExp) => text.match(letters)?.length ?? 0;
  if (count(/[\x80-\ufffc]/g) > count(/\ufffd/g)) return text;
  return bytes.toString('latin1').replace(/[\x80-\x9f]/g, (code) => WINDOWS_1252[code.charCodeAt(0) - 0x80]);
}

/** UTF-8 or UTF-16, with or without a byte-order mark; anything else is taken for Windows-1252. */
export function decodeText(bytes: Buffer): string {
  return decodeMarked(bytes).replace(/^\ufeff+/, '');
}
