// A row for each band of each spectrum, as tidy tables and Renishaw's maps have it.
import { resample } from '../../internal/resample.js';
import type { Warning } from '../../internal/types.js';
import { allocateSamples } from '../bytes/samples.js';
import { ambiguous, damaged, listed, quoted, wrongOption } from '../faults.js';
import { checkLimit } from '../limits.js';
import { runsOneWay } from './axis.js';
import { spreadsAmong } from './by-columns.js';
import { inTurns } from './grid.js';
import {
  ATTRIBUTE,
  BAND_DETAIL,
  BAND_NUMBER,
  BAND_PROPERTY,
  IDENTITY,
  isAxisHeading,
  MEASURE,
} from './headings.js';
import { type Group, type Grouping, groupRows, type Positions, positionsDown } from './long-groups.js';
import { doubt, type Reading } from './reading.js';
import { headed, type NumberColumn, requireNumbers, type Table, valuesDown } from './table.js';

/** Fewer positions than this repeat by chance. */
const FEWEST_BANDS = 3;

/** Renishaw's maps may come without their headings: a position, held while the third column runs along the bands. */
export function withImpliedHeadings(table: Table): Table {
  const { numberColumns, rows } = table;
  if (numberColumns.length !== 4 || numberColumns[0].heading !== undefined || rows < 16) return table;
  const [x, y, axis] = numberColumns.map((column) => valuesDown(table, column, 8));
  if (new Set(x).size > 1 || new Set(y).size > 1 || !runsOneWay(axis)) return table;
  const headings = ['X', 'Y', 'Wave', 'Intensity'];
  return { ...table, numberColumns: numberColumns.map((column, i) => ({ ...column, heading: headings[i] })) };
}

function axisColumnOf({ numberColumns, textColumns }: Table): NumberColumn | undefined {
  const named =
    numberColumns.find(({ heading }) => isAxisHeading(heading)) ??
    headed(numberColumns, /^(band|channel)$/i)[0];
  return named ?? (textColumns.length > 0 && numberColumns.length === 2 ? numberColumns[0] : undefined);
}

function valueColumns(table: Table, axis: NumberColumn, { groups, keys }: Grouping): NumberColumn[] {
  const describes = (heading: string): boolean =>
    isAxisHeading(heading) ||
    [BAND_PROPERTY, BAND_DETAIL, ATTRIBUTE, IDENTITY].some((words) => words.test(heading));
  const others = table.numberColumns.filter((column) => column !== axis && !keys.includes(column));
  if (others.length < 2) return others;
  const spreads = spreadsAmong(others);
  const varies = (column: NumberColumn): boolean =>
    groups
      .slice(0, 8)
      .some((rows) =>
        rows.some((row) => !Object.is(table.number(row, column), table.number(rows[0], column))),
      );
  return others.filter(
    (column) =>
      !spreads.includes(column) &&
      !describes(column.heading ?? '') &&
      !BAND_NUMBER.test(column.heading ?? '-') &&
      varies(column),
  );
}

function chooseValues(
  table: Table,
  columns: NumberColumn[],
  warnings: Warning[],
  wanted?: string,
): NumberColumn {
  const choices = (some: NumberColumn[]): string => listed(some.map(({ heading = '' }) => quoted(heading)));
  if (wanted !== undefined) {
    const named = table.numberColumns.find(({ heading }) => heading?.toLowerCase() === wanted.toLowerCase());
    if (named) return named;
    throw wrongOption(
      table.path,
      `has no column of numbers named ${quoted(wanted)}. It has ${choices(table.numberColumns)}`,
    );
  }
  if (columns.length === 1) return columns[0];
  const measures = headed(columns, MEASURE);
  if (measures.length !== 1) {
    const all = choices(columns.length > 0 ? columns : table.numberColumns);
    throw ambiguous(
      table.path,
      `has a row for each band, and several columns that could be the values. Choose the variable: ${all}`,
    );
  }
  const others = choices(columns.filter((column) => column !== measures[0]));
  warnings.push(
    doubt(
      table.path,
      'COLUMN_IGNORED',
      `is read from its column ${choices(measures)}. These columns were left out: ${others}.`,
    ),
  );
  return measures[0];
}

/** All on the bands of the spectrum that has the most. */
async function pivot(
  table: Table,
  groups: Group[],
  { values: positions, ofRow }: Positions,
  column: NumberColumn,
  warnings: Warning[],
): Promise<{ axis: number[]; data: Float64Array }> {
  const longest = groups.reduce((a, b) => (b.length > a.length ? b : a));
  checkLimit(table.path, 'bands', longest.length);
  // Spectra of a few rows each would be spread over all the bands of the longest.
  checkLimit(
    table.path,
    'values made by resampling',
    groups.length * longest.length - 4 * table.rows,
    'Put spectra on different bands in different files',
  );
  const listedOrder = longest.map((row) => ofRow[row]);
  const isInOrder = runsOneWay(listedOrder.map((place) => positions[place]));
  const places = isInOrder ? listedOrder : listedOrder.sort((a, b) => positions[a] - positions[b]);
  const axis = places.map((place) => positions[place]);
  const bandAt = new Map(places.map((place, band) => [place, band]));
  const data = allocateSamples(table.path, 'float64', groups.length * axis.length) as Float64Array;
  let resampled = 0;
  await inTurns(groups.length, 8 * axis.length, (spectrum) => {
    const rows = groups[spectrum];
    const values = rows.map((row) => table.number(row, column));
    const target = data.subarray(spectrum * axis.length, (spectrum + 1) * axis.length).fill(Number.NaN);
    if (rows.length === axis.length && rows.every((row) => bandAt.has(ofRow[row]))) {
      for (const [i, row] of rows.entries()) target[bandAt.get(ofRow[row]) as number] = values[i];
    } else {
      target.set(
        resample(
          values,
          1,
          rows.map((row) => positions[ofRow[row]]),
          axis,
          0,
        ),
      );
      resampled++;
    }
  });
  if (resampled > 0) {
    const predicate = `lists spectra on different bands. ${resampled} were resampled to those of the spectrum in line ${table.line(longest[0])}.`;
    warnings.push(doubt(table.path, 'SPECTRA_RESAMPLED', predicate));
  }
  return { axis, data };
}

/** Undefined for a table of another form. `variable` is the heading of the values. */
export async function asLongTable(table: Table, variable?: string): Promise<Reading | undefined> {
  const axis = axisColumnOf(table);
  if (!axis || table.numberColumns.length < 2) return undefined;
  const positions = await positionsDown(table, axis);
  const different = positions.values.length;
  const repeats = different >= FEWEST_BANDS && different <= 0.75 * table.rows;
  const isHeaded = isAxisHeading(axis.heading);
  if (!repeats && !(isHeaded && headed([...table.textColumns, ...table.numberColumns], IDENTITY).length > 0))
    return undefined;
  const grouping = await groupRows(table, axis, positions);
  const { groups, keys, strayRow } = grouping;
  const columns = valueColumns(table, axis, grouping);
  const isNamed = keys.some((key) => groups.length > 1 || table.textColumns.includes(key));
  const isWide = columns.length !== 1 && variable === undefined && (groups.length === 1 || keys.length === 0);
  if (isWide || (!isNamed && (strayRow !== undefined || groups.length === 1))) return undefined;
  if (!isHeaded && !runsOneWay(groups[0].slice(0, 4096).map((row) => table.number(row, axis))))
    return undefined;

  const warnings: Warning[] = [];
  const column = chooseValues(table, columns, warnings, variable);
  requireNumbers(table, [axis, column]);
  const gap = positions.values.findIndex(Number.isNaN);
  if (gap >= 0)
    throw damaged(table.path, `line ${table.line(positions.ofRow.indexOf(gap))} has no wavelength`);
  const nameAt = (row: number): string => keys.map((key) => table.cell(row, key)).join(' ');
  if (strayRow !== undefined) {
    const what = `${table.cell(strayRow, axis)} for ${quoted(nameAt(strayRow))}`;
    throw ambiguous(
      table.path,
      `lists ${what} again in line ${table.line(strayRow)}. Give each spectrum a name of its own, and each band one row`,
    );
  }
  const [lone] = groups.find((rows) => rows.length === 1) ?? [];
  if (lone !== undefined) {
    throw damaged(
      table.path,
      `line ${table.line(lone)} is the only row of ${quoted(nameAt(lone))}, which is no spectrum`,
    );
  }
  const { axis: values, data } = await pivot(table, groups, positions, column, warnings);
  return {
    count: groups.length,
    bands: values.length,
    axis: { values, label: axis.heading },
    sample: (spectrum, band) => data[spectrum * values.length + band],
    label: (spectrum) => nameAt(groups[spectrum][0]),
    measures: [column.heading],
    rowOf: (spectrum) => groups[spectrum][0],
    warnings,
  };
}
