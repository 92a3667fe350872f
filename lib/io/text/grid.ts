import { inSlices } from '../../internal/event-loop.js';
import { allocateBytes, checkLimit } from '../limits.js';
import { lettersIn, type TextFile, textFile } from './decode.js';
import { Kind, numberIn, readCell, readPlainNumber } from './numbers.js';
import { Scanner } from './scanner.js';

/** Calls `visit` for each of `count` items, of `cells` cells each, and lets the event loop turn in between. */
export function inTurns(count: number, cells: number, visit: (item: number) => void): Promise<void> {
  return inSlices(count, 16 * (cells + 4), (from, to) => {
    for (let item = from; item < to; item++) visit(item);
  });
}

const [TAB, LF, CR, SPACE] = Buffer.from('\t\n\r ');

/** Counted before anything is parsed, so that a table beyond the limits is refused at once. */
async function mostCells({ path, bytes }: TextFile, delimiter: string): Promise<number> {
  const separator = delimiter.charCodeAt(0);
  let [cells, lines, lineStart] = [0, 0, 0];
  await inSlices(bytes.length, 1, (from, to) => {
    for (let at = from; at < to; at++) {
      const byte = bytes[at];
      if (byte === LF || (byte === CR && bytes[at + 1] !== LF)) {
        checkLimit(path, 'cells in a line', ++cells - lineStart);
        [lines, lineStart] = [lines + 1, cells];
      } else if (
        separator !== SPACE
          ? byte === separator
          : (byte === SPACE || byte === TAB) && bytes[at + 1] !== SPACE && bytes[at + 1] !== TAB
      )
        cells++;
    }
  });
  checkLimit(path, 'cells in a line', cells - lineStart);
  checkLimit(path, 'lines of text', lines);
  checkLimit(path, 'cells in a table', cells);
  return cells;
}

/**
 * The cells of the rows that hold anything. A quoted cell may span lines. They are kept in typed arrays, since
 * millions of strings would stall the garbage collector; what is never written of those takes no memory.
 */
export class Grid {
  rows = 0;
  private readonly scanner: Scanner;
  private readonly kinds: Uint8Array;
  private readonly numbers: Float64Array;
  private readonly offsets: Uint32Array;
  private readonly firstCells: Uint32Array;
  private readonly lines: Uint32Array;

  private constructor(
    readonly file: TextFile,
    readonly delimiter: string,
    cells: number,
  ) {
    const room = (bytes: number): ArrayBuffer => allocateBytes(file.path, bytes * (cells + 2));
    this.scanner = new Scanner(file, delimiter);
    this.kinds = new Uint8Array(room(1));
    this.numbers = new Float64Array(room(8));
    [this.offsets, this.firstCells, this.lines] = [4, 4, 4].map((bytes) => new Uint32Array(room(bytes)));
  }

  /** `start` is the first byte to look at. */
  static async of(file: TextFile, delimiter: string, start = 0): Promise<Grid> {
    const grid = new Grid(file, delimiter, await mostCells(file, delimiter));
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
    return column < this.width(row) ? this.scanner.find(this.offset(row, column)).text() : '';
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

  private async scan(start: number): Promise<void> {
    const { scanner } = this;
    const { bytes } = this.file;
    let line = 1 + scanner.lineEnds(0, start);
    let [offset, cell, isFilled, isInRow] = [start, 0, false, false];
    await inSlices(bytes.length, 16, (_, to) => {
      while (offset < to || (isInRow && offset === bytes.length)) {
        if (!isInRow) this.lines[this.rows] = line;
        scanner.find(offset);
        const { kind, value } =
          readPlainNumber(bytes, scanner.start, scanner.end) ?? readCell(scanner.text());
        this.kinds[cell] = kind;
        this.numbers[cell] = value;
        this.offsets[cell++] = offset;
        offset = scanner.next;
        if (scanner.isQuoted) line += scanner.lineEnds(scanner.start, scanner.end);
        isFilled ||= kind !== Kind.empty;
        isInRow = scanner.rowGoesOn;
        if (isInRow) continue;
        if (isFilled) this.firstCells[++this.rows] = cell;
        cell = this.firstCells[this.rows];
        isFilled = false;
        line++;
      }
    });
  }
}

/** In order of preference; a space stands for any run of blanks. */
export const DELIMITERS = ['\t', ';', ',', '|', ' '];
const SAMPLE_LINES = 40;
const SAMPLE_BYTES = 30_000;

/** How many digits of the sample end up in cells that are numbers, or names such as "plot 1". */
async function score(sample: TextFile, delimiter: string): Promise<number> {
  const grid = await Grid.of(sample, delimiter);
  let digits = 0;
  let splits = false;
  await inTurns(grid.rows, sample.bytes.length / grid.rows, (row) => {
    const numbers = grid.cells(row).filter((_, column) => grid.kind(row, column) >= Kind.whole);
    const names = grid
      .cells(row)
      .filter(
        (cell, column) =>
          grid.width(row) > 1 && grid.kind(row, column) === Kind.text && /^\p{L}|\p{L}$/u.test(cell),
      );
    digits += [...numbers, ...names].join('').replace(/\D/g, '').length;
    splits ||= numbers.length > 1;
  });
  // Any delimiter that is absent leaves a single column whole, so one that splits has the better claim to a tie.
  return digits + (splits ? 0.5 : 0);
}

/** Judged on the last lines, which are data whatever the file starts with. */
export async function delimiterOf(file: TextFile, start: number): Promise<string> {
  const declared = /^"?sep=([\t;,| ])/i.exec(lettersIn(file, 8))?.[1];
  if (declared) return declared;
  const { path, bytes } = file;
  const lines = file
    .decode(Math.max(start, bytes.length - SAMPLE_BYTES), bytes.length)
    .split(/[\r\n]+/)
    .filter((line) => /\d/.test(line))
    .slice(-SAMPLE_LINES)
    .join('\n');
  const sample = textFile(path, Buffer.from(lines));
  const scores: number[] = [];
  for (const delimiter of DELIMITERS) scores.push(await score(sample, delimiter));
  const best = DELIMITERS.filter((_, i) => scores[i] === Math.max(...scores));
  return best.find((delimiter) => delimiter !== ' ' && lines.includes(delimiter)) ?? best[0];
}
