import { inspect } from 'node:util';
import { UnmixError, type UnmixErrorCode } from './errors.js';

/** What a value must be, in words for the error and as a test. */
export interface Rule {
  expected: string;
  accepts(value: unknown): boolean;
}

/** One rule for each key, so that an option cannot be added without its check. */
export type Rules<Options> = { [Name in keyof Options]-?: Rule };

export function rule(expected: string, accepts: (value: unknown) => boolean): Rule {
  return { expected, accepts };
}

function range(least: number, most: number): string {
  return most === Infinity ? `of at least ${least}` : `from ${least} to ${most}`;
}

function isFiniteNumber(value: unknown): value is number {
  return Number.isFinite(value);
}

export function integer(least: number, most = Infinity): Rule {
  const { accepts } = number(least, most);
  return rule(`an integer ${range(least, most)}`, (value) => Number.isSafeInteger(value) && accepts(value));
}

export function number(least: number, most = Infinity): Rule {
  return rule(
    `a number ${range(least, most)}`,
    (value) => isFiniteNumber(value) && value >= least && value <= most,
  );
}

export function oneOf(...choices: readonly string[]): Rule {
  const quoted = choices.map((choice) => `'${choice}'`);
  return rule(`one of ${quoted.join(', ')}`, (value) => choices.includes(value as string));
}

export const positive = rule('a number above 0', (value) => isFiniteNumber(value) && value > 0);
export const boolean = rule('true or false', (value) => typeof value === 'boolean');
export const text = rule('a string', (value) => typeof value === 'string');
export const callback = rule('a function', (value) => typeof value === 'function');
export const object = rule(
  'an object',
  (value) => typeof value === 'object' && value !== null && !Array.isArray(value),
);
export const abortSignal = rule('an AbortSignal', (value) => value instanceof AbortSignal);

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
