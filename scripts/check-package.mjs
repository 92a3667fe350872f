// Packs a release, and uses the tarball in an empty folder as a user would: no install scripts, no compiler, no
// system BLAS. An argument names a tarball to try instead.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import {
  copyFileSync,
  cpSync,
  existsSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { checkBinary } from './package/binary.mjs';
import { RELEASED_PROCESSORS, root } from './steps.mjs';

/** The last TypeScript that has node10. */
const OLDER_TYPESCRIPT = 'typescript@5.9.3';
const JEST = 'jest@30.5.2';
const MOST_MEGABYTES = 45;

const folder = mkdtempSync(join(tmpdir(), 'hyperunmix-package-'));
const modules = join(folder, 'node_modules');

/** @type {(words: string[], cwd?: string) => string} */
const run = ([command, ...rest], cwd = folder) =>
  execFileSync(command, rest, { cwd, encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] });

/** @type {(...packages: string[]) => string} */
const install = (...packages) =>
  run(['npm', 'install', '--loglevel=error', '--ignore-scripts', '--no-audit', ...packages]);

/** @returns {string} */
function pack() {
  run(['npm', 'run', '--silent', 'pack:release', '--', '--silent', '--pack-destination', folder], root);
  return join(folder, readdirSync(folder)[0]);
}

/** @returns {void} */
function checkBinaries() {
  for (const arch of RELEASED_PROCESSORS) {
    const prebuilds = join(modules, 'hyperunmix', 'prebuilds', `linux-${arch}`);
    assert.deepEqual(readdirSync(prebuilds), ['hyperunmix.glibc.node']);
    checkBinary(join(prebuilds, 'hyperunmix.glibc.node'));
  }
}

/**
 * One program, compiled strictly under each way of resolving modules, and run as an ES module and as CommonJS.
 * @returns {void}
 */
function checkTypes() {
  assert(!existsSync(join(modules, '@types')), "The types must compile without Node's");
  for (const copy of ['use.mts', 'use.cts']) copyFileSync(join(folder, 'use.ts'), join(folder, copy));
  const node10 = ['--module', 'commonjs', '--moduleResolution', 'node10', 'use.ts'];
  const node16 = ['--module', 'node16', 'use.mts', 'use.cts'];
  const bundler = ['--module', 'esnext', '--moduleResolution', 'bundler', '--noEmit', 'use.ts'];
  /** @type {(project: string, settings: string[]) => string} */
  const compile = (project, settings) =>
    run([join(project, 'node_modules/.bin/tsc'), '--strict', '--target', 'es2020', ...settings]);
  for (const settings of [node10, node16, bundler]) compile(folder, settings);
  for (const settings of [node16, bundler]) compile(root, settings);
  for (const file of ['use.js', 'use.mjs', 'use.cjs'])
    assert.equal(run(['node', file]), '3 UnmixError function\n');
}

/** @returns {void} */
function checkCommand() {
  run([join(modules, '.bin/hyperunmix'), 'run', 'scene.tif', '-m', '3', '-o', 'out']);
  assert.equal(JSON.parse(readFileSync(join(folder, 'out/summary.json'), 'utf8')).cover.length, 3);
  assert(existsSync(join(folder, 'out/report.html')));
  const bench = run([join(modules, '.bin/hyperunmix'), 'bench', '--crop', '24x24', '--seconds', '20']);
  assert.doesNotMatch(bench, /not built|too slow/);
}

/**
 * As on a system for which there is no binary.
 * @returns {void}
 */
function checkWasm() {
  const onAlpine = ['env', 'LIBC=musl', 'node'];
  assert.equal(run([...onAlpine, '-p', "require('hyperunmix').runtimeInfo().backend"]), 'wasm\n');
  run([...onAlpine, join(modules, '.bin/hyperunmix'), 'run', 'scene.tif', '-m', '3', '-o', 'out-wasm']);
  assert.equal(JSON.parse(readFileSync(join(folder, 'out-wasm/summary.json'), 'utf8')).cover.length, 3);
}

/** @returns {void} */
function checkSize() {
  const megabytes = Number.parseInt(run(['du', '--summarize', '--bytes', modules]), 10) / 1e6;
  console.log(`It installs in ${megabytes.toFixed(1)} MB`);
  assert(megabytes <= MOST_MEGABYTES, `With its dependencies it must install in ${MOST_MEGABYTES} MB`);
}

/** @returns {void} */
function checkJest() {
  const { packages } = JSON.parse(readFileSync(join(root, 'package-lock.json'), 'utf8'));
  install(
    JEST,
    ...['bullmq', 'ioredis'].map((peer) => `${peer}@${packages[`node_modules/${peer}`].version}`),
  );
  run(['/usr/bin/python3', 'convert.py']);
  run([join(modules, '.bin/jest'), '--testTimeout', '60000']);
}

try {
  const tarball = process.argv[2] ? resolve(process.argv[2]) : pack();
  cpSync(join(root, 'scripts/package/consumer'), folder, { recursive: true });
  writeFileSync(join(folder, 'package.json'), '{ "private": true }');
  install(tarball);
  checkSize();
  install(OLDER_TYPESCRIPT);
  assert(!existsSync(join(modules, 'bullmq')), 'BullMQ must stay optional');
  for (const file of ['examples/tiles.ts', 'dist/examples/tiles.js'])
    assert(existsSync(join(modules, 'hyperunmix', file)), `${file} must be shipped`);
  checkBinaries();
  checkTypes();
  checkCommand();
  checkWasm();
  checkJest();
  console.log('The tarball works from the command line, import, require and Jest');
} finally {
  rmSync(folder, { recursive: true, force: true });
}
