// The heading of each column, from a heading row or from the lines above the table.
import type { Line } from './axis.js';
import type { Block } from './block.js';
import type { Grid } from './grid.js';
import { isAxisHeading } from './headings.js';

const UNIT =
  /^[[(]?(|nm|[uµμ]m|%|-|1|a\.?u\.?|reflectance|counts|nanomet\w+|micro[mn]\w*|cm\^?-1|cm⁻¹|1\/cm|[km]?ev)[\])]?$/i;

/** ENVI's plot files and ECOSTRESS name the number columns above the table. */
function listedIn(preamble: string, count: number): string[] | undefined {
  const listed = [...preamble.matchAll(/^Column\s\d+:(.*)/gm)].map(([, name]) =>
    name.trim().replace(/~~\d+$/, ''),
  );
  if (listed.length === count) return listed;
  const name = /^Name:(.*)/im.exec(preamble)?.[1].trim();
  const unit = /^X Units:(.*)/im.exec(preamble)?.[1];
  return name && unit && count === 2 ? [`Wavelength ${unit}`, name] : undefined;
}

/** Puts a heading row's cells over the columns of the data. */
function aligned(row: string[], width: number): string[] {
  const cells = row[0] === '#' ? row.slice(1) : row;
  const filled = cells.filter(Boolean);
  // Renishaw puts two tabs between headings and one between numbers.
  if (filled.length === width && cells.length === 2 * width - 1 && cells[1] === '') return filled;
  return [...Array(Math.max(0, width - cells.length)).fill(''), ...cells];
}

/** A row of units joins the first column's heading. Of several other rows, the one that names the axis or the spectra wins. */
function mainRow(rows: string[][], axis: number, hasSettings: boolean): string[] {
  const [lowest, next] = rows;
  if (next && lowest.every((cell) => UNIT.test(cell)))
    return next.with(axis, `${next[axis]} (${lowest[axis]})`);
  const namesAxis = (cells: string[]): boolean =>
    isAxisHeading(cells[axis]) && cells.length === lowest.length;
  if (!/^[a-z]/i.test(lowest[axis])) return lowest;
  const namesSpectra = (cells: string[]): boolean =>
    /^((file|sample|spectrum)[ _]?)?names?$/i.test(cells[axis]);
  const isUnit = (cell: string, column: number): boolean => column === axis || UNIT.test(cell);
  const named = rows.find((cells) => namesAxis(cells) && !cells.every(isUnit)) ?? rows.find(namesSpectra);
  const top = rows[rows.length - 1];
  const repeats = (cells: string[]): boolean => new Set(cells).size < cells.length;
  return named ?? (hasSettings || lowest.every(isUnit) || (repeats(lowest) && !repeats(top)) ? top : lowest);
}

export function headingsOf(
  grid: Grid,
  { numberColumns, body, headingRows: rows, settingRows }: Block,
  preamble: string,
): { headings?: (column: number) => string | undefined; headingRows: string[][] } {
  const listed = listedIn(preamble, numberColumns.length);
  if (listed) {
    const byColumn = new Map(numberColumns.map((column, i) => [column, listed[i]]));
    return { headings: (column) => byColumn.get(column), headingRows: [] };
  }
  const width = Math.max(grid.cells(body[0]).findLastIndex(Boolean), numberColumns.at(-1) ?? 0) + 1;
  // The settings that instruments list as "#Key=<tab>value" are as wide as a table of one spectrum.
  const headingRows = rows
    .map((row) => aligned(grid.cells(row), width))
    .filter(([first]) => !/^#.*=/.test(first));
  if (headingRows.length === 0) return { headingRows };
  const cells = mainRow(headingRows, numberColumns[0], settingRows.length > 0);
  return { headings: (column) => cells[column] ?? '', headingRows };
}

/** Adds the unit of the axis, where Horiba's LabSpec or JCAMP-DX state it above the table. */
export function labelled(axis: Line | undefined, preamble: string): Line | undefined {
  const unit = /^(?:#AxisUnit\[1\]|##XUNITS)=(.*)/im.exec(preamble)?.[1].trim();
  return axis && unit ? { ...axis, label: unit } : axis;
}
