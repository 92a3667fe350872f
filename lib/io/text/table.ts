import { inSlices } from '../../event-loop.js';
import { ambiguous, damaged, quoted, unsupported } from '../faults.js';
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
  /** The same numbers, column by column. */
  columnValues: number[][];
}

const UNIT = /^[[(]?(|nm|[uµμ]m|%|-|1|a\.?u\.?|reflectance|nanomet\w+|micro[mn]\w*)[\])]?$/i;

type Columns = Pick<Table, 'numberColumns' | 'textColumns'>;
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
const isComment = ({ cells }: Row) => /^(#|%|\/\/)(?!\d)/.test(cells[0]) && !isMissing(cells[0]);

function commonest(values: number[]): number {
  const counts = new Map<number, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].sort(([a, countOfA], [b, countOfB]) => countOfB - countOfA || b - a)[0]?.[0] ?? 0;
}

/** A column holds numbers if most of its cells do; those in the lower half count first, where no title can be. */
function columnsOf(rows: Sorted[]): Columns {
  const numeric = rows.filter((row) => numbersIn(row) > 0 && !isComment(row));
  const lower = numeric.slice(numeric.length >> 1);
  const width = commonest((lower.length > 3 ? lower : numeric).map(({ cells }) => cells.length));
  const columns: Columns = { numberColumns: [], textColumns: [] };
  for (let column = 0; column < width; column++) {
    const usedIn = (some: Sorted[]) => some.filter(({ cells }) => cells[column]);
    const low = usedIn(lower);
    const used = low.length > 0 ? low : usedIn(numeric);
    const texts = used.filter(({ kinds }) => kinds[column] === 'text').length;
    if (used.length > 0) (2 * texts > used.length ? columns.textColumns : columns.numberColumns).push(column);
  }
  return columns;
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

function checkWidth(path: string, { cells, line }: Row, width: number): void {
  if (cells.slice(width).some(isNumber))
    throw damaged(path, `line ${line} has ${cells.length} cells where ${width} are expected`);
}

function isHeading(row: Sorted | undefined, { numberColumns }: Columns): row is Sorted {
  // R leaves out the heading of its row names, and so is one cell short.
  return (
    row !== undefined &&
    filled(row) > numberColumns.length / 2 &&
    row.cells.length >= (numberColumns.at(-1) ?? 0)
  );
}

/** Where the numbers start and end. A damaged first or last row is included, lest it pass for a title or a footnote. */
function bodyRange(rows: Sorted[], columns: Columns): [first: number, end: number] {
  const { numberColumns } = columns;
  const kindsOf = (row: Sorted | undefined) =>
    numberColumns.map((column) => (row && !isComment(row) ? row.kinds[column] : undefined));
  const numbers = (row: Sorted | undefined) => kindsOf(row).filter((kind) => kind === 'number').length;
  const startsWithNumber = (row: Sorted | undefined) => kindsOf(row)[0] === 'number';
  const first = rows.findIndex(
    (row) => numbers(row) > 0 && kindsOf(row).every((kind) => kind && kind !== 'text'),
  );
  const last = rows.findLastIndex((row) => startsWithNumber(row) || numbers(row) > numberColumns.length / 2);
  const above = rows[first - 1];
  // An empty corner cell marks a heading row of numbers.
  const hasCorner = rows[first]?.cells[numberColumns[0]] === '' && columns.textColumns.length === 0;
  if (hasCorner && last > first && !isHeading(above, columns)) return [first + 1, last + 1];
  const isDamaged =
    numbers(above) >= numberColumns.length / 2 &&
    (startsWithNumber(above) || isHeading(rows[first - 2], columns));
  return [isDamaged ? first - 1 : first, Math.max(first, last) + 1];
}

/** Takes the heading off the rows above the numbers. A row of units below it joins the first column's heading. */
function takeHeading(above: Sorted[], columns: Columns): Row | undefined {
  const lowest = above.at(-1);
  if (!isHeading(lowest, columns)) return undefined;
  above.pop();
  const next = above.at(-1);
  if (!isHeading(next, columns) || !lowest.cells.every((cell) => UNIT.test(cell))) return lowest;
  above.pop();
  const [axis] = columns.numberColumns;
  return {
    ...next,
    cells: next.cells.map((cell, column) => (column === axis ? `${cell} (${lowest.cells[axis]})` : cell)),
  };
}

export async function parseTable(path: string, text: string): Promise<Table> {
  const delimiter = delimiterOf(text);
  const rows = await sortedRows(text, delimiter);
  const columns = columnsOf(rows);
  const { numberColumns, textColumns } = columns;
  const [first, end] = bodyRange(rows, columns);
  if (first < 0) throw unsupported(path, 'is a text file without a table of numbers');
  const body = rows.slice(first, end).filter((row) => !isComment(row));
  const above = rows.slice(0, first).filter(({ cells }) => !/^sep=/i.test(cells[0]));
  const heading = takeHeading(above, columns);
  const mark = markOf(path, body, numberColumns, delimiter);
  const width = Math.max(numberColumns.at(-1) ?? 0, textColumns.at(-1) ?? 0) + 1;
  const values: number[][] = [];
  const columnValues = numberColumns.map((): number[] => []);
  await inSlices(body.length, 32 * width, (from, to) => {
    for (const row of body.slice(from, to)) {
      checkWidth(path, row, width);
      const numbers = valuesOf(path, row, numberColumns, mark);
      values.push(numbers);
      for (const [column, value] of numbers.entries()) columnValues[column].push(value);
    }
  });
  const separator = `${delimiter.trim()} `;
  const preamble = above.map(({ cells }) => cells.filter(Boolean).join(separator));
  return { heading, preamble, body, values, columnValues, ...columns };
}
