const FENCE = '```';

/** @param {string} text */
export const code = (text) => `\`${text}\``;

/** @param {string} text */
export const oneLine = (text) => text.replace(/\s+/g, ' ').trim();

/** @param {string} heading */
export const anchor = (heading) =>
  `#${heading
    .toLowerCase()
    .replace(/[^\w -]/g, '')
    .replaceAll(' ', '-')}`;

/**
 * @param {string} language
 * @param {string[]} lines
 */
export const block = (language, lines) => [FENCE + language, ...lines, FENCE].join('\n');

/**
 * Without the columns that are empty, and without anything if there are no rows.
 * @param {string[]} headings
 * @param {string[][]} rows
 */
export function table(headings, rows) {
  const used = [...headings.keys()].filter((column) => rows.some((row) => row[column]));
  /** @param {string[]} cells */
  const line = (cells) =>
    `| ${used.map((column) => oneLine(cells[column]).replaceAll('|', '\\|')).join(' | ')} |`;
  return rows.length > 0
    ? [line(headings), `|${'---|'.repeat(used.length)}`, ...rows.map(line)].join('\n')
    : '';
}

/** @param {(string | false | undefined)[]} parts */
export const paragraphs = (...parts) => parts.filter(Boolean).join('\n\n');
