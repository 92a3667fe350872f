// Writes empty libraries with the interface of the oldest glibc that we support, for the addon to be linked against.
// A glibc keeps every version that a symbol ever had, so the compiler's own tells what that interface was.
// Arguments: the compiler and the folder to write.
import { execFileSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { compareVersions, dynamicSymbols, OLDEST_GLIBC } from './elf.mjs';

/** @typedef {{ name: string, version: string, type: string, changedSince: boolean }} OldSymbol */

const [compiler, folder] = process.argv.slice(2);

/**
 * Each symbol that can be linked today, at the version that it had then.
 * @param {string} library
 * @returns {OldSymbol[]}
 */
function oldSymbolsOf(library) {
  const file = execFileSync(compiler, [`-print-file-name=${library}`], { encoding: 'utf8' }).trim();
  const offered = dynamicSymbols(file).filter(({ isDefined }) => isDefined);
  const versionThen = new Map(
    offered
      .map(({ name, version = '' }) => /** @type {const} */ ([name, version]))
      .filter(([, version]) => /^GLIBC_\d/.test(version) && compareVersions(version, OLDEST_GLIBC) <= 0)
      .sort(([, a], [, b]) => compareVersions(a, b)),
  );
  return offered.flatMap(({ name, type, version: versionNow, isCurrent }) => {
    const version = versionThen.get(name);
    return isCurrent && version ? [{ name, version, type, changedSince: version !== versionNow }] : [];
  });
}

/**
 * @param {string} library
 * @param {OldSymbol[]} symbols
 * @returns {void}
 */
function writeStub(library, symbols) {
  const path = join(folder, library);
  const nodes = [...new Set(symbols.map(({ version }) => version))].map((node) => {
    const names = symbols.filter(({ version }) => version === node).map(({ name }) => `${name};`);
    return `${node} { ${names.join(' ')} };\n`;
  });
  writeFileSync(`${path}.map`, nodes.join('') || '{ local: *; };');
  const definitions = symbols.map(
    ({ name, type }) =>
      `.globl ${name}\n.type ${name}, %${type === 'OBJECT' ? 'object' : 'function'}\n${name}: .long 0\n`,
  );
  const linking = ['-shared', '-nostdlib', `-Wl,-soname,${library},--version-script,${path}.map`];
  execFileSync(compiler, [...linking, '-o', path, '-x', 'assembler', '-'], { input: definitions.join('') });
}

// A symbol got a new version when it moved into libc, and an old loader insists on the library that it came from.
// Of those libraries the addon needs only libpthread.
const libc = oldSymbolsOf('libc.so.6');
const stayed = libc.filter(({ changedSince }) => !changedSince);
const threads = libc.filter(({ name, changedSince }) => changedSince && /^_*(pthread|sem)_/.test(name));

mkdirSync(folder, { recursive: true });
writeStub('libc.so.6', stayed);
writeStub('libpthread.so.0', threads);
writeStub('libm.so.6', oldSymbolsOf('libm.so.6'));
