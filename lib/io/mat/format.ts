import type { StoredType } from '../bytes/samples.js';

/** The codes of MAT-file version 5: how an element is stored, and what class MATLAB gives an array. */
export const numberElements: Record<number, StoredType> = {
  1: 'int8',
  2: 'uint8',
  3: 'int16',
  4: 'uint16',
  5: 'int32',
  6: 'uint32',
  7: 'float32',
  9: 'float64',
  12: 'int64',
  13: 'uint64',
};

export const numberClasses: Record<number, StoredType> = {
  6: 'float64',
  7: 'float32',
  8: 'int8',
  9: 'uint8',
  10: 'int16',
  11: 'uint16',
  12: 'int32',
  13: 'uint32',
  14: 'int64',
  15: 'uint64',
};

export const Element = {
  int8: 1,
  int32: 5,
  uint32: 6,
  matrix: 14,
  compressed: 15,
  utf8: 16,
  utf16: 17,
  utf32: 18,
};
export const Class = { cell: 1, struct: 2, char: 4, sparse: 5, opaque: 17 };
export const COMPLEX_FLAG = 0x800;
export const HEADER_BYTES = 128;

export function padded(bytes: number): number {
  return Math.ceil(bytes / 8) * 8;
}

/** The rows of a column-major matrix of letters, which MATLAB pads with spaces. */
export function rowsOfLetters(letters: ArrayLike<string>, rows: number): string[] {
  if (!(rows > 0 && rows <= letters.length)) return [''];
  const lines: string[] = Array(rows).fill('');
  for (let i = 0; i < letters.length; i++) lines[i % rows] += letters[i];
  return lines.map((line) => (rows > 1 ? line.replaceAll('\0', ' ').trimEnd() : line));
}

export function lettersOf(codes: ArrayLike<number>): string[] {
  return Array.from(codes, (code) =>
    String.fromCodePoint(code >= 0 && code <= 0x10ffff ? Math.floor(code) : 0xfffd),
  );
}
