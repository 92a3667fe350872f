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

/** What a cell holds. From `whole` on it is a number: with any decimal mark, with just one, or another with each. */
export const Kind = { absent: 0, empty: 1, missing: 2, text: 3, whole: 4, point: 5, comma: 6, either: 7 };

export interface Cell {
  kind: number;
  /** With a decimal point where that gives a number; NaN if nothing does. */
  value: number;
}

export function readCell(text: string): Cell {
  const mayBeNumber = /\d|inf|[^ -~]/i.test(text) && !/^[a-hj-z]/i.test(text);
  const [withPoint, withComma] = mayBeNumber ? [numberIn(text, '.'), numberIn(text, ',')] : [];
  if (withPoint !== undefined) {
    const kind = withComma === undefined ? Kind.point : withComma === withPoint ? Kind.whole : Kind.either;
    return { kind, value: withPoint };
  }
  if (withComma !== undefined) return { kind: Kind.comma, value: withComma };
  return { kind: text === '' ? Kind.empty : isMissing(text) ? Kind.missing : Kind.text, value: Number.NaN };
}

const [MINUS, POINT, COMMA, ZERO, NINE] = Buffer.from('-.,09');
const EXPONENT = /^[eE][-+]?\d+$/;
/** A double holds these and any 15 digits exactly, so their quotient is correctly rounded. */
const POWERS_OF_TEN = Array.from({ length: 16 }, (_, power) => Number(`1e${power}`));

/** `readCell` for the plain numbers that fill a large file, without making a string of most. */
export function readPlainNumber(bytes: Buffer, start: number, end: number): Cell | undefined {
  const first = bytes[start] === MINUS ? start + 1 : start;
  let mantissa = 0;
  let mark = -1;
  let at = first;
  for (; at < end; at++) {
    const byte = bytes[at];
    if (byte >= ZERO && byte <= NINE) mantissa = 10 * mantissa + (byte - ZERO);
    else if (mark < 0 && at > first && (byte === POINT || byte === COMMA)) mark = at;
    else break;
  }
  if (at === first || (at < end && !EXPONENT.test(bytes.toString('latin1', at, end)))) return undefined;
  const decimals = mark < 0 ? 0 : at - mark - 1;
  const mayGroup = decimals === 3 && at === end && mark - first <= 3 && bytes[first] !== ZERO;
  if (mayGroup && bytes[mark] === COMMA)
    return { kind: Kind.either, value: first > start ? -mantissa : mantissa };
  const kind =
    mark < 0 ? Kind.whole : mayGroup ? Kind.either : bytes[mark] === POINT ? Kind.point : Kind.comma;
  if (at < end || at - first >= POWERS_OF_TEN.length) {
    return { kind, value: Number(bytes.toString('latin1', start, end).replace(',', '.')) };
  }
  return { kind, value: (first > start ? -mantissa : mantissa) / POWERS_OF_TEN[decimals] };
}
