import type { TextFile } from './decode.js';

const [TAB, LF, CR, SPACE, QUOTE] = Buffer.from('\t\n\r "');

/** Finds one cell at a time in a file's bytes. A space as the delimiter stands for any run of blanks. */
export class Scanner {
  /** The cell last found, without its quotes. */
  start = 0;
  end = 0;
  isQuoted = false;
  /** Where the next cell starts, and whether that is in the same row. */
  next = 0;
  rowGoesOn = false;
  private readonly bytes: Buffer;
  private readonly delimiter: number;
  private readonly isStop = new Uint8Array(256);

  constructor(
    private readonly file: TextFile,
    delimiter: string,
  ) {
    this.bytes = file.bytes;
    this.delimiter = delimiter.charCodeAt(0);
    for (const byte of [LF, CR, this.delimiter, ...(delimiter === ' ' ? [TAB] : [])]) this.isStop[byte] = 1;
  }

  find(offset: number): this {
    const { bytes, isStop } = this;
    const first = this.afterBlanks(offset);
    // A quote counts only around a whole cell; anywhere else it is a letter, as in 5" tile.
    const closing = bytes[first] === QUOTE ? this.closingQuote(first) : -1;
    this.isQuoted = closing >= 0 && this.endsCell(closing + 1);
    this.start = this.isQuoted ? first + 1 : first;
    let end = this.isQuoted ? closing : first;
    if (!this.isQuoted) {
      while (end < bytes.length && !isStop[bytes[end]]) end++;
      this.endsCell(end);
      while (end > first && bytes[end - 1] === SPACE) end--;
    }
    this.end = end;
    return this;
  }

  text(): string {
    const cell = this.file.decode(this.start, this.end);
    if (!this.isQuoted) return cell.trim();
    // An apostrophe marks text that is to be taken as it stands.
    return (cell.startsWith("'") ? cell : cell.trim()).replaceAll('""', '"');
  }

  lineEnds(from: number, to: number): number {
    const { bytes } = this;
    let count = 0;
    for (let at = from; at < to; at++) {
      if (bytes[at] === LF || (bytes[at] === CR && bytes[at + 1] !== LF)) count++;
    }
    return count;
  }

  private afterBlanks(from: number): number {
    const { bytes } = this;
    let at = from;
    while (at < bytes.length && (bytes[at] === SPACE || (bytes[at] === TAB && this.delimiter !== TAB))) at++;
    return at;
  }

  private closingQuote(opening: number): number {
    let at = this.bytes.indexOf(QUOTE, opening + 1);
    while (at >= 0 && this.bytes[at + 1] === QUOTE) at = this.bytes.indexOf(QUOTE, at + 2);
    return at;
  }

  /** Whether a delimiter or the row's end follows, which it then steps over. */
  private endsCell(end: number): boolean {
    const { bytes, delimiter } = this;
    const at = this.afterBlanks(end);
    const byte = at < bytes.length ? bytes[at] : LF;
    this.rowGoesOn = byte !== LF && byte !== CR;
    if (this.rowGoesOn && delimiter === SPACE) {
      this.next = at;
      return at > end;
    }
    this.next = at + (byte === CR && bytes[at + 1] === LF ? 2 : 1);
    return !this.rowGoesOn || byte === delimiter;
  }
}
