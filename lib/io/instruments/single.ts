import { parse } from 'node:path';
import type { Spectra } from '../../internal/types.js';
import { checkLimit } from '../limits.js';
import { gatherSpectra } from '../spectra-matrix.js';
import { positionsAlong } from '../text/axis.js';
import { type NumberColumn, requireNumbers, type Table, valuesDown } from '../text/table.js';

type Details = Omit<Spectra, 'data' | 'count' | 'bands'>;

/** The one spectrum of an instrument's file, named after the file unless it has a name. */
export function singleSpectrum(path: string, values: number[], details: Details): Promise<Spectra> {
  const described = { count: 1, bands: values.length, names: [parse(path).name], ...details };
  return gatherSpectra(path, described, (_, band) => values[band]);
}

export function numbersDown(table: Table, column: NumberColumn): number[] {
  checkLimit(table.path, 'bands', table.rows);
  requireNumbers(table, [column]);
  return valuesDown(table, column);
}

export function nanometresDown(table: Table, column: NumberColumn): Details | undefined {
  return positionsAlong(table.path, { values: numbersDown(table, column), label: 'nm' });
}

/** Where the first match of a pattern ends. */
export function endOf(pattern: RegExp, text: string): number | undefined {
  const match = pattern.exec(text);
  return match ? match.index + match[0].length : undefined;
}
