import { parseNumber } from '../envi/header.js';

/** By lower-case name. A list of texts is joined with commas. */
export type Attributes = Record<string, string | number[] | undefined>;

/** The first of the named attributes that is there, even if it is written as text. */
export function numbersIn(attributes: Attributes | undefined, ...names: string[]): number[] | undefined {
  const value = names.map((name) => attributes?.[name]).find((found) => found !== undefined);
  if (typeof value !== 'string') return value;
  const numbers = value
    .split(/[\s,{}[\]]+/)
    .filter(Boolean)
    .map(parseNumber);
  return numbers.length > 0 ? numbers : undefined;
}

export function numberIn(attributes: Attributes | undefined, ...names: string[]): number | undefined {
  return numbersIn(attributes, ...names)?.[0];
}

export function textIn(attributes: Attributes | undefined, ...names: string[]): string | undefined {
  return names.map((name) => attributes?.[name]).find((value) => typeof value === 'string');
}
