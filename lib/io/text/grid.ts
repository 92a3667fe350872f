import { inSlices } from '../../event-loop.js';
import { allocateBytes } from '../limits.js';
import type { TextFile } from './decode.js';
import { Kind, numberIn, readCell } from './numbers.js';

/** In order of preference; a space stands for any run of blanks. */
export const DELIMITERS = ['\t', ';', ',', '|', ' '];
const LINE_END = /\r\n?|\n/g;

/** Calls `visit` for each of `count` items, of `cells` cells each, and lets the event loop turn in between. */
export function inTurns(count: number, cells: number, visit: (item: number) => void): Promise<void> {
  return inSlices(count, 16 * cells, (from, to) => {
    for (let item = from; item < to; item++) visit(item);
  });
}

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

/**
 * The cells of the rows that hold anything. A quoted cell may span lines. They are kept in typed arrays, since
 * millions of strings would stall the garbage collector; what is never written of those takes no memory.
 */
export class Grid {
  rows = 0;
  private readonly pattern: RegExp;
  private readonly kinds: Uint8Array;
  private readonly numbers: Float64Array;
  private readonly offsets: Uint32Array;
  private readonly firstCells: Uint32Array;
  private readonly lines: Uint32Array;

  private constructor(
    readonly file: TextFile,
    readonly delimiter: string,
  ) {
    const room = (bytes: number): ArrayBuffer => allocateBytes(file.path, bytes * (file.letters.length + 2));
    this.pattern = cellPattern(delimiter);
    this.kinds = new Uint8Array(room(1));
    this.numbers = new Float64Array(room(8));
    [this.offsets, this.firstCells, this.lines] = [4, 4, 4].map((bytes) => new Uint32Array(room(bytes)));
  }

  /** `start` is the first letter to look at. */
  static async of(file: TextFile, delimiter: string, start = 0): Promise<Grid> {
    const grid = new Grid(file, delimiter);
    await grid.scan(start);
    return grid;
  }

  width(row: number): number {
    return row >= 0 && row < this.rows ? this.firstCells[row + 1] - this.firstCells[row] : 0;
  }

  kind(row: number, column: number): number {
    return column < this.width(row) ? this.kinds[this.firstCells[row] + column] : Kind.absent;
  }

  /** NaN unless the cell, which must exist, is a number. */
  number(row: number, column: number): number {
    return this.numbers[this.firstCells[row] + column];
  }

  readWithComma(row: number, column: number): void {
    this.numbers[this.firstCells[row] + column] = numberIn(this.cell(row, column), ',') ?? Number.NaN;
  }

  /** Without quotes or the spaces around it. */
  cell(row: number, column: number): string {
    return column < this.width(row) ? this.textOf(this.match(this.offset(row, column))) : '';
  }

  cells(row: number): string[] {
    return Array.from({ length: this.width(row) }, (_, column) => this.cell(row, column));
  }

  /** From 1. */
  line(row: number): number {
    return this.lines[row];
  }

  offset(row: number, column = 0): number {
    return this.offsets[this.firstCells[row] + column];
  }

  private match(offset: number): RegExpExecArray {
    this.pattern.lastIndex = offset;
    return this.pattern.exec(this.file.letters) as RegExpExecArray;
  }

  private textOf(match: RegExpExecArray): string {
    const inQuotes: string | undefined = match[1];
    const cell = this.file.decode(inQuotes?.replaceAll('""', '"') ?? match[3]);
    // An apostrophe marks text that is to be taken as it stands.
    return inQuotes?.startsWith("'") ? cell : cell.trim();
  }

  private async scan(start: number): Promise<void> {
    const { letters } = this.file;
    let line = 1 + (letters.slice(0, start).match(LINE_END)?.length ?? 0);
    let [offset, cell, isFilled, isOpen] = [start, 0, false, false];
    await inSlices(letters.length, 16, (_, to) => {
      while (offset < to || (isOpen && offset === letters.length)) {
        if (!isOpen) this.lines[this.rows] = line;
        const match = this.match(offset);
        const read = readCell(this.textOf(match));
        this.kinds[cell] = read[0];
        this.numbers[cell] = read[1];
        this.offsets[cell++] = offset;
        offset += match[0].length;
        line += match[1]?.match(LINE_END)?.length ?? 0;
        isFilled ||= read[0] !== Kind.empty;
        isOpen = (match[2] ?? match[4]) !== undefined;
        if (isOpen) continue;
        if (isFilled) this.firstCells[++this.rows] = cell;
        cell = this.firstCells[this.rows];
        isFilled = false;
        line++;
      }
    });
  }
}

const SAMPLE_LINES = 40;
const SAMPLE_LETTERS = 30_000;

/** How many digits of the sample end up in cells that are numbers. */
async function score(sample: TextFile, delimiter: string): Promise<number> {
  const grid = await Grid.of(sample, delimiter);
  const rows = Array.from({ length: grid.rows }, (_, row) =>
    grid.cells(row).filter((_, column) => grid.kind(row, column) >= Kind.whole),
  );
  const digits = rows.flat().join('').replace(/\D/g, '').length;
  // Any delimiter that is absent leaves a single column whole, so one that splits has the better claim to a tie.
  return digits + (rows.some((numbers) => numbers.length > 1) ? 0.5 : 0);
}

/** Judged on the last lines, which are data whatever the file starts with. */
export async function delimiterOf(file: TextFile, start: number): Promise<string> {
  const declared = /^"?sep=([\t;,| ])/i.exec(file.letters)?.[1];
  if (declared) return declared;
  const letters = file.letters
    .slice(Math.max(start, file.letters.length - SAMPLE_LETTERS))
    .split(/[\r\n]+/)
    .filter((line) => /\d/.test(line))
    .slice(-SAMPLE_LINES)
    .join('\n');
  const scores: number[] = [];
  for (const delimiter of DELIMITERS) scores.push(await score({ ...file, letters }, delimiter));
  const best = DELIMITERS.filter((_, i) => scores[i] === Math.max(...scores));
  return best.find((delimiter) => delimiter !== ' ' && letters.includes(delimiter)) ?? best[0];
}
