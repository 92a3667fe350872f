// A spectrum a column.
import type { Warning } from '../../internal/types.js';
import { listed, quoted, unsupported } from '../faults.js';
import { checkLimit } from '../limits.js';
import { isIndex, meaningOf, positionsIn } from '../wavelengths.js';
import { type Line, runsOneWay } from './axis.js';
import { inTurns } from './grid.js';
import {
  ATTRIBUTE,
  BAND_DETAIL,
  BAND_NUMBER,
  BAND_PROPERTY,
  isAxisHeading,
  isWavelengthHeading,
  OWN_HEADINGS,
  SPREAD,
  SPREAD_OF,
} from './headings.js';
import { doubt, isAxis, type Reading } from './reading.js';
import { headed, type NumberColumn, peakOf, requireNumbers, type Table, valuesDown } from './table.js';

/** With fewer bands, a spectrum may count them or follow their positions by chance. */
const TELLING_BANDS = 8;

function lineOf(table: Table, column: NumberColumn): Line {
  return { values: valuesDown(table, column), label: column.heading };
}

function countsBands(table: Table, column: NumberColumn, isFirst: boolean): boolean {
  const { heading = '' } = column;
  if (!BAND_NUMBER.test(heading) || (!isFirst && (heading === '' || table.rows < 3))) return false;
  const values = valuesDown(table, column);
  const areNumbers = heading !== '' && values.every(Number.isInteger) && values[0] < 150;
  return isIndex(values) || (areNumbers && (isFirst || (runsOneWay(values) && table.rows >= TELLING_BANDS)));
}

function isPassedOver(table: Table, column: NumberColumn): boolean {
  const { heading = '' } = column;
  const { numberColumns: all } = table;
  if (BAND_PROPERTY.test(heading) || (all.length > 1 && countsBands(table, column, column === all[0])))
    return true;
  return ATTRIBUTE.test(heading) && new Set(valuesDown(table, column)).size === 1;
}

/** Further right, "Energy" may be a material. */
function isNamedAxis(table: Table, column: NumberColumn, isFirst: boolean): boolean {
  const { heading } = column;
  return (
    isAxisHeading(heading) &&
    (isFirst || isWavelengthHeading(heading) || runsOneWay(valuesDown(table, column)))
  );
}

/** Several columns of positions must say the same, in whatever unit. A Raman shift is then the one to keep. */
function sharedAxis(table: Table, columns: NumberColumn[]): NumberColumn {
  const isShift = ({ heading = '' }: NumberColumn): boolean => meaningOf(heading)?.quantity === 'raman-shift';
  const chosen = columns.find(isShift) ?? columns[0];
  const firstOfKind = new Map<string, number[]>();
  for (const column of columns) {
    const values = valuesDown(table, column);
    const kind = meaningOf(column.heading ?? '')?.quantity ?? 'wavelength';
    const positions = positionsIn(values, column.heading)?.wavelengths ?? values;
    const first = firstOfKind.get(kind) ?? positions;
    firstOfKind.set(kind, first);
    if (positions.some((value, i) => Math.abs(value - first[i]) > 2e-4 * Math.abs(value))) {
      throw unsupported(
        table.path,
        'has several different columns of wavelengths. Keep the one that the spectra share',
      );
    }
  }
  return chosen;
}

/** The columns that their headings show to be errors of others: "sd", or "soil_sd" beside "soil" or "soil_mean". */
export function spreadsAmong(columns: NumberColumn[]): NumberColumn[] {
  const stemOf = (heading: string, affix: RegExp): string => heading.replace(affix, '').toLowerCase();
  const mean = /^(mean|avg|average)[ _.]+|[ _.(]{1,3}(mean|avg|average)\)?$/i;
  const stems = new Set(columns.map(({ heading = '' }) => stemOf(heading, mean)));
  const isSpread = (heading: string): boolean =>
    SPREAD.test(heading) || (SPREAD_OF.test(heading) && stems.has(stemOf(heading, SPREAD_OF)));
  return columns.length > 1 ? columns.filter(({ heading = '' }) => isSpread(heading)) : [];
}

/** Whether the values count the bands, flag them, or repeat their positions in another unit. */
function describesBands(table: Table, column: NumberColumn, axis: number[] = []): boolean {
  const holds = (test: (value: number, row: number) => boolean): boolean => {
    for (let row = 0; row < table.rows; row++) if (!test(table.number(row, column), row)) return false;
    return true;
  };
  const first = table.number(0, column);
  const isNear = (a: number, b: number): boolean => Math.abs(a - b) <= 1e-4 * Math.abs(b);
  return (
    ((first === 0 || first === 1) && holds((value, row) => value === first + row)) ||
    (holds((value) => value === 0 || value === 1) && !holds((value) => value === first)) ||
    [1e-3, 1, 1e3].some((factor) => holds((value, row) => isNear(value, factor * axis[row]))) ||
    [1e4, 1e7].some((product) => holds((value, row) => isNear(value, product / axis[row])))
  );
}

async function spectraAmong(
  table: Table,
  columns: NumberColumn[],
  axis: Line | undefined,
  warnings: Warning[],
): Promise<NumberColumn[]> {
  const others = new Set([...spreadsAmong(columns), ...headed(columns, BAND_DETAIL)]);
  // Our own files hold spectra only, whatever their values.
  const isOwn = Object.values(OWN_HEADINGS).includes(table.numberColumns[0].heading ?? '');
  if (!isOwn && table.rows >= TELLING_BANDS && columns.length > 1) {
    await inTurns(columns.length, 64, (i) => {
      if (describesBands(table, columns[i], axis?.values)) others.add(columns[i]);
    });
  }
  const spectra = columns.filter((column) => !others.has(column));
  const shown = (some: NumberColumn[]): string =>
    listed(
      some.map(({ heading, index }) => (heading ? quoted(heading) : `column ${index + 1}`)),
      5,
    );
  if (others.size > 0) {
    const predicate = `has columns that hold errors, flags or band positions, not spectra. Left out: ${shown([...others])}.`;
    warnings.push(doubt(table.path, 'COLUMN_IGNORED', predicate));
  }
  const suspects = spectra.filter(({ heading = '' }) => !heading.startsWith("'") && SPREAD_OF.test(heading));
  if (suspects.length > 0) {
    const predicate = `has columns that are read as spectra although their headings suggest errors or deviations: ${shown(suspects)}. Remove any that is not a spectrum.`;
    warnings.push(doubt(table.path, 'DOUBTFUL_COLUMN', predicate));
  }
  return spectra;
}

function axisAmong(table: Table, columns: NumberColumn[], warnings: Warning[]): NumberColumn | undefined {
  const [first, ...rest] = columns;
  if (rest.length === 0) return undefined;
  requireNumbers(table, [first]);
  const line = lineOf(table, first);
  const peak = rest.reduce((most, column) => Math.max(most, table.number(0, column) || 0), peakOf(rest));
  const isLabelled =
    /^bands?$/i.test(line.label ?? '') || (meaningOf(line.label ?? '') && runsOneWay(line.values));
  return isLabelled || isAxis(table.path, line, peak, 'column', warnings) ? first : undefined;
}

export async function byColumns(table: Table): Promise<Reading> {
  const { numberColumns: all } = table;
  checkLimit(table.path, 'bands', table.rows);
  const warnings: Warning[] = [];
  const columns: NumberColumn[] = [];
  const named = new Set<NumberColumn>();
  await inTurns(all.length, 32, (i) => {
    if (isPassedOver(table, all[i])) return;
    if (isNamedAxis(table, all[i], columns.length === 0)) named.add(all[i]);
    columns.push(all[i]);
  });
  const isOwnNumbering = columns[0] !== all[0] && all[0].heading === OWN_HEADINGS.band;
  requireNumbers(table, [...named]);
  const axisColumn =
    named.size > 0
      ? sharedAxis(table, [...named])
      : isOwnNumbering
        ? undefined
        : axisAmong(table, columns, warnings);
  const axis = axisColumn && lineOf(table, axisColumn);
  const candidates = columns.filter((column) => column !== axisColumn && !named.has(column));
  const spectra = await spectraAmong(table, candidates, axis, warnings);
  requireNumbers(table, spectra);
  const [names] = table.textColumns.filter(
    ({ heading = '', index }) => index === 0 || BAND_NUMBER.test(heading || '-'),
  );
  return {
    count: spectra.length,
    bands: table.rows,
    axis,
    bandNames: names && Array.from({ length: table.rows }, (_, row) => table.cell(row, names)),
    sample: (spectrum, band) => table.number(band, spectra[spectrum]),
    label: (spectrum) => spectra[spectrum].heading,
    measures: spectra.map(({ heading }) => heading),
    columnOf: (spectrum) => spectra[spectrum].index,
    warnings,
  };
}
