import type { Spectra } from '../../types.js';
import { type ByteSource, readBytes } from '../bytes/source.js';
import { damaged, unsupported } from '../faults.js';
import { checkLimit } from '../limits.js';
import type { ReadSpectraOptions } from '../options.js';
import { gatherSpectra, type Orientation, orientationOf, parseOrientation } from '../spectra-matrix.js';
import { isIndex, looksLikeWavelengths, toNanometres } from '../wavelengths.js';
import { decodeText } from './decode.js';
import {
  BAND_HEADING,
  BAND_NUMBER,
  BAND_PROPERTY,
  NAME_HEADING,
  OWN_HEADINGS,
  restoreName,
  WAVELENGTH,
} from './headings.js';
import { numberIn } from './numbers.js';
import { parseTable, type Table } from './table.js';

/** A table seen as lines that run along the bands, whichever way it lies. */
interface Lines {
  values: number[][];
  names: (string | undefined)[];
  axis?: { values: number[]; label: string };
}

function transposed(values: number[][]): number[][] {
  return values[0].map((_, column) => values.map((row) => row[column]));
}

/** ENVI's plot files name their columns above the table; others have a heading row, perhaps without a first cell. */
function headingsOf({ heading, preamble, numberColumns, body }: Table, text: string): (string | undefined)[] {
  const listed = [...text.slice(0, 2 ** 22).matchAll(/^Column \d+: *(.*?)(~~\d+)?\r?$/gm)].map(
    ([, name]) => name,
  );
  if (listed.length === numberColumns.length) return listed;
  const title = /^Name: *(.*)/im.exec(preamble.join('\n'))?.[1];
  if (title && numberColumns.length === 2)
    return [`Wavelength ${/^X Units:(.*)/im.exec(text)?.[1] ?? ''}`, title];
  if (!heading) return numberColumns.map(() => (numberColumns.length === 1 ? preamble[0] : undefined));
  const cells = heading.cells[0] === '#' ? heading.cells.slice(1) : heading.cells;
  const shift = Math.max(0, body[0].cells.findLastIndex(Boolean) + 1 - cells.length);
  return numberColumns.map((column) => cells[column - shift] ?? '');
}

function byColumns(table: Table, headings: (string | undefined)[]): Lines {
  const columns = transposed(table.values).map((values, i) => ({ values, label: headings[i] }));
  const [first, ...rest] = columns;
  const counts = ({ values, label }: typeof first) =>
    BAND_NUMBER.test(label ?? '') && values.every(Number.isInteger) && (Boolean(label) || isIndex(values));
  const isOwn =
    first.label === OWN_HEADINGS.wavelength || (first.label === OWN_HEADINGS.band && isIndex(first.values));
  const numbered = rest.length > 0 && counts(first) && (isIndex(first.values) || first.values[0] < 150);
  const candidates = numbered ? rest : columns;
  const named = candidates.slice(0, 2).find(({ label }) => WAVELENGTH.test(label ?? ''));
  const others = candidates.slice(1).map(({ values }) => values);
  const isBand = /^bands?$/i.test(candidates[0].label ?? '');
  const unnamed = !isOwn && (isBand || looksLikeWavelengths(candidates[0].values, others));
  const axis = named ?? (unnamed && others.length > 0 ? candidates[0] : undefined);
  const repeatsAxis = ({ values, label }: typeof first) =>
    axis && WAVELENGTH.test(label ?? '') && values.join() === axis.values.join();
  const spectra = candidates.filter(
    (column) => column !== axis && !repeatsAxis(column) && !BAND_PROPERTY.test(column.label ?? ''),
  );
  return {
    values: spectra.map(({ values }) => values),
    names: spectra.map(({ label }) => label),
    axis: axis && { values: axis.values, label: axis.label ?? '' },
  };
}

function bandIn(heading: string | undefined): { value: number; isName: boolean; unit: string } | undefined {
  const [, prefix = '', digits = '', unit = ''] = BAND_HEADING.exec(heading ?? '') ?? [];
  const value = numberIn(digits.replace(',', '.'), '.');
  return value === undefined
    ? undefined
    : { value, isName: /^b/i.test(prefix) && !unit && value < 150, unit };
}

function headingsAreBands(headings: (string | undefined)[]): boolean {
  return headings.filter(bandIn).length > headings.length / 2 && !WAVELENGTH.test(headings[0] ?? '');
}

function byRows({ values, body, textColumns, heading }: Table, headings: (string | undefined)[]): Lines {
  const top = (heading ?? body[0]).cells;
  const nameColumn = textColumns.find((column) => /^name$/i.test(top[column] ?? '')) ?? textColumns[0];
  const names = body.map(({ cells }) => cells[nameColumn]);
  if (headingsAreBands(headings)) {
    // Columns such as an id or a latitude hold numbers too, but their headings are no wavelengths.
    const bands = headings.map(bandIn);
    const kept = bands.flatMap((band) => band ?? []);
    const axis = kept[0].isName ? undefined : { values: kept.map(({ value }) => value), label: kept[0].unit };
    return { values: values.map((row) => row.filter((_, column) => bands[column])), names, axis };
  }
  const [first, ...rest] = values;
  const label = names[0];
  const isHeading =
    label !== undefined && (WAVELENGTH.test(label) || (NAME_HEADING.test(label) && label !== names[1]));
  if (rest.length === 0 || !(isHeading || isIndex(first) || looksLikeWavelengths(first, rest)))
    return { values, names };
  return { values: rest, names: names.slice(1), axis: { values: first, label: label ?? '' } };
}

function orientationIn(
  path: string,
  table: Table,
  headings: (string | undefined)[],
  expectedBands?: number,
): Orientation {
  const { values, textColumns, heading, numberColumns } = table;
  if (
    headings.slice(0, 2).some((label) => WAVELENGTH.test(label ?? '')) ||
    /^(band|channel)s?$/i.test(headings[0] ?? '')
  )
    return 'columns';
  if (textColumns.length > 0) {
    const countsBands =
      /^(band|channel)/i.test(heading?.cells[textColumns[0]] ?? '') && !headingsAreBands(headings);
    return countsBands ? 'columns' : 'rows';
  }
  if (headingsAreBands(headings)) return 'rows';
  if (headings.some(Boolean)) return 'columns';
  const [firstColumn, ...columns] = transposed(values);
  if (looksLikeWavelengths(firstColumn, columns)) return 'columns';
  if (looksLikeWavelengths(values[0], values.slice(1))) return 'rows';
  return orientationOf(path, [values.length, numberColumns.length], [expectedBands]);
}

/** CSV and TSV as spreadsheets save them, ENVI's plot files, and the text files of ECOSTRESS and USGS. */
export async function readTextSpectra(source: ByteSource, options: ReadSpectraOptions): Promise<Spectra> {
  const { path } = source;
  checkLimit(path, 'bytes of text', source.size);
  const text = decodeText(await readBytes(source, 0, source.size));
  const table = await parseTable(path, text);
  const headings = headingsOf(table, text);
  const orientation =
    parseOrientation(options.layout) ?? orientationIn(path, table, headings, options.expectedBands);
  const { values, names, axis } = (orientation === 'rows' ? byRows : byColumns)(table, headings);
  if (values.length === 0) throw unsupported(path, 'holds wavelengths but no spectra');
  if (axis?.values.some(Number.isNaN))
    throw damaged(path, `wavelength ${axis.values.findIndex(Number.isNaN) + 1} is missing`);
  const described = {
    count: values.length,
    bands: values[0].length,
    names: names.some(Boolean)
      ? names.map((name, i) => (name ? restoreName(name) : `Spectrum ${i + 1}`))
      : undefined,
    wavelengths: toNanometres(axis?.values, axis?.label),
    reflectanceScale: table.preamble.some((line) => /^Y Units:.*percent/i.test(line)) ? 100 : undefined,
  };
  return gatherSpectra(path, described, (spectrum, band) => values[spectrum][band]);
}
