import { ambiguous, damaged, quoted, unsupported } from '../faults.js';
import { inSlices } from '../pace.js';
import { type DecimalMark, isMissing, isNumber, numberIn } from './numbers.js';
import { delimiterOf, type Row, rowsOf } from './rows.js';

/** The block of numbers in a text file, with what stands above it and beside it. */
export interface Table {
  /** The row just above the numbers, if it has about as many cells. */
  heading?: Row;
  /** What comes before that, a line each. */
  preamble: string[];
  body: Row[];
  /** The positions of the columns that hold numbers, and of those that hold text. */
  numberColumns: number[];
  textColumns: number[];
  /** Row by row, the numbers in `numberColumns`; NaN where one is missing. */
  values: number[][];
}

type Kind = 'number' | 'missing' | 'text';
type Sorted = Row & { kinds: Kind[] };

async function sortedRows(text: string, delimiter: string): Promise<Sorted[]> {
  const rows: Sorted[] = [];
  const pending = rowsOf(text, delimiter);
  let read = 0;
  // Paced by letters, since the number of rows is not known yet.
  await inSlices(text.length, 8, (_, to) => {
    while (read < to || to === text.length) {
      const { value: row, done } = pending.next();
      if (done) return;
      const kinds = row.cells.map((cell: string) =>
        isNumber(cell) ? 'number' : isMissing(cell) ? 'missing' : 'text',
      );
      rows.push({ ...row, kinds });
      read += row.cells.join().length;
    }
  });
  return rows;
}

const filled = ({ cells }: Row) => cells.filter((cell) => cell !== '').length;
const numbersIn = ({ kinds }: Sorted) => kinds.filter((kind) => kind === 'number').length;
const isComment = ({ cells }: Row) => /^(#|%|\/\/)(?!n\/a|nv|\d)/i.test(cells[0]);

function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

/** A column holds numbers if most of its cells in the lower part of the file do, where no title can be. */
function columnsOf(rows: Sorted[]): Pick<Table, 'numberColumns' | 'textColumns'> {
  const numeric = rows.filter((row) => numbersIn(row) > 0 && !isComment(row));
  const lower = numeric.slice(numeric.length >> 1);
  const tallies: { number: number; text: number; missing: number }[] = [];
  for (const { kinds, cells } of lower) {
    kinds.forEach((kind, column) => {
      tallies[column] ??= { number: 0, text: 0, missing: 0 };
      if (cells[column] !== '') tallies[column][kind]++;
    });
  }
  const usualWidth = median(lower.map(({ cells }) => cells.length)) ?? 0;
  const columns = [...tallies.keys()].slice(0, usualWidth);
  const isText = (column: number) => tallies[column].text > tallies[column].number + tallies[column].missing;
  const isUsed = (column: number) => numeric.some(({ cells }) => cells[column]);
  return {
    numberColumns: columns.filter((column) => !isText(column) && isUsed(column)),
    textColumns: columns.filter(isText),
  };
}

/** 1,234 may be a fraction or a thousand. The file's other numbers have to tell. */
function markOf(path: string, body: Row[], columns: number[], delimiter: string): DecimalMark {
  let doubtful: { line: number; cell: string } | undefined;
  let wholeNumbers = false;
  for (const { cells, line } of body.toReversed()) {
    for (const cell of columns.map((column) => cells[column] ?? '')) {
      const [withPoint, withComma] = [numberIn(cell, '.'), numberIn(cell, ',')];
      if (withPoint === undefined && withComma === undefined) continue;
      if (withPoint === undefined || withComma === undefined) return withPoint === undefined ? ',' : '.';
      if (withPoint === withComma) wholeNumbers = true;
      else doubtful = { line, cell };
    }
  }
  if (!doubtful || (!doubtful.cell.includes(',') && delimiter !== ';')) return '.';
  if (!wholeNumbers) return doubtful.cell.includes(',') ? ',' : '.';
  const advice = 'Save it without thousands separators, or with another number of decimals';
  throw ambiguous(
    path,
    `has ${quoted(doubtful.cell)} in line ${doubtful.line}, which may or may not be a fraction. ${advice}`,
  );
}

function valuesOf(path: string, { cells, line }: Row, columns: number[], mark: DecimalMark): number[] {
  return columns.map((column) => {
    const cell = cells[column];
    if (cell === undefined)
      throw damaged(path, `line ${line} has ${cells.length} cells where ${column + 1} or more are expected`);
    const value = numberIn(cell, mark);
    if (value !== undefined) return value;
    if (isMissing(cell)) return Number.NaN;
    // Wavelengths typed with a point may head values that a spreadsheet wrote with a comma.
    const other = numberIn(cell, mark === '.' ? ',' : '.');
    if (other !== undefined) return other;
    throw damaged(path, `line ${line} has ${quoted(cell)} where a number is expected`);
  });
}

export async function parseTable(path: string, text: string): Promise<Table> {
  const delimiter = delimiterOf(text);
  const rows = await sortedRows(text, delimiter);
  const { numberColumns, textColumns } = columnsOf(rows);
  const last = numberColumns.at(-1) ?? 0;
  const isData = (row: Sorted) =>
    !isComment(row) &&
    row.cells.length > last &&
    numberColumns.some((column) => row.kinds[column] === 'number') &&
    numberColumns.every((column) => row.kinds[column] !== 'text');
  // A damaged first or last row must be reported, not taken for a title or a footnote.
  const isMostlyData = (row: Sorted) =>
    !isComment(row) && (isData(row) || numbersIn(row) > numberColumns.length / 2);
  const first = rows.findIndex(isData);
  if (first < 0) throw unsupported(path, 'is a text file without a table of numbers');
  const end =
    rows.findLastIndex(
      (row) => isMostlyData(row) || (!isComment(row) && row.kinds[numberColumns[0]] === 'number'),
    ) + 1;
  const body = rows.slice(first, end).filter((row) => !isComment(row));
  const above = rows.slice(0, first);
  const isHeading = (row: Row) =>
    filled(row) > numberColumns.length / 2 &&
    row.cells.length >= last &&
    row.cells.length <= last + textColumns.length + 2 + (row.cells.length - filled(row));
  let headingAt = above.length > 0 && isHeading(above[first - 1]) ? first - 1 : -1;
  if (headingAt > 0 && isUnitRow(above[headingAt]) && isHeading(above[headingAt - 1])) {
    const units = above[headingAt--].cells;
    above[headingAt].cells[numberColumns[0]] += ` (${units[numberColumns[0]]})`;
  }
  const heading = above[headingAt];
  if (
    heading &&
    heading.kinds[numberColumns[0]] === 'number' &&
    heading.kinds.filter((kind) => kind === 'text').length === 1 &&
    textColumns.length === 0 &&
    numberColumns.length > 2
  ) {
    valuesOf(path, heading, numberColumns, '.');
  }
  const mark = markOf(path, body, numberColumns, delimiter);
  const values: number[][] = [];
  await inSlices(body.length, 32 * numberColumns.length, (from, to) => {
    for (const row of body.slice(from, to)) {
      checkWidth(path, row, Math.max(last, ...textColumns) + 1);
      values.push(valuesOf(path, row, numberColumns, mark));
    }
  });
  const preamble = above
    .slice(0, heading ? headingAt : first)
    .map(({ cells }) => cells.filter(Boolean).join(delimiter === ' ' ? ' ' : `${delimiter} `));
  return { heading, preamble, body, numberColumns, textColumns, values };
}

function isUnitRow({ cells }: Row): boolean {
  return cells.every((cell) =>
    /^[[(]?(|nm|[uµμ]m|%|-|1|a\.?u\.?|reflectance|nanomet\w+|micro[mn]\w*)[\])]?$/i.test(cell),
  );
}

function checkWidth(path: string, { cells, line }: Row, width: number): void {
  if (cells.slice(width).some(isNumber))
    throw damaged(path, `line ${line} has ${cells.length} cells where ${width} are expected`);
}
