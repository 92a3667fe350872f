import type { StoredType } from '../bytes/samples.js';
import { type ByteSource, readBytes } from '../bytes/source.js';
import { damaged, quoted } from '../faults.js';
import type { Head } from '../format.js';
import { checkLimit } from '../limits.js';
import { decodeText } from '../text/decode.js';

export const dataTypes: Record<number, StoredType> = {
  1: 'uint8',
  2: 'int16',
  3: 'int32',
  4: 'float32',
  5: 'float64',
  12: 'uint16',
  13: 'uint32',
  14: 'int64',
  15: 'uint64',
};

/** NaN for anything but a number; unlike `Number`, also for an empty string. */
export function parseNumber(text: string): number {
  return text.trim() === '' ? Number.NaN : Number(text);
}

export function normalKey(key: string): string {
  return key
    .toLowerCase()
    .replace(/[\s_]+/g, ' ')
    .trim();
}

/** The fields of an ENVI header, by lower-case name and without their braces. */
export class Header {
  constructor(
    readonly path: string,
    private readonly fields: Map<string, string>,
  ) {}

  text(key: string): string | undefined {
    return this.fields.get(key) || undefined;
  }

  /** Some writers put a comma before the first item or after the last. */
  list(key: string): string[] | undefined {
    const items = this.text(key)?.replace(/^,|,$/g, '').split(',');
    return items?.map((item) => item.trim().replace(/\s*\n\s*/g, ' '));
  }

  numbers(key: string): number[] | undefined {
    const items = this.text(key)?.split(/[\s,]+/);
    return items?.filter((item) => item !== '').map(parseNumber);
  }

  /** A field that changes what the samples mean must not be dropped for being mistyped. */
  number(key: string): number | undefined {
    const text = this.text(key)?.replace(/;.*/s, '').trim();
    if (!text || /^([-+]?(nan|inf|infinity)|none|n\/?a)$/i.test(text)) return undefined;
    // Some writers repeat the value for each band.
    const values = new Set(text.split(/[\s,]+/).map(parseNumber));
    const [value] = values;
    if (values.size > 1 || Number.isNaN(value))
      throw damaged(this.path, `"${key}" is ${quoted(text)}, not a number`);
    return value;
  }

  integer(key: string, fallback?: number): number {
    const value = this.number(key) ?? fallback;
    if (value === undefined) throw damaged(this.path, `it has no "${key}" line`);
    if (Number.isInteger(value) && value >= 0) return value;
    throw damaged(this.path, `"${key}" is ${value}, not a whole number of 0 or more`);
  }
}

function depthChange(line: string): number {
  return line.split('{').length - line.split('}').length;
}

export function parseHeader(path: string, text: string): Header {
  const lines = text
    .replaceAll('\0', '')
    .split(/\r\n?|\n/)
    .map((line) => line.trim());
  const fields = new Map<string, string>();
  for (let at = 0; at < lines.length; at++) {
    const equals = lines[at].indexOf('=');
    if (equals < 0 || lines[at].startsWith(';')) continue;
    const key = normalKey(lines[at].slice(0, equals));
    let value = lines[at].slice(equals + 1).trim();
    if (value === '' && lines[at + 1]?.startsWith('{')) value = lines[++at];
    if (value.startsWith('{')) {
      const parts = [value];
      for (let closed = value.includes('}') && (depthChange(value) <= 0 || value.endsWith('}')); !closed; ) {
        if (++at === lines.length) throw damaged(path, `the brace after ${quoted(key)} is never closed`);
        if (lines[at].startsWith(';') && !lines[at].endsWith('}')) continue;
        parts.push(lines[at]);
        closed = depthChange(lines[at]) < 0;
      }
      value = parts.join('\n');
      value = value.slice(1, value.lastIndexOf('}')).trim();
    }
    fields.set(key, value);
  }
  return new Header(path, fields);
}

export function isEnviHeader({ bytes }: Head): boolean {
  // Not the head's own text, because some writers pad a header with zeros.
  const text = decodeText(bytes);
  return /^\s*ENVI\b(?!\s(ASCII|META))/i.test(text) && /[=\n\r]/.test(text);
}

export async function readHeader(source: ByteSource): Promise<Header> {
  checkLimit(source.path, 'bytes of header', source.size);
  return parseHeader(source.path, decodeText(await readBytes(source, 0, source.size)));
}
