/** Text from a file must not move the cursor or restyle the terminal. */
export function plain(text: string): string {
  return text.replace(/[^\P{Cc}\n]/gu, ' ');
}

export function print(...lines: string[]): void {
  process.stdout.write(`${plain(lines.join('\n'))}\n`);
}

export function printJson(value: unknown): void {
  const listed = (_: string, part: unknown): unknown =>
    ArrayBuffer.isView(part) ? Array.from(part as Float64Array) : part;
  process.stdout.write(`${JSON.stringify(value, listed, 2)}\n`);
}

/** For whatever is not the command's result. */
export function tell(...lines: string[]): void {
  process.stderr.write(`${plain(lines.join('\n'))}\n`);
}

/** Rows as indented, aligned lines. `alignment` has an `l` or an `r` for each column. */
export function table(rows: string[][], alignment: string): string[] {
  const cells = rows.map((row) => row.map((cell) => cell.replaceAll('\n', ' ')));
  const widths = [...alignment].map((_, column) => Math.max(...cells.map((row) => row[column]?.length ?? 0)));
  const pad = (cell: string, column: number): string =>
    alignment[column] === 'r' ? cell.padStart(widths[column]) : cell.padEnd(widths[column]);
  return cells.map((row) => `  ${row.map(pad).join('  ')}`.trimEnd());
}

/** A paragraph as lines of at most 80 characters. */
export function wrap(text: string): string[] {
  return text.match(/\S.{0,79}(?= |$)/g) ?? [];
}
