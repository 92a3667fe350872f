// Finds the block of numbers among a file's titles, headings, comments and footnotes.
import { unsupported } from '../faults.js';
import { isIndex } from '../wavelengths.js';
import { looksLikeAxis, looksLikeWavelengths, mayBeWavelengths } from './axis.js';
import { type Grid, inTurns } from './grid.js';
import { Kind } from './numbers.js';

export interface Block {
  /** The positions of the columns that hold numbers, and of those that hold text. */
  numberColumns: number[];
  textColumns: number[];
  /** The grid's rows that belong to it. */
  body: number[];
  /** The rows just above those that have about as many cells, the lowest first. */
  headingRows: number[];
  /** Those of them that hold numbers beside a name, such as an instrument's settings. */
  settingRows: number[];
}

type Columns = Pick<Block, 'numberColumns' | 'textColumns'>;

const MOST_HEADING_ROWS = 256;
/** What heads a row that describes the bands, under the headings of spectra in rows. */
const ABOUT_BANDS = /^(units?|fwhm|bbl|(good|bad).?bands?|band.?(width|pass))\s*([([].*)?$/i;

function isComment(grid: Grid, row: number): boolean {
  return grid.kind(row, 0) === Kind.text && /^(#|%|\/\/)(?!\d)/.test(grid.cell(row, 0));
}

function countCells(grid: Grid, row: number, leastKind: number): number {
  let count = 0;
  for (let column = grid.width(row) - 1; column >= 0; column--) {
    if (grid.kind(row, column) >= leastKind) count++;
  }
  return count;
}

async function commonestWidth(grid: Grid, rows: number[]): Promise<number> {
  const counts = new Map<number, number>();
  await inTurns(rows.length, 1, (i) =>
    counts.set(grid.width(rows[i]), (counts.get(grid.width(rows[i])) ?? 0) + 1),
  );
  return [...counts].sort(([a, countOfA], [b, countOfB]) => countOfB - countOfA || b - a)[0]?.[0] ?? 0;
}

/** A column holds numbers if most of its cells do; those in the lower half count first, where no title can be. */
async function columnsOf(grid: Grid, numeric: number[]): Promise<Columns> {
  const half = numeric.length >> 1;
  const width = await commonestWidth(grid, numeric.length - half > 3 ? numeric.slice(half) : numeric);
  const tallies = [0, 1].map(() => ({ used: new Uint32Array(width), texts: new Uint32Array(width) }));
  await inTurns(numeric.length, width, (i) => {
    const { used, texts } = tallies[Number(i >= half)];
    for (let column = Math.min(width, grid.width(numeric[i])) - 1; column >= 0; column--) {
      const kind = grid.kind(numeric[i], column);
      if (kind > Kind.empty) used[column]++;
      if (kind === Kind.text) texts[column]++;
    }
  });
  const columns: Columns = { numberColumns: [], textColumns: [] };
  for (let column = 0; column < width; column++) {
    const tally = tallies.findLast(({ used }) => used[column] > 0);
    if (tally)
      columns[2 * tally.texts[column] > tally.used[column] ? 'textColumns' : 'numberColumns'].push(column);
  }
  return columns;
}

/** Band positions, with the headings of other columns around them or left out. */
function listsBands(grid: Grid, row: number): boolean {
  const numbers = Array.from({ length: grid.width(row) }, (_, column) => grid.number(row, column));
  const [from, to] = [numbers.findIndex(Number.isFinite), numbers.findLastIndex(Number.isFinite)];
  const values = numbers.slice(from, to + 1);
  return values.length >= 3 && (looksLikeWavelengths(values, 0) || looksLikeAxis(values) || isIndex(values));
}

function isHeading(grid: Grid, row: number, { numberColumns }: Columns): boolean {
  const filled = countCells(grid, row, Kind.missing);
  const missing = (numberColumns.at(-1) ?? 0) + 1 - grid.width(row);
  // R leaves out the heading of its row names, and a map those of its two coordinates.
  return filled > numberColumns.length / 2 && (missing <= 1 || (missing === 2 && listsBands(grid, row)));
}

/** Such as "Integration time, 17, 17, 34" above the bands: a word where they have their position. */
function isSetting(grid: Grid, row: number, { numberColumns: [first], textColumns }: Columns): boolean {
  const isNamed = grid.kind(row, first) === Kind.text && /^\p{L}.*\p{L}/u.test(grid.cell(row, first));
  return (
    isNamed && !(textColumns[0] < first) && countCells(grid, row, Kind.whole) > 0 && !listsBands(grid, row)
  );
}

/** Where the numbers start and end. A damaged first or last row is included, lest it pass for a title or a footnote. */
function bodyRange(
  grid: Grid,
  numeric: number[],
  columns: Columns,
): [first: number, last: number] | undefined {
  const { numberColumns, textColumns } = columns;
  const holdsNumber = (row: number, column: number) => grid.kind(row, column) >= Kind.whole;
  const numbers = (row: number) =>
    isComment(grid, row) ? 0 : numberColumns.filter((column) => holdsNumber(row, column)).length;
  const startsWithNumber = (row: number) => holdsNumber(row, numberColumns[0]) && !isComment(grid, row);
  const isClean = (row: number) =>
    numberColumns.every((column) => grid.kind(row, column) !== Kind.text && column < grid.width(row));
  let first = numeric.find((row) => isClean(row) && numbers(row) > 0);
  if (first === undefined) return undefined;
  const last =
    numeric.findLast((row) => startsWithNumber(row) || numbers(row) > numberColumns.length / 2) ?? 0;
  // An empty corner cell marks a heading row of numbers.
  const hasCorner = grid.kind(first, numberColumns[0]) === Kind.empty && textColumns.length === 0;
  if (hasCorner && last > first && !isHeading(grid, first - 1, columns)) return [first + 1, last];
  const isFlawedData = (row: number) =>
    numbers(row) >= numberColumns.length / 2 &&
    (startsWithNumber(row) || isHeading(grid, row - 1, columns)) &&
    !listsBands(grid, row) &&
    !isSetting(grid, row, columns) &&
    !ABOUT_BANDS.test(grid.cell(row, 0));
  while (isFlawedData(first - 1)) first--;
  return [first, Math.max(first, last)];
}

/** The last rows, if they start with wavelengths and are outnumbered by the named rows above them. */
function bandsUnderSettings(grid: Grid, numeric: number[]): number[] | undefined {
  if (numeric.length > 2 * MOST_HEADING_ROWS || listsBands(grid, numeric[0] ?? 0)) return undefined;
  const rows = numeric.slice(numeric.findLastIndex((row) => grid.kind(row, 0) === Kind.text) + 1);
  return rows.length < numeric.length / 2 && mayBeWavelengths(rows.map((row) => grid.number(row, 0)))
    ? rows
    : undefined;
}

export async function findBlock(grid: Grid): Promise<Block> {
  const cellsARow = grid.file.bytes.length / grid.rows / 4;
  const numeric: number[] = [];
  await inTurns(grid.rows, cellsARow, (row) => {
    if (countCells(grid, row, Kind.whole) > 0 && !isComment(grid, row)) numeric.push(row);
  });
  const columns = await columnsOf(grid, bandsUnderSettings(grid, numeric) ?? numeric);
  const range = bodyRange(grid, numeric, columns);
  if (!range) throw unsupported(grid.file.path, 'is a text file without a table of numbers');
  const [first, last] = range;
  const body: number[] = [];
  await inTurns(last + 1 - first, 4, (i) => {
    const isAboutBands = i < 8 && columns.textColumns[0] === 0 && ABOUT_BANDS.test(grid.cell(first + i, 0));
    if (!isComment(grid, first + i) && !isAboutBands) body.push(first + i);
  });
  if (body.length === 0) throw unsupported(grid.file.path, 'is a text file without a table of numbers');
  const headingRows: number[] = [];
  const mostRows = Math.min(MOST_HEADING_ROWS, Math.max(12, 2 ** 20 / grid.width(first)));
  for (let row = first - 1; row >= Math.max(0, first - mostRows); row--) {
    // A field that was not filled in has its name and empty cells.
    const isBlank = grid.width(row) === grid.width(first) && grid.kind(row, 0) === Kind.text;
    if (isHeading(grid, row, columns)) {
      if (!/^sep=/i.test(grid.cell(row, 0)) && !ABOUT_BANDS.test(grid.cell(row, 0).replace(/^units?/i, '')))
        headingRows.push(row);
    } else if (!isBlank) break;
  }
  const settingRows = headingRows.slice(0, -1).filter((row) => isSetting(grid, row, columns));
  return { ...columns, body, headingRows, settingRows };
}
