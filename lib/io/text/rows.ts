import { isNumber } from './numbers.js';

export interface Row {
  /** From 1. */
  line: number;
  /** Without quotes or the spaces around them. */
  cells: string[];
}

/** In order of preference; a space stands for any run of blanks. */
const DELIMITERS = ['\t', ';', ',', '|', ' '];
const SAMPLE_LINES = 40;
const SAMPLE_LETTERS = 30_000;

function cellPattern(delimiter: string): RegExp {
  const blank = delimiter === '\t' ? ' ' : ' \\t';
  const [stop, separator] =
    delimiter === ' ' ? [blank, `[${blank}]+(?![${blank}\\r\\n]|$)`] : [delimiter, `[${delimiter}]`];
  const end = `(?:(${separator})|[${blank}]*(?:\\r\\n?|\\n|$))`;
  // A quote counts only around a whole cell; anywhere else it is a letter, as in 5" tile.
  return new RegExp(
    `[${blank}]*"([^"]*(?:""[^"]*)*)"${delimiter === ' ' ? '' : `[${blank}]*`}${end}|${delimiter === ' ' ? `[${blank}]*` : ''}([^${stop}\\r\\n]*)${end}`,
    'y',
  );
}

/** The rows that hold anything. A quoted cell may span lines. */
export function* rowsOf(text: string, delimiter: string): Generator<Row> {
  const pattern = cellPattern(delimiter);
  for (let line = 1; pattern.lastIndex < text.length; line++) {
    const row: Row = { line, cells: [] };
    for (let more = true; more; ) {
      const [, inQuotes, afterQuotes, bare, afterBare] = pattern.exec(text) as RegExpExecArray;
      const cell = inQuotes?.replaceAll('""', '"') ?? bare;
      // An apostrophe marks text that is to be taken as it stands.
      row.cells.push(inQuotes?.startsWith("'") ? cell : cell.trim());
      line += inQuotes?.match(/\r\n?|\n/g)?.length ?? 0;
      more = (afterQuotes ?? afterBare) !== undefined;
    }
    if (row.cells.some((cell) => cell !== '')) yield row;
  }
}

/** How many digits of the sample end up in cells that are numbers. */
function score(sample: string, delimiter: string): number {
  const rows = [...rowsOf(sample, delimiter)].map(({ cells }) => cells.filter(isNumber));
  const digits = rows.flat().join('').replace(/\D/g, '').length;
  // Any delimiter that is absent leaves a single column whole, so one that splits has the better claim to a tie.
  return digits + (rows.some((numbers) => numbers.length > 1) ? 0.5 : 0);
}

/** Judged on the last lines, which are data whatever the file starts with. */
export function delimiterOf(text: string): string {
  const declared = /^"?sep=([\t;,| ])/i.exec(text)?.[1];
  if (declared) return declared;
  const sample = text
    .slice(-SAMPLE_LETTERS)
    .split(/[\r\n]+/)
    .filter((line) => /\d/.test(line))
    .slice(-SAMPLE_LINES)
    .join('\n');
  const scores = DELIMITERS.map((delimiter) => score(sample, delimiter));
  const best = DELIMITERS.filter((_, i) => scores[i] === Math.max(...scores));
  return best.find((delimiter) => delimiter !== ' ' && sample.includes(delimiter)) ?? best[0];
}
