export type Cell = string | number;

/** A Markdown table, padded so that it also reads well in a terminal. */
export function markdownTable(headings: readonly string[], rows: readonly (readonly Cell[])[]): string {
  const body = rows.map((row) => row.map(String));
  const widths = headings.map((heading, column) =>
    Math.max(3, heading.length, ...body.map((row) => row[column]?.length ?? 0)),
  );
  const line = (cells: readonly string[]): string =>
    `| ${widths.map((width, column) => (cells[column] ?? '').padEnd(width)).join(' | ')} |`;
  return [headings, widths.map((width) => '-'.repeat(width)), ...body].map(line).join('\n');
}

/** Three significant digits, never with an exponent above 1. */
export const threeDigits = (value: number): string =>
  Math.abs(value) >= 99.95 ? Math.round(value).toLocaleString('en-US') : value.toPrecision(3);

export const formatMs = (ms: number): string =>
  ms < 999.5 ? `${threeDigits(ms)} ms` : `${threeDigits(ms / 1000)} s`;

export const formatBytes = (bytes: number): string => `${threeDigits(bytes / 2 ** 20)} MiB`;
