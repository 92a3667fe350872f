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
const PLAIN = { '.': /^-?\d+(\.\d+)?([eE][-+]?\d+)?$/, ',': /^-?\d+(,\d+)?([eE][-+]?\d+)?$/ };
const THREE_DECIMALS = /^-?[1-9]\d{0,2}[.,]\d{3}$/;

export function isMissing(cell: string): boolean {
  return MISSING.test(cell);
}

/** The number that a cell spells with this decimal mark, if it spells one. */
export function numberIn(cell: string, mark: DecimalMark): number | undefined {
  if (PLAIN[mark].test(cell)) return Number(cell.replace(',', '.'));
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

/** What a cell holds. From `whole` on it is a number: with any decimal mark, with just one, or another with each. */
export const Kind = { absent: 0, empty: 1, missing: 2, text: 3, whole: 4, point: 5, comma: 6, either: 7 };

/** The kind of a cell, and its number, with a decimal point where that gives one. */
export function readCell(cell: string): [kind: number, value: number] {
  if (cell === '') return [Kind.empty, Number.NaN];
  // Nearly every cell of a large file takes one of the next two ways out.
  if (PLAIN['.'].test(cell)) {
    return [
      !cell.includes('.') ? Kind.whole : THREE_DECIMALS.test(cell) ? Kind.either : Kind.point,
      Number(cell),
    ];
  }
  if (PLAIN[','].test(cell) && !THREE_DECIMALS.test(cell))
    return [Kind.comma, Number(cell.replace(',', '.'))];
  const [withPoint, withComma] = [numberIn(cell, '.'), numberIn(cell, ',')];
  if (withPoint === undefined) {
    return withComma === undefined
      ? [isMissing(cell) ? Kind.missing : Kind.text, Number.NaN]
      : [Kind.comma, withComma];
  }
  return [
    withComma === undefined ? Kind.point : withComma === withPoint ? Kind.whole : Kind.either,
    withPoint,
  ];
}
