// Sorts the rows of a long table, which has a row for each band of each spectrum, into spectra.
import { checkLimit, limits } from '../limits.js';
import { inTurns } from './grid.js';
import { ATTRIBUTE, BAND_DETAIL, BAND_NUMBER, BAND_PROPERTY, IDENTITY, MEASURE, X, Y } from './headings.js';
import { type Column, headed, type NumberColumn, type Table } from './table.js';

/** The rows of one spectrum. */
export type Group = number[];

/** The different values of the axis column, in order of first appearance, and which of them each row has. */
export interface Positions {
  values: number[];
  ofRow: Uint32Array;
}

export async function positionsDown(table: Table, axis: Column): Promise<Positions> {
  const places = new Map<number, number>();
  const ofRow = new Uint32Array(table.rows);
  await inTurns(table.rows, 2, (row) => {
    const value = table.number(row, axis);
    if (!places.has(value)) places.set(value, places.size);
    ofRow[row] = places.get(value) as number;
  });
  return { values: [...places.keys()], ofRow };
}

/** Gives up at `most` parts. */
async function split(
  groups: Group[],
  keyOf: (row: number, group: number) => unknown,
  most = Infinity,
): Promise<Group[]> {
  const parts: Group[] = [];
  for (const [group, rows] of groups.entries()) {
    const byKey = new Map<unknown, Group>();
    await inTurns(rows.length, 8, (i) => {
      if (parts.length >= most) return;
      const key = keyOf(rows[i], group);
      if (!byKey.has(key)) byKey.set(key, parts[parts.push([]) - 1]);
      byKey.get(key)?.push(rows[i]);
    });
  }
  return parts;
}

/** Makes a function that tells how often a row's position has come up before in its group. Groups come in turn. */
function repeatCounter({ values, ofRow }: Positions): (row: number, group: number) => number {
  const lastGroup = new Int32Array(values.length).fill(-1);
  const counts = new Uint32Array(values.length);
  return (row, group) => {
    const place = ofRow[row];
    counts[place] = lastGroup[place] === group ? counts[place] + 1 : 0;
    lastGroup[place] = group;
    return counts[place];
  };
}

async function countRepeats(groups: Group[], positions: Positions): Promise<number> {
  const earlier = repeatCounter(positions);
  let repeats = 0;
  for (const [group, rows] of groups.entries()) {
    await inTurns(rows.length, 1, (i) => {
      if (earlier(rows[i], group) > 0) repeats++;
    });
  }
  return repeats;
}

/** The columns that may tell spectra apart, the likeliest first. The last numbers are the values if no others are. */
function keyCandidates(table: Table, axis: Column): Column[] {
  const numbers = table.numberColumns.filter((column) => column !== axis);
  const values: NumberColumn | undefined = headed(numbers, MEASURE)[0] ?? numbers.at(-1);
  const others = [...table.textColumns, ...numbers.filter((column) => column !== values)];
  const isText = (column: Column): boolean => table.textColumns.includes(column);
  const isSteady = (column: Column): boolean =>
    isText(column) || Number.isInteger(table.number(0, column)) || ATTRIBUTE.test(column.heading ?? '');
  const isOfBands = ({ heading }: Column): boolean =>
    heading !== undefined &&
    heading !== '' &&
    [BAND_NUMBER, BAND_PROPERTY, BAND_DETAIL, MEASURE].some((words) => words.test(heading));
  const rest = others.filter((column) => isSteady(column) && !isOfBands(column));
  return [...new Set([/^name$/i, IDENTITY, X, Y].flatMap((words) => headed(others, words)).concat(rest))];
}

export interface Grouping {
  groups: Group[];
  /** The columns that name a group. */
  keys: Column[];
  /** A row whose position comes twice in its spectrum, if that is not because the whole spectrum does. */
  strayRow?: number;
}

/** Splits by one column after another until no position comes twice in a spectrum. */
export async function groupRows(table: Table, axis: Column, positions: Positions): Promise<Grouping> {
  let groups: Group[] = [[]];
  await inTurns(table.rows, 1, (row) => groups[0].push(row));
  let repeats = table.rows - positions.values.length;
  const keys: Column[] = [];
  for (const column of keyCandidates(table, axis)) {
    // Spectra on different bands repeat no position, so a column of names counts in any case.
    const isName = keys.length === 0 && IDENTITY.test(column.heading ?? '');
    if (repeats === 0 && !isName) break;
    const parts = await split(groups, (row) => table.cell(row, column), limits['spectra in a table'] + 1);
    if (parts.length <= table.rows / 2) checkLimit(table.path, 'spectra in a table', parts.length);
    const left = parts.length > table.rows / 2 ? Infinity : await countRepeats(parts, positions);
    if (left >= repeats && !(isName && left < Infinity)) continue;
    [groups, repeats] = [parts, left];
    keys.push(column);
  }
  if (repeats === 0) return { groups, keys };

  // Replicates that share a name follow one another.
  const replicates: Group[] = [];
  for (const rows of groups) {
    const parts = await split([rows], repeatCounter(positions));
    const strayRow = parts.find((part) => part.length < parts[0].length)?.[0];
    if (strayRow !== undefined) return { groups, keys, strayRow };
    for (const part of parts) replicates.push(part);
  }
  return { groups: replicates, keys };
}
