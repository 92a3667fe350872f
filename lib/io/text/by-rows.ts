// A spectrum a row.

import type { Warning } from '../../internal/types.js';
import { damaged, quoted, unsupported } from '../faults.js';
import { checkLimit } from '../limits.js';
import { isIndex, meaningOf } from '../wavelengths.js';
import { type Line, runsOneWay } from './axis.js';
import { areBandNumbers, type BandHeading, bandsAmong, mostAreBands, someAreBands } from './band-headings.js';
import { ATTRIBUTE, IDENTITY, isAxisHeading, NAME_HEADING, X, Y } from './headings.js';
import { isMissing, isNumber } from './numbers.js';
import { doubt, isAxis, type Reading } from './reading.js';
import { type Column, type NumberColumn, peakOf, requireNumbers, type Table } from './table.js';

/** A heading among the bands, or next to them and in step, is more likely a slip than another kind of column. */
function checkNeighbours(table: Table, bands: (BandHeading | undefined)[]): Warning[] {
  const { path, numberColumns } = table;
  const [first, last] = [bands.findIndex(Boolean), bands.findLastIndex(Boolean)];
  const values = bands.flatMap((band) => band?.value ?? []);
  const step = Math.abs(values[values.length - 1] - values[0]) / (values.length - 1);
  return numberColumns.flatMap((column, i) => {
    const { heading = '' } = column;
    if (bands[i] || i < first - 1 || i > last + 1) return [];
    const isAmong = i > first && i < last;
    const number = Number(/\d{3,}/.exec(heading)?.[0]);
    const isInStep = Math.abs(number - values[i < first ? 0 : values.length - 1]) <= 3 * step;
    if (/^#[A-Z/0]+[!?]$|^#N\/?[AV]$/.test(heading) || isInStep || (isAmong && number)) {
      throw damaged(path, `the heading ${quoted(heading)} is not a wavelength like the others`);
    }
    // The first column of all may be the row numbers of pandas or R, which have no heading.
    const lostHeading =
      (isMissing(heading) || isNumber(heading)) && (i > 0 || !Number.isInteger(table.number(0, column)));
    const predicate = `has a column ${quoted(heading)} at its bands that is not headed as they are. It is left out.`;
    return isAmong || lostHeading ? doubt(path, 'COLUMN_IGNORED', predicate) : [];
  });
}

/** Columns such as an id or a latitude hold numbers too, but their headings are no bands. */
function bandColumns(table: Table): {
  columns: NumberColumn[];
  axis?: Line;
  areHeaded: boolean;
  warnings: Warning[];
} {
  const { numberColumns } = table;
  const headings = numberColumns.map(({ heading }) => heading);
  const bands = bandsAmong(headings);
  const kept = bands.flatMap((band) => band ?? []);
  if (!mostAreBands(headings) && !someAreBands(headings) && kept.length < Math.max(3, headings.length / 2)) {
    const describes = (heading = ''): boolean =>
      [ATTRIBUTE, IDENTITY, X, Y].some((words) => words.test(heading));
    return {
      columns: numberColumns.filter(({ heading }) => !describes(heading)),
      areHeaded: false,
      warnings: [],
    };
  }
  const [{ prefix, unit }] = kept;
  return {
    columns: numberColumns.filter((_, i) => bands[i]),
    axis: areBandNumbers(kept)
      ? undefined
      : { values: kept.map(({ value }) => value), label: unit || prefix },
    areHeaded: true,
    warnings: checkNeighbours(table, bands),
  };
}

export function byRows(table: Table): Reading {
  const { path, textColumns } = table;
  checkLimit(path, 'spectra in a table', table.rows);
  const { columns, axis: headedAxis, areHeaded, warnings } = bandColumns(table);
  if (columns.length === 0) throw unsupported(path, 'has no columns of bands');
  requireNumbers(table, columns);
  const nameColumn: Column | undefined =
    textColumns.find((column) => /^name$/i.test(column.heading ?? table.cell(0, column))) ?? textColumns[0];
  const labelAt = (row: number): string | undefined => nameColumn && table.cell(row, nameColumn);
  // A spreadsheet's sum is not a spectrum.
  const rows = table.rows - Number(table.rows > 2 && /^(total|sum)$/i.test(labelAt(table.rows - 1) ?? ''));
  const top = { values: columns.map((column) => table.number(0, column)), label: labelAt(0) };
  const headsNames = top.label !== undefined && NAME_HEADING.test(top.label) && top.label !== labelAt(1);
  const startsWithAxis =
    !areHeaded &&
    rows > 1 &&
    (headsNames ||
      isAxisHeading(top.label) ||
      (meaningOf(top.label ?? '') && runsOneWay(top.values)) ||
      isIndex(top.values) ||
      isAxis(path, top, peakOf(columns), 'row', warnings));
  const skipped = startsWithAxis ? 1 : 0;
  return {
    count: rows - skipped,
    bands: columns.length,
    axis: startsWithAxis ? top : headedAxis,
    bandNames:
      headedAxis || !columns.every(({ heading = '' }) => /^[^#%]/.test(heading))
        ? undefined
        : columns.map(({ heading = '' }) => heading),
    sample: (spectrum, band) => table.number(spectrum + skipped, columns[band]),
    label: (spectrum) => labelAt(spectrum + skipped),
    measures: [],
    rowOf: (spectrum) => spectrum + skipped,
    hasHeadingsInFirstRow: Boolean(startsWithAxis),
    warnings,
  };
}
