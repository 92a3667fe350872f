import { CommanderError } from 'commander';
import { messageOf, UnmixError } from '../internal/errors.js';
import { withoutSecrets } from '../io/access.js';
import { tell } from './terminal.js';

const FAILED = 1;
const WRONG_USAGE = 2;

/** These are on by default, so their flags turn them off. */
export const SWITCHES = ['refine', 'robust'];

/** How a flag spells an option's name, or the words by which a message names it. */
export function kebabCase(name: string): string {
  return name.replace(/[A-Z]| \w/g, (letter) => `-${letter.trim().toLowerCase()}`);
}

export const flagOf = (name: string): string => `--${SWITCHES.includes(name) ? 'no-' : ''}${kebabCase(name)}`;

/** How the API's messages name an option, and what a user of the command line would type. */
const REWORDINGS: [RegExp, (...parts: string[]) => string][] = [
  [/^Expected (\w+) to be/g, (name) => `Expected ${flagOf(name)} to be`],
  [/^Unknown option '(\w+)'\..*/g, (name) => `${flagOf(name)} does not apply to this method`],
  [/\b(Choose|Give) the ((?:\w+ ){0,2}(?:variable|layout))\b/g, (verb, name) => `${verb} ${flagOf(name)}`],
  [/\bthe ((?:\w+ ){0,2}(?:variable|layout|pixelOrder|orthorectify)) option\b/g, flagOf],
  [/\bthe method '([\w-]+)'/g, (name) => `--method ${name}`],
  [/^The option '?(\w+)'?/g, flagOf],
  [/\bmark them as bad\b/g, () => 'leave them out with --bands'],
  [/\bthe cert and the key\b/g, () => '--cert and --key'],
  [/\b(?:set|give) '(force|resume|assets|keepSuspectPixels)'/g, (name) => `add ${flagOf(name)}`],
  [/(?<= )(muMax|maxIterations|refineIterations)(?= )/g, flagOf],
];

export function withFlagNames(message: string): string {
  return REWORDINGS.reduce(
    (text, [pattern, reword]) => text.replace(pattern, (_, first, second) => reword(first, second)),
    message,
  );
}

export function wrongUsage(message: string): UnmixError {
  return new UnmixError('INVALID_OPTION', message);
}

/** For a flag that only some uses of a command need. */
export function requireFlag(value: unknown, flag: string): void {
  if (value === undefined) throw wrongUsage(`required option '${flag}' not specified`);
}

/** Says what went wrong, once, and returns the exit code. */
export function reportFailure(error: unknown): number {
  // Commander has printed its own message, or the help.
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : WRONG_USAGE;
  if (error instanceof Error && error.name === 'AbortError') {
    tell('Stopped.');
    return Number(process.exitCode ?? FAILED);
  }
  tell(`error: ${withFlagNames(withoutSecrets(messageOf(error)))}`);
  if (process.env.HYPERUNMIX_DEBUG) console.error(error);
  const isUsage = error instanceof UnmixError && ['INVALID_OPTION', 'UNKNOWN_OPTION'].includes(error.code);
  return isUsage ? WRONG_USAGE : FAILED;
}
