// Spectra in a table: CSV and TSV as spreadsheets save them, ENVI's plot files, and the text files of ECOSTRESS.

import { extname } from 'node:path';
import type { Spectra } from '../../internal/types.js';
import { columnNamed, isDerivedClass, noSuchColumn } from '../classes.js';
import { damaged, hasCode, quoted, unsupported, wrongOption } from '../faults.js';
import { type Format, refuseOptions } from '../format.js';
import { readSed, readSig, readUsgs, sedStart, sigStart, usgsStart } from '../instruments/text.js';
import type { ReadSpectraOptions } from '../options.js';
import { gatherSpectra, type Orientation, orientationOf, parseOrientation } from '../spectra-matrix.js';
import { isIndex } from '../wavelengths.js';
import { looksLikeAxis, looksLikeWavelengths, mayBeWavelengths, positionsAlong } from './axis.js';
import { bandIn, mostAreBands, someAreBands } from './band-headings.js';
import { byColumns } from './by-columns.js';
import { byRows } from './by-rows.js';
import { labelled } from './captions.js';
import { lettersIn, loadText, type TextFile } from './decode.js';
import { isJson, readGeoJson } from './geojson.js';
import { inTurns } from './grid.js';
import { ATTRIBUTE, IDENTITY, isAxisHeading, restoreName } from './headings.js';
import { asLongTable, withImpliedHeadings } from './long.js';
import { openTextMap } from './map.js';
import { doubt, type Reading } from './reading.js';
import { headed, parseTable, peakOf, type Table, valuesDown } from './table.js';

/** Enough of a column to tell an axis by. */
const TELLING_ROWS = 4096;

/** What the headings tell. `down` is the first column, which may speak against them. */
function orientationByHeadings(
  { numberColumns, textColumns }: Table,
  down: number[],
  startsWithAxis: boolean,
): Orientation | undefined {
  const headings = numberColumns.map(({ heading }) => heading);
  const [corner = '', ...rest] = headings;
  const numbers = rest.map(Number);
  if (headings.some(isAxisHeading) || /^(band|channel)s?$/i.test(corner)) {
    // The corner may label the rest of its row, above numbered spectra.
    return isAxisHeading(corner) && isIndex(down) && numbers.length > 2 && looksLikeWavelengths(numbers, 0)
      ? 'rows'
      : 'columns';
  }
  const mayBeColumns = textColumns.length === 0 && ![IDENTITY, ATTRIBUTE].some((words) => words.test(corner));
  // pandas numbers what has no names, and does so in either direction.
  if (mayBeColumns && isIndex(numbers) && (corner === '' || (startsWithAxis && !bandIn(corner))))
    return undefined;
  if (mostAreBands(headings)) return 'rows';
  const hasOtherColumns = someAreBands(headings) || headed(numberColumns, ATTRIBUTE).length > 0;
  return hasOtherColumns && !(mayBeColumns && startsWithAxis) ? 'rows' : undefined;
}

function orientationIn(table: Table, expectedBands?: number): Orientation {
  const { path, rows, numberColumns, textColumns } = table;
  const [first, ...others] = numberColumns;
  const down = valuesDown(table, first, TELLING_ROWS);
  const across = numberColumns.map((column) => table.number(0, column));
  const peak = across.slice(1).reduce((most, value) => Math.max(most, value || 0), peakOf(others));
  const startsWithAxis = others.length > 0 && looksLikeWavelengths(down, peak);
  const told = orientationByHeadings(table, down, startsWithAxis);
  if (told || startsWithAxis) return told ?? 'columns';
  if (textColumns.length > 0)
    return /^(band|channel)/i.test(textColumns[0].heading ?? '') ? 'columns' : 'rows';
  const areCounted = first.heading === '' && isIndex(others.map(({ heading }) => Number(heading)));
  if (areCounted) return orientationOf(path, [rows, others.length], [expectedBands]);
  // Headings such as Blue, Green and Red name the bands, if only they are as many as the scene's.
  const fitsAcross = numberColumns.length === expectedBands && rows !== expectedBands;
  if (first.heading && fitsAcross && !mayBeWavelengths(down) && !looksLikeAxis(down) && !isIndex(down))
    return 'rows';
  if (numberColumns.some(({ heading }) => heading) || mayBeWavelengths(down)) return 'columns';
  if ((rows > 1 && looksLikeWavelengths(across, peakOf(numberColumns))) || mayBeWavelengths(across))
    return 'rows';
  if (others.length > 0 && looksLikeAxis(down) && !isIndex(down)) return 'columns';
  if (rows > 1 && looksLikeAxis(across)) return 'rows';
  return orientationOf(path, [rows, numberColumns.length], [expectedBands]);
}

/** Whether a table that was taken for rows has only a few of its headings to speak for that. */
function mayBeNames({ numberColumns, textColumns }: Table): boolean {
  const headings = numberColumns.map(({ heading }) => heading);
  return (
    textColumns.length === 0 &&
    headings.every(Boolean) &&
    !mostAreBands(headings) &&
    !headings.some(isAxisHeading)
  );
}

async function understand(
  table: Table,
  { layout, variable, expectedBands }: ReadSpectraOptions,
): Promise<Reading> {
  const orientation = parseOrientation(layout);
  const long = orientation === 'rows' ? undefined : await asLongTable(table, variable);
  if (long) return long;
  if (variable !== undefined) {
    throw wrongOption(
      table.path,
      'is not a MAT, NumPy or HDF5 file or a long table, so the variable option does not apply',
    );
  }
  if ((orientation ?? orientationIn(table, expectedBands)) === 'columns') return byColumns(table);
  const reading = await byRows(table);
  if (!orientation && mayBeNames(table) && reading.bands !== expectedBands) {
    const taken = 'was read with a spectrum in each row, though most of its headings could name spectra';
    reading.warnings.push(
      doubt(table.path, 'LAYOUT_GUESSED', `${taken}. Give the layout 'bands,spectra' if they do.`),
    );
  }
  return reading;
}

async function listOf<Item>(count: number, item: (spectrum: number) => Item): Promise<Item[]> {
  const items: Item[] = [];
  await inTurns(count, 8, (spectrum) => items.push(item(spectrum)));
  return items;
}

/** From a column beside spectra in rows, or from a heading row above spectra in columns. */
async function classesIn(table: Table, reading: Reading, wanted: string): Promise<string[] | undefined> {
  const { count, rowOf, columnOf, hasHeadingsInFirstRow } = reading;
  const columns = [...table.textColumns, ...table.numberColumns];
  const headings = rowOf
    ? columns.map((column) => (hasHeadingsInFirstRow ? table.cell(0, column) : (column.heading ?? '')))
    : table.headingRows.map((cells) => cells.find(Boolean) ?? '');
  const found = columnNamed(headings, wanted);
  if (found === undefined) {
    if (isDerivedClass(wanted)) return undefined;
    throw noSuchColumn(
      table.path,
      wanted,
      headings.filter((heading) => !/\d{3}|^[-\d.,]*$/.test(heading) && !isAxisHeading(heading)),
    );
  }
  return listOf(count, (spectrum) => {
    const cell = rowOf
      ? table.cell(rowOf(spectrum), columns[found])
      : table.headingRows[found][columnOf?.(spectrum) ?? 0];
    if (cell) return cell;
    const which = rowOf ? `line ${table.line(rowOf(spectrum))}` : `spectrum ${spectrum + 1}`;
    throw damaged(table.path, `${which} has no ${quoted(headings[found])}`);
  });
}

function isInPercent({ preamble }: Table, { measures }: Reading): boolean {
  const saysSo = (heading = ''): boolean =>
    /^\W*(refl[a-z.]*\W*(%|percent|pct)|% ?r(efl\w*)?)\W*$/i.test(heading.replaceAll('_', ' '));
  return /^Y Units:.*percent/im.test(preamble) || (measures.length > 0 && measures.every(saysSo));
}

export async function readTableSpectra(file: TextFile, options: ReadSpectraOptions): Promise<Spectra> {
  const { path } = file;
  const table = withImpliedHeadings(await parseTable(file));
  const reading = await understand(table, options);
  const { count, bands, axis, sample, warnings } = reading;
  if (count === 0) throw unsupported(path, 'holds wavelengths but no spectra');
  const labels = await listOf(count, reading.label);
  const nameOf = (spectrum: number): string =>
    labels[spectrum] ? restoreName(labels[spectrum]) : `Spectrum ${spectrum + 1}`;
  const described = {
    count,
    bands,
    names: labels.some(Boolean) ? await listOf(count, nameOf) : undefined,
    classes: options.classes === undefined ? undefined : await classesIn(table, reading, options.classes),
    ...positionsAlong(path, labelled(axis, table.preamble)),
    bandNames: reading.bandNames,
    reflectanceScale: isInPercent(table, reading) ? 100 : undefined,
    warnings: [...table.warnings, ...warnings],
  };
  return gatherSpectra(path, described, sample);
}

/** Text with a header of its own. `start` finds where the table begins, and so recognises the file. */
const dialects = [
  { start: sigStart, read: readSig },
  { start: sedStart, read: readSed },
  { start: usgsStart, read: readUsgs },
];
const LONGEST_HEADER = 2 ** 16;

/** Text that is not named as a table may be sound, and of a kind that we do not know. */
function ofAnyText({ path }: TextFile, error: unknown): unknown {
  if (!hasCode(error, 'DAMAGED_FILE') || /^(\.([ct]sv|txt|dat|asc|tab|prn|xyz?))?$/i.test(extname(path)))
    return error;
  return unsupported(
    path,
    error.message.replace(`${path} is damaged`, 'is text, but not a table of spectra that can be read'),
  );
}

export const text: Format = {
  what: 'a text file',
  recognises: (head) => head.text !== undefined,
  async cube(_, source, options) {
    refuseOptions(source.path, options, 'pixelOrder');
    if (/spectra|pixels/i.test(options.layout ?? '')) return undefined;
    const file = await loadText(source);
    const head = lettersIn(file, LONGEST_HEADER);
    if (isJson(head) || dialects.some(({ start }) => start(head) !== undefined)) return undefined;
    return openTextMap(file, options).catch((error) => Promise.reject(ofAnyText(file, error)));
  },
  async spectra(files, source, options) {
    const file = await loadText(source);
    const head = lettersIn(file, LONGEST_HEADER);
    if (isJson(head)) return readGeoJson(file, options);
    for (const dialect of dialects) {
      const start = dialect.start(head);
      if (start === undefined) continue;
      refuseOptions(source.path, options, 'variable');
      return dialect.read(file, start, files);
    }
    return readTableSpectra(file, options).catch((error) => Promise.reject(ofAnyText(file, error)));
  },
};
