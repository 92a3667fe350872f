// The text of a flag to its value. Ranges are left to the API, which checks them for every caller.
import { InvalidArgumentError } from 'commander';
import type { Window } from '../types.js';

const LONGEST_LIST = 65_536;
const BYTES = { '': 1, K: 2 ** 10, M: 2 ** 20, G: 2 ** 30, T: 2 ** 40 };
const DECIMAL = String.raw`(?:\d+\.?\d*|\.\d+)`;

function expecting(what: string): InvalidArgumentError {
  return new InvalidArgumentError(`Expected ${what}.`);
}

function items(text: string): string[] {
  return text.split(',').map((item) => item.trim());
}

export function number(text: string): number {
  if (text.trim() === '' || Number.isNaN(Number(text))) throw expecting('a number');
  return Number(text);
}

export function numberOrAuto(text: string): number | 'auto' {
  return text === 'auto' ? text : number(text);
}

export function bytes(text: string): number {
  const [, amount, unit = ''] = text.match(new RegExp(`^(${DECIMAL}) ?(?:([KMGT])(?:i?B)?|B)$`, 'i')) ?? [];
  if (!amount) throw expecting('a size such as 512M or 2G');
  return Math.round(Number(amount) * BYTES[unit.toUpperCase() as keyof typeof BYTES]);
}

/** `7` or `3-9` as its numbers, and nothing for other text. */
function numbersIn(item: string): number[] | undefined {
  const [, first, last = first] = item.match(/^(\d+)(?:-(\d+))?$/) ?? [];
  const length = Number(last) - Number(first) + 1;
  return length > 0 && length <= LONGEST_LIST
    ? Array.from({ length }, (_, step) => Number(first) + step)
    : undefined;
}

export function bands(text: string): number[] {
  return items(text).flatMap((item) => {
    const numbers = numbersIn(item);
    if (!numbers) throw expecting('band numbers and rising ranges, such as 0-99,110');
    return numbers;
  });
}

export function selection(text: string): (string | number)[] {
  return items(text).flatMap<string | number>((item) => numbersIn(item) ?? item);
}

/** Adds to `earlier`, so that the flag can be repeated. */
export function wavelengthRanges(text: string, earlier: [number, number][] = []): [number, number][] {
  const ranges = items(text).map((item): [number, number] => {
    const [, from, to] = (item.match(new RegExp(`^(${DECIMAL})-(${DECIMAL})$`)) ?? []).map(Number);
    if (!(from <= to)) throw expecting('rising ranges in nanometres, such as 1340-1450,1800-1960');
    return [from, to];
  });
  return [...earlier, ...ranges];
}

export function window(text: string): Window {
  const [x, y, width, height] = items(text).map(Number);
  if (!/^\d+(, *\d+){3}$/.test(text) || width * height === 0) {
    throw expecting('column,row,width,height in whole pixels, such as 0,0,200,100');
  }
  return { x, y, width, height };
}

export function size(text: string): { width: number; height: number } {
  const [, width, height = width] = text.match(/^([1-9]\d*)(?:[x×,]([1-9]\d*))?$/i) ?? [];
  if (!width) throw expecting('width and height in pixels, such as 200x100');
  return { width: Number(width), height: Number(height) };
}
