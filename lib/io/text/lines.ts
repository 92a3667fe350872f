import { ambiguous, damaged, quoted, unsupported } from '../faults.js';
import { isIndex, looksLikeWavelengths, mayBeWavelengths } from '../wavelengths.js';
import {
  BAND_NUMBER,
  BAND_PROPERTY,
  bandIn,
  type Headings,
  headingsAreBands,
  isWavelengthHeading,
  NAME_HEADING,
  OWN_HEADINGS,
} from './headings.js';
import type { Table } from './table.js';

/** A row or column of numbers that runs along the bands. */
export interface Line {
  values: number[];
  label?: string;
}

export interface Lines {
  spectra: Line[];
  axis?: Line;
}

/** For a first line whose label does not tell. Where the values do not either, the user has to. */
function isAxis(path: string, [first, ...rest]: Line[], what: 'row' | 'column'): boolean {
  const others = rest.map(({ values }) => values);
  if (looksLikeWavelengths(first.values, others)) return true;
  if (rest.length === 0 || !mayBeWavelengths(first.values)) return false;
  const advice = `Label it "wavelength", or put a ${what} of band numbers labelled "band" before it`;
  throw ambiguous(path, `starts with a ${what} that could be wavelengths or a spectrum. ${advice}`);
}

function countsBands({ values, label = '' }: Line): boolean {
  const areNumbers = label !== '' && values.every(Number.isInteger) && values[0] < 150;
  return BAND_NUMBER.test(label) && (areNumbers || isIndex(values));
}

export function byColumns(path: string, table: Table, headings: Headings): Lines {
  const all = table.columnValues.map((values, i) => ({ values, label: headings[i] }));
  const numbered = all.length > 1 && countsBands(all[0]);
  const columns = all.slice(Number(numbered)).filter(({ label }) => !BAND_PROPERTY.test(label ?? ''));
  const named = columns.filter(({ label }) => isWavelengthHeading(label));
  if (named.some(({ values }) => values.join() !== named[0].values.join())) {
    throw unsupported(
      path,
      'has several different columns of wavelengths. Keep the one that the spectra share',
    );
  }
  if (named.length > 0)
    return { axis: named[0], spectra: columns.filter((column) => !named.includes(column)) };
  if (columns.length < 2 || (numbered && all[0].label === OWN_HEADINGS.band)) return { spectra: columns };
  const [first, ...rest] = columns;
  const hasAxis = /^bands?$/i.test(first.label ?? '') || isAxis(path, columns, 'column');
  return hasAxis ? { axis: first, spectra: rest } : { spectra: columns };
}

/** Columns such as an id or a latitude hold numbers too, but their headings are no bands. */
function underBandHeadings(path: string, rows: Line[], headings: Headings): Lines {
  const bands = headings.map(bandIn);
  const mistyped = headings.find((heading, i) => !bands[i] && /\d{3}|^#[A-Z]/.test(heading ?? ''));
  if (mistyped) throw damaged(path, `the heading ${quoted(mistyped)} is not a wavelength like the others`);
  const kept = bands.flatMap((band) => band ?? []);
  return {
    spectra: rows.map(({ values, label }) => ({
      label,
      values: values.filter((_, column) => bands[column]),
    })),
    axis: kept[0].isName ? undefined : { values: kept.map(({ value }) => value), label: kept[0].unit },
  };
}

export function byRows(
  path: string,
  { values, body, textColumns, heading }: Table,
  headings: Headings,
): Lines {
  const top = (heading ?? body[0]).cells;
  const nameColumn = textColumns.find((column) => /^name$/i.test(top[column] ?? '')) ?? textColumns[0];
  const rows = values.map((row, i) => ({ values: row, label: body[i].cells[nameColumn] }));
  // A spreadsheet's sum is not a spectrum.
  if (rows.length > 2 && /^(total|sum)$/i.test(rows[rows.length - 1].label ?? '')) rows.pop();
  if (headingsAreBands(headings)) return underBandHeadings(path, rows, headings);
  const [first, ...rest] = rows;
  if (rest.length === 0) return { spectra: rows };
  const headsNames =
    first.label !== undefined && NAME_HEADING.test(first.label) && first.label !== rest[0].label;
  const hasAxis =
    headsNames || isWavelengthHeading(first.label) || isIndex(first.values) || isAxis(path, rows, 'row');
  return hasAxis ? { axis: first, spectra: rest } : { spectra: rows };
}
