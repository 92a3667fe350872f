import { inspect } from 'node:util';
import { UnmixError, type UnmixErrorCode } from './errors.js';

/** How a value is written after a flag. */
export interface Spelling<Value> {
  /** Stands for the value in the help, such as `n`. */
  placeholder: string;
  /** Completes "Expected …" for text that does not parse. */
  expected: string;
  choices?: readonly string[];
  /** Undefined for wrong text. `earlier` is what the same flag gave before, for one that may be repeated. */
  parse(text: string, earlier?: Value): Value | undefined;
}

/** What a value must be, in words for the error and as a test. */
export interface Rule<Value = unknown> {
  expected: string;
  accepts(value: unknown): value is Value;
  /** Without it there is no flag for the value, unless it is a boolean. */
  spelling?: Spelling<Value>;
}

/** One rule for each key, so that an option cannot be added without its check. */
export type Rules<Options> = { [Name in keyof Options]-?: Rule };

export function rule<Value = unknown>(
  expected: string,
  accepts: (value: unknown) => boolean,
  spelling?: Spelling<Value>,
): Rule<Value> {
  return { expected, accepts: accepts as Rule<Value>['accepts'], spelling };
}

function range(least: number, most: number): string {
  return most === Infinity ? `of at least ${least}` : `from ${least} to ${most}`;
}

function isFiniteNumber(value: unknown): value is number {
  return Number.isFinite(value);
}

const numeral: Spelling<number> = {
  placeholder: 'n',
  expected: 'a number',
  parse: (typed) => (typed.trim() === '' || Number.isNaN(Number(typed)) ? undefined : Number(typed)),
};

export function integer(least: number, most = Infinity): Rule<number> {
  const { accepts } = number(least, most);
  const isInRange = (value: unknown): boolean => Number.isSafeInteger(value) && accepts(value);
  return rule(`an integer ${range(least, most)}`, isInRange, numeral);
}

export function number(least: number, most = Infinity): Rule<number> {
  const isInRange = (value: unknown): boolean => isFiniteNumber(value) && value >= least && value <= most;
  return rule(`a number ${range(least, most)}`, isInRange, numeral);
}

export function oneOf<const Choice extends string>(...choices: readonly Choice[]): Rule<Choice> {
  const expected = `one of ${choices.map((choice) => `'${choice}'`).join(', ')}`;
  const isChoice = (value: unknown): value is Choice => choices.includes(value as Choice);
  const parse = (typed: string): Choice | undefined => (isChoice(typed) ? typed : undefined);
  return rule(expected, isChoice, { placeholder: 'name', expected, choices, parse });
}

export function autoOr<Value>({ expected, accepts, spelling }: Rule<Value>): Rule<Value | 'auto'> {
  return rule<Value | 'auto'>(
    `${expected}, or 'auto'`,
    (value) => value === 'auto' || accepts(value),
    spelling && { ...spelling, parse: (typed) => (typed === 'auto' ? typed : spelling.parse(typed)) },
  );
}

export function listOf<Item>({ expected, accepts }: Rule<Item>, length?: number): Rule<Item[]> {
  return rule(
    `a list of ${length === undefined ? '' : `${length} `}values, each ${expected}`,
    (value) => Array.isArray(value) && value.length === (length ?? value.length) && [...value].every(accepts),
  );
}

/** A plain object with such values, under names that are not blank. */
export function recordOf<Item>(
  { accepts }: Rule<Item>,
  expected: string,
  spelling?: Spelling<Record<string, Item>>,
): Rule<Record<string, Item>> {
  const isRecord = (value: unknown): boolean =>
    Object.prototype.toString.call(value) === '[object Object]' &&
    Object.entries(value as object).every(([name, item]) => /\S/.test(name) && accepts(item));
  return rule(expected, isRecord, spelling);
}

export const finite = rule('a finite number', isFiniteNumber, numeral);
export const positive = rule('a number above 0', (value) => isFiniteNumber(value) && value > 0, numeral);
export const boolean = rule<boolean>('true or false', (value) => typeof value === 'boolean');
export const text = rule<string>('a string', (value) => typeof value === 'string', {
  placeholder: 'text',
  expected: 'text',
  parse: (typed) => typed,
});
export const callback = rule('a function', (value) => typeof value === 'function');
export const object = rule<object>(
  'an object',
  (value) => typeof value === 'object' && value !== null && !Array.isArray(value),
);
export const abortSignal = rule<AbortSignal>('an AbortSignal', (value) => value instanceof AbortSignal);

/** The one wording of every argument error. */
export function invalid(code: UnmixErrorCode, name: string, expected: string, received: unknown): UnmixError {
  const shown = inspect(received, {
    depth: 0,
    maxArrayLength: 4,
    maxStringLength: 60,
    breakLength: Infinity,
  });
  return new UnmixError(code, `Expected ${name} to be ${expected}, but received ${shown}`);
}

export function check(
  name: string,
  value: unknown,
  { expected, accepts }: Rule,
  code: UnmixErrorCode = 'INVALID_OPTION',
): void {
  if (!accepts(value)) throw invalid(code, name, expected, value);
}

/** Checks every option given, and returns a copy without those set to `undefined`. */
export function checkOptions<Options extends object>(options: Options, rules: Rules<Options>): Options {
  check('options', options, object);
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  for (const [name, value] of given) {
    if (!Object.hasOwn(rules, name)) {
      const hint = nearestName(name, Object.keys(rules));
      throw new UnmixError('UNKNOWN_OPTION', `Unknown option '${name}'. Did you mean '${hint}'?`);
    }
    check(name, value, rules[name as keyof Options]);
  }
  return Object.fromEntries(given) as Options;
}

function nearestName(name: string, known: string[]): string {
  const typed = name.slice(0, 64).toLowerCase();
  const distances = known.map((candidate) => {
    const lower = candidate.toLowerCase();
    // An abbreviation such as 'tol' is many edits from its full name, yet clearly means it.
    return lower.includes(typed) && typed.length > 2 ? 0.5 : editDistance(typed, lower);
  });
  return known[distances.indexOf(Math.min(...distances))];
}

function editDistance(from: string, to: string): number {
  let previous = Array.from({ length: to.length + 1 }, (_, index) => index);
  for (let i = 0; i < from.length; i++) {
    const row = [i + 1];
    for (let j = 0; j < to.length; j++) {
      row.push(Math.min(row[j] + 1, previous[j + 1] + 1, previous[j] + Number(from[i] !== to[j])));
    }
    previous = row;
  }
  return previous[to.length];
}
