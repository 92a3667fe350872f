// The class of each spectrum, for files that do not hold it themselves.
import { parse } from 'node:path';
import type { UnmixError } from '../internal/errors.js';
import type { Spectra } from '../internal/types.js';
import type { OpenFiles } from './bytes/source.js';
import { inBothCases, withoutExtension } from './envi/locate.js';
import { damaged, listed, quoted, wrongOption } from './faults.js';
import { lettersIn, loadText, type TextFile } from './text/decode.js';
import { DELIMITERS, Grid, inTurns } from './text/grid.js';
import { doubt } from './text/reading.js';

/** The place of a heading, in whatever case it is written if none has the same. */
export function columnNamed(headings: string[], wanted: string): number | undefined {
  const loosely = headings.findIndex((heading) => heading.toLowerCase() === wanted.trim().toLowerCase());
  return [headings.indexOf(wanted), loosely].find((place) => place >= 0);
}

/** Any file's spectra can be classed by their `name`, or all by the `file`. */
export function isDerivedClass(wanted: string): boolean {
  return /^(name|file)$/i.test(wanted);
}

export function noSuchColumn(path: string, wanted: string, headings: string[]): UnmixError {
  const choices = [...new Set([...headings.filter(Boolean), 'name', 'file'])];
  return wrongOption(
    path,
    `has no column ${quoted(wanted)} to take the classes from. Choose from ${listed(choices.map(quoted))}`,
  );
}

/** "Soil" and "soil." would get a map each. */
export function withSpellingDoubts(path: string, spectra: Spectra): Spectra {
  const spellings = new Map<string, string>();
  for (const name of new Set(spectra.classes)) {
    const key = name
      .normalize('NFKC')
      .toLowerCase()
      .replace(/[\s_]+|\.$/g, '');
    const other = spellings.get(key);
    spellings.set(key, name);
    if (other === undefined) continue;
    const predicate = `has the classes ${quoted(other)} and ${quoted(name)}, which are kept apart. Spell them alike if they are one.`;
    return { ...spectra, warnings: [...(spectra.warnings ?? []), doubt(path, 'SIMILAR_CLASSES', predicate)] };
  }
  return spectra;
}

/** A table that may hold no number at all, so its headings tell the delimiter. */
async function readRows(file: TextFile): Promise<string[][]> {
  const head = lettersIn(file, 4096);
  const [declared = '', sep] = /^"?sep=(.).*/i.exec(head) ?? [];
  const top = /\S.*/.exec(head.slice(declared.length))?.[0] ?? '';
  const marks = DELIMITERS.filter((mark) => mark !== ' ');
  const delimiter =
    marks.find((mark) => mark === sep) ??
    marks.reduce((a, b) => (top.split(b).length > top.split(a).length ? b : a));
  const grid = await Grid.of(file, delimiter, declared.length);
  const rows: string[][] = [];
  await inTurns(grid.rows, 8 * grid.width(0), (row) => rows.push(grid.cells(row)));
  return rows;
}

/** ENVI's headers cannot hold commas or braces, so names are compared without punctuation. */
function plain(name = ''): string {
  return name.toLowerCase().replace(/[\s,;(){}-]+/g, '');
}

/** The row of each name, by a column that holds them all. A repeated name takes its rows in turn. */
function rowsByName(rows: string[][], width: number, names: string[]): string[][] | undefined {
  for (let column = 0; column < width; column++) {
    const waiting = new Map<string, string[][]>();
    for (const row of rows.toReversed()) {
      const key = plain(row[column]);
      if (!waiting.get(key)?.push(row)) waiting.set(key, [row]);
    }
    const found = names.map((name) => waiting.get(plain(name))?.pop());
    if (found.every((row) => row !== undefined)) return found;
  }
  return undefined;
}

async function fromSideTable(file: TextFile, spectra: Spectra, wanted: string): Promise<Spectra | undefined> {
  const { path } = file;
  const { names, count, warnings = [] } = spectra;
  const [headings = [], ...rows] = await readRows(file);
  const column = columnNamed(headings, wanted);
  if (column === undefined && isDerivedClass(wanted)) return undefined;
  if (column === undefined) throw noSuchColumn(path, wanted, headings);
  const matched = names && rowsByName(rows, Math.min(headings.length, 8), names);
  if (!matched && rows.length !== count) {
    throw damaged(
      path,
      `it has ${rows.length} rows for ${count} spectra, and does not list them all by name`,
    );
  }
  const classes = (matched ?? rows).map((row) => row[column]);
  const blank = classes.findIndex((name) => !name);
  if (blank >= 0)
    throw damaged(
      path,
      `${quoted(names?.[blank] ?? `spectrum ${blank + 1}`)} has no ${quoted(headings[column])}`,
    );
  if (matched || !names) return { ...spectra, classes };
  const inOrder = doubt(
    path,
    'CLASSES_BY_ORDER',
    'does not list the spectra by their names, so its rows are taken to be in their order.',
  );
  return { ...spectra, classes, warnings: [...warnings, inOrder] };
}

/** From a CSV file of the same name, as EnMAP-Box and VIPER Tools keep beside an ENVI library, or else derived. */
export async function withClasses(
  files: OpenFiles,
  path: string,
  spectra: Spectra,
  wanted: string,
): Promise<Spectra> {
  const stem = withoutExtension(path);
  const stems = [stem, path, stem.replace(/\.sli$/i, '')];
  const side = /\.csv$/i.test(path)
    ? undefined
    : await files.openFirst(stems.flatMap((name) => inBothCases(name, ['.csv'])));
  const listedBeside = side && (await fromSideTable(await loadText(side), spectra, wanted));
  if (listedBeside) return listedBeside;
  if (!isDerivedClass(wanted)) {
    const advice = `Put a table with that column beside it, as ${parse(stem).base}.csv, or choose "name" or "file"`;
    throw wrongOption(path, `has no column ${quoted(wanted)} to take the classes from. ${advice}`);
  }
  const byName = /^name$/i.test(wanted) && spectra.names;
  if (/^name$/i.test(wanted) && !byName) throw wrongOption(path, 'has no names to take the classes from');
  return { ...spectra, classes: byName ? [...byName] : Array(spectra.count).fill(parse(path).name) };
}
