// Reads what a Linux shared library offers and needs, whichever processor it is for.
import { execFileSync } from 'node:child_process';

/** Node 20's own floor. */
export const OLDEST_GLIBC = 'GLIBC_2.28';

/**
 * @typedef {object} DynamicSymbol
 * @property {string} name
 * @property {string} type
 * @property {string} [version]
 * @property {boolean} isCurrent Whether a new link takes this version.
 * @property {boolean} isWeak
 * @property {boolean} isDefined
 */

/** @type {(part: string, file: string) => string} */
const readElf = (part, file) =>
  execFileSync('readelf', ['--wide', part, file], { encoding: 'utf8', env: { ...process.env, LC_ALL: 'C' } });

/** @type {(a: string, b: string) => number} */
export const compareVersions = new Intl.Collator('en', { numeric: true }).compare;

/**
 * @param {string} file
 * @returns {DynamicSymbol[]}
 */
export function dynamicSymbols(file) {
  const row =
    /^ *\d+: \w+ +\w+ (\w+) +(GLOBAL|WEAK|UNIQUE) +\w+ +(?:\[.*\] +)?(\w+) ([^@\s]+)(?:(@+)(\S+))?/gm;
  return [...readElf('--dyn-syms', file).matchAll(row)].map(
    ([, type, binding, section, name, at, version]) => ({
      name,
      version,
      type,
      isCurrent: at === '@@',
      isWeak: binding === 'WEAK',
      isDefined: section !== 'UND',
    }),
  );
}

/**
 * @param {string} file
 * @returns {string[]}
 */
export function neededLibraries(file) {
  return [...readElf('--dynamic', file).matchAll(/\(NEEDED\).*\[(.+)\]/g)].map(([, name]) => name);
}
