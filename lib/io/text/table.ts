import type { Warning } from '../../internal/types.js';
import { ambiguous, damaged, listed, quoted } from '../faults.js';
import { type Block, findBlock } from './block.js';
import { headingsOf } from './captions.js';
import type { TextFile } from './decode.js';
import { delimiterOf, Grid, inTurns } from './grid.js';
import { Kind } from './numbers.js';

export interface Column {
  /** Its place in a row, from 0. */
  index: number;
  /** Undefined in a table without headings. */
  heading?: string;
}

export interface NumberColumn extends Column {
  /** The largest value below the first row, which may hold the bands' positions. */
  peak: number;
  /** The first row with text in it. That is an error only if the column is used. */
  flawedRow?: number;
}

/** The block of numbers in a text file, with what stands above it and beside it. */
export interface Table {
  path: string;
  rows: number;
  numberColumns: NumberColumn[];
  textColumns: Column[];
  /** All that comes before the numbers. */
  preamble: string;
  /** The cells of every heading row, such as one of classes below the names. */
  headingRows: string[][];
  warnings: Warning[];
  /** NaN where it is missing. */
  number(row: number, column: Column): number;
  cell(row: number, column: Column): string;
  /** The row's line in the file, from 1. */
  line(row: number): number;
}

/** 1,234 may be a fraction or a thousand. The file's other numbers have to tell. */
async function hasDecimalCommas(grid: Grid, { body, numberColumns }: Block): Promise<boolean> {
  let telling: number | undefined;
  let doubtful: [row: number, column: number] | undefined;
  let wholeNumbers = false;
  await inTurns(body.length, numberColumns.length, (i) => {
    if (telling) return;
    const row = body[body.length - 1 - i];
    for (const column of numberColumns) {
      const kind = grid.kind(row, column);
      if (kind === Kind.point || kind === Kind.comma) telling ??= kind;
      else if (kind === Kind.either) doubtful = [row, column];
      else if (kind === Kind.whole) wholeNumbers = true;
    }
  });
  if (telling || !doubtful) return telling === Kind.comma;
  const cell = grid.cell(...doubtful);
  if (!cell.includes(',') && grid.delimiter !== ';') return false;
  if (!wholeNumbers) return cell.includes(',');
  const advice = 'Save it without thousands separators, or with another number of decimals';
  throw ambiguous(
    grid.file.path,
    `has ${quoted(cell)} in line ${grid.line(doubtful[0])}, which may or may not be a fraction. ${advice}`,
  );
}

function checkWidth(grid: Grid, row: number, least: number, most: number): void {
  const width = grid.width(row);
  const fault = (expected: string) =>
    damaged(grid.file.path, `line ${grid.line(row)} has ${width} cells where ${expected} are expected`);
  if (width < least) throw fault(`${least} or more`);
  for (let column = most; column < width; column++) {
    if (grid.kind(row, column) >= Kind.whole) throw fault(`${most}`);
  }
}

/** `start` is the first byte after a header that the caller has read. */
export async function parseTable(file: TextFile, start = 0): Promise<Table> {
  const grid = await Grid.of(file, await delimiterOf(file, start), start);
  const block = await findBlock(grid);
  const { body } = block;
  const preamble = file.decode(start, grid.offset(body[0]));
  const { headings, headingRows } = headingsOf(grid, block, preamble);
  const numberColumns = block.numberColumns.map(
    (index): NumberColumn => ({ index, heading: headings?.(index), peak: -Infinity }),
  );
  const least = numberColumns[numberColumns.length - 1].index + 1;
  const most = Math.max(least, (block.textColumns.at(-1) ?? 0) + 1);
  const commas = await hasDecimalCommas(grid, block);
  await inTurns(body.length, commas ? 8 * most : most, (row) => {
    checkWidth(grid, body[row], least, most);
    for (const column of numberColumns) {
      const kind = grid.kind(body[row], column.index);
      if (kind === Kind.text) column.flawedRow ??= row;
      if (kind === Kind.either && commas) grid.readWithComma(body[row], column.index);
      const value = grid.number(body[row], column.index);
      if (row > 0 && value > column.peak) column.peak = value;
    }
  });
  const settings = block.settingRows
    .toReversed()
    .map((row) => quoted(grid.cell(row, numberColumns[0].index)));
  const message = `${file.path} has rows of numbers under its headings that are not bands. These were left out: ${listed(settings, 5)}.`;
  return {
    path: file.path,
    rows: body.length,
    numberColumns,
    textColumns: block.textColumns.map((index) => ({ index, heading: headings?.(index) })),
    preamble,
    headingRows,
    warnings: settings.length > 0 ? [{ code: 'ROW_IGNORED', message }] : [],
    number: (row, { index }) => grid.number(body[row], index),
    cell: (row, { index }) => grid.cell(body[row], index),
    line: (row) => grid.line(body[row]),
  };
}

export function requireNumbers(table: Table, columns: NumberColumn[]): void {
  for (const column of columns) {
    const row = column.flawedRow;
    if (row === undefined) continue;
    throw damaged(
      table.path,
      `line ${table.line(row)} has ${quoted(table.cell(row, column))} where a number is expected`,
    );
  }
}

/** The column's first `most` values. */
export function valuesDown(table: Table, column: Column, most = Infinity): number[] {
  return Array.from({ length: Math.min(most, table.rows) }, (_, row) => table.number(row, column));
}

export function peakOf(columns: NumberColumn[]): number {
  return columns.reduce((most, { peak }) => Math.max(most, peak), -Infinity);
}

export function headed<Some extends Column>(columns: Some[], pattern: RegExp): Some[] {
  return columns.filter(({ heading }) => heading !== undefined && pattern.test(heading));
}
