import assert from 'node:assert/strict';
import { compareVersions, dynamicSymbols, neededLibraries, OLDEST_GLIBC } from '../elf.mjs';

/** Node itself needs each of these. */
const SYSTEM_LIBRARY = /^(libc|libm|libpthread|libgcc_s|ld-linux[\w-]*)\.so\.\d$/;
/** GCC_7.0.0 is the newest in the libgcc of GCC 8, which came with that glibc. */
const NEWEST_VERSIONS = [OLDEST_GLIBC, 'GCC_7.0.0'];

/** @type {(version: string) => boolean} */
const isOldEnough = (version) =>
  NEWEST_VERSIONS.some(
    (newest) => version.split('_')[0] === newest.split('_')[0] && compareVersions(version, newest) <= 0,
  );

/**
 * Fails unless the addon loads on the oldest Linux that we support, and keeps its libraries to itself.
 * @param {string} file
 * @returns {void}
 */
export function checkBinary(file) {
  /** @type {(names: string[], fault: string) => void} */
  const refuse = (names, fault) => assert(names.length === 0, `${file} ${fault}: ${names.join(', ')}`);
  refuse(
    neededLibraries(file).filter((library) => !SYSTEM_LIBRARY.test(library)),
    'needs libraries that a system may lack',
  );

  const symbols = dynamicSymbols(file).filter(({ name }) => !/^(napi|node_api)_/.test(name));
  assert(
    symbols.some(({ name }) => name === 'malloc'),
    `The symbols of ${file} were not read`,
  );
  refuse(
    symbols.filter(({ isDefined }) => isDefined).map(({ name }) => name),
    'exports more than its entry points',
  );
  // A symbol that the old glibc lacks is left without a version.
  refuse(
    symbols
      .filter(({ version, isWeak }) => (version ? !isOldEnough(version) : !isWeak))
      .map(({ name }) => name),
    `needs more than ${OLDEST_GLIBC} (see native/portable)`,
  );
}
