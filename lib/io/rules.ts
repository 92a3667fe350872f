// What the values of the read options must be, and how each is written after its flag.
import { isUint8Array } from 'node:util/types';
import { finite, integer, listOf, type Rule, rule } from '../internal/check.js';
import type { Window } from '../internal/types.js';
import type { ByteReader, FileSource } from './access.js';

type Range = [from: number, to: number];

const LONGEST_LIST = 65_536;
const DECIMAL = String.raw`(?:\d+\.?\d*|\.\d+)`;

/** The items between commas, or nothing if `parse` refuses one. */
function parseList<Item>(text: string, parse: (item: string) => Item | undefined): Item[] | undefined {
  const items = text.split(',').map((item) => parse(item.trim()));
  return items.every((item) => item !== undefined) ? items : undefined;
}

/** `7` or `3-9` as its numbers, and nothing for other text. */
export function numbersIn(item: string): number[] | undefined {
  const [, first, last = first] = item.match(/^(\d+)(?:-(\d+))?$/) ?? [];
  const length = Number(last) - Number(first) + 1;
  return length > 0 && length <= LONGEST_LIST
    ? Array.from({ length }, (_, step) => Number(first) + step)
    : undefined;
}

function rangeIn(item: string): Range | undefined {
  const [, from, to] = (item.match(new RegExp(`^(${DECIMAL})-(${DECIMAL})$`)) ?? []).map(Number);
  return from <= to ? [from, to] : undefined;
}

function hasIntegers(value: unknown, least: number, ...keys: string[]): boolean {
  return keys.every((key) => integer(least).accepts((value as Record<string, unknown> | null)?.[key]));
}

function isRange(value: unknown): boolean {
  const isPair = Array.isArray(value) && value.length === 2;
  return isPair && value.every((end) => typeof end === 'number') && value[0] <= value[1];
}

export const filePath: Rule<string> = rule(
  'a file path',
  (value) => typeof value === 'string' && value !== '' && !value.includes('\0'),
  { placeholder: 'file', expected: 'a file path', parse: (text) => text || undefined },
);

export const imageSize: Rule<{ width: number; height: number }> = rule(
  '{ width, height } in whole pixels',
  (value) => hasIntegers(value, 1, 'width', 'height'),
  {
    placeholder: 'WxH',
    expected: 'width and height in pixels, such as 200x100',
    parse(text) {
      const [, width, height = width] = text.match(/^([1-9]\d*)(?:[x×,]([1-9]\d*))?$/i) ?? [];
      return width ? { width: Number(width), height: Number(height) } : undefined;
    },
  },
);

export const bandList: Rule<number[]> = rule(
  'a list of different band numbers, counted from 0',
  (value) =>
    Array.isArray(value) &&
    value.length > 0 &&
    new Set(value).size === value.length &&
    Array.from(value).every(integer(0).accepts),
  {
    placeholder: 'list',
    expected: 'band numbers and rising ranges, such as 0-99,110',
    parse: (text) => parseList(text, numbersIn)?.flat(),
  },
);

export const codeList: Rule<number[]> = rule(
  'a list of whole numbers',
  (value) => Array.isArray(value) && value.length > 0 && Array.from(value).every(Number.isSafeInteger),
  {
    placeholder: 'list',
    expected: 'whole numbers and rising ranges, such as 3,8-10',
    parse(text, earlier = []) {
      const codes = parseList(text, (item) => (/^-\d+$/.test(item) ? [Number(item)] : numbersIn(item)));
      return codes && [...earlier, ...codes.flat()];
    },
  },
);

export const wavelengthRanges: Rule<Range[]> = rule(
  'a list of [from, to] ranges in nanometres',
  (value) => Array.isArray(value) && value.every(isRange),
  {
    placeholder: 'nm',
    expected: 'rising ranges in nanometres, such as 1340-1450,1800-1960',
    parse(text, earlier = []) {
      const ranges = parseList(text, rangeIn);
      return ranges && [...earlier, ...ranges];
    },
  },
);

export const window: Rule<Window> = rule(
  '{ x, y, width, height } in whole pixels',
  (value) => hasIntegers(value, 0, 'x', 'y') && hasIntegers(value, 1, 'width', 'height'),
  {
    placeholder: 'x,y,w,h',
    expected: 'column,row,width,height in whole pixels, such as 0,0,200,100',
    parse(text) {
      const [x, y, width, height] = text.split(',').map(Number);
      return /^\d+(, *\d+){3}$/.test(text) && width * height > 0 ? { x, y, width, height } : undefined;
    },
  },
);

export const bounds: Rule<[west: number, south: number, east: number, north: number]> = rule(
  '[west, south, east, north], with west below east and south below north',
  (value) => listOf(finite, 4).accepts(value) && value[0] < value[2] && value[1] < value[3],
  {
    placeholder: 'W,S,E,N',
    expected: 'four numbers: west,south,east,north',
    parse(text) {
      const box = parseList(text, (item) => finite.spelling?.parse(item));
      return bounds.accepts(box) ? box : undefined;
    },
  },
);

/** Numbers between commas; any other text is a file's name. */
function numbersOrPath(text: string): number[] | string | undefined {
  return parseList(text, (item) => finite.spelling?.parse(item)) ?? (text || undefined);
}

function isNumbersOrPath(value: unknown): boolean {
  return filePath.accepts(value) || (listOf(finite).accepts(value) && value.length > 0);
}

export const perBand: Rule<number | number[] | string> = rule(
  'a number, a list with one for each band, or the path of a file of them',
  (value) => finite.accepts(value) || isNumbersOrPath(value),
  { placeholder: 'n|list|file', expected: 'numbers or a file', parse: numbersOrPath },
);

export const bandPositions: Rule<number[] | string> = rule(
  'a list of numbers, or the path of a file that has them',
  isNumbersOrPath,
  { placeholder: 'list|file', expected: 'numbers or a file', parse: numbersOrPath },
);

function isByteReader(value: unknown): boolean {
  return hasIntegers(value, 0, 'size') && typeof (value as ByteReader).read === 'function';
}

export const fileSource: Rule<FileSource> = rule(
  'a file path, a URL as a string, a Uint8Array or { size, read }',
  (value) => filePath.accepts(value) || isUint8Array(value) || isByteReader(value),
);

export const sceneSource: Rule<FileSource | FileSource[]> = rule(
  `${fileSource.expected}, or a list of them`,
  (value) => fileSource.accepts(value) || (listOf(fileSource).accepts(value) && value.length > 0),
);
