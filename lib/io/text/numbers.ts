export type DecimalMark = '.' | ',';

const MISSING = /^(|[-+]?nan|n\/?a|#(n\/a|nv|(div\/0|value|num|ref|null)!|name\?)|null|none|-+|\?)$/i;
const INFINITE = /^([-+]?)inf(inity)?$/i;
/** Spaces and apostrophes only ever group thousands. */
const GROUPS = /[ '’]/g;

const spelling = (mark: string, group: string) =>
  new RegExp(
    `^[-+]?((\\d+|[1-9]\\d{0,2}([${group} '’]\\d{3})+)([${mark}]\\d*)?|[${mark}]\\d+)([eEdD][-+]?\\d+)? ?%?$`,
  );

const spellings = { '.': spelling('.', ','), ',': spelling(',', '.') };
const PLAIN = /^-?\d+(\.\d+)?$/;

export function isMissing(cell: string): boolean {
  return MISSING.test(cell);
}

/** The number that a cell spells with this decimal mark, if it spells one. */
export function numberIn(cell: string, mark: DecimalMark): number | undefined {
  if (mark === '.' && PLAIN.test(cell)) return Number(cell);
  const text = cell.normalize('NFKC').replace('−', '-');
  if (!spellings[mark].test(text)) {
    const infinite = INFINITE.exec(text);
    return infinite ? Number(`${infinite[1]}Infinity`) : undefined;
  }
  const digits = text
    .replace(GROUPS, '')
    .replaceAll(mark === '.' ? ',' : '.', '')
    .replace(',', '.')
    .replace(/d/i, 'e');
  return digits.endsWith('%') ? Number((Number(digits.slice(0, -1)) / 100).toPrecision(15)) : Number(digits);
}

export function isNumber(cell: string): boolean {
  return numberIn(cell, '.') !== undefined || numberIn(cell, ',') !== undefined;
}
