// Packs the project, which takes the prebuildify route, and uses the tarball in an empty folder as a user would:
// no install scripts, no compiler, no system BLAS. Arguments: a scene file and its number of materials.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { root } from './steps.mjs';

const [scene, materials] = process.argv.slice(2);
assert(scene && materials, 'Usage: node scripts/check-package.mjs SCENE MATERIALS');
const folder = mkdtempSync(join(tmpdir(), 'hyperunmix-package-'));

/** @type {(words: string[], cwd?: string) => string} */
const run = ([command, ...rest], cwd = folder) =>
  execFileSync(command, rest, { cwd, encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] });

const program = `
import { unmix, UnmixError, type UnmixResult } from 'hyperunmix';
import { readCube } from 'hyperunmix/io';
import * as queue from 'hyperunmix/queue';

readCube(${JSON.stringify(resolve(scene))})
  .then((cube) => unmix(cube, { endmembers: ${materials} }))
  .then((result: UnmixResult) => console.log(result.endmembers.count, UnmixError.name, typeof queue));
`;

try {
  run(['npm', 'pack', '--silent', '--pack-destination', folder], root);
  const [tarball] = readdirSync(folder);
  writeFileSync(join(folder, 'package.json'), '{ "private": true }');
  run(['npm', 'install', '--silent', '--ignore-scripts', `./${tarball}`]);
  assert(!existsSync(join(folder, 'node_modules', 'bullmq')), 'BullMQ must stay optional');

  const prebuilds = join(folder, 'node_modules/hyperunmix/prebuilds', `${process.platform}-${process.arch}`);
  if (process.platform === 'linux') {
    assert.doesNotMatch(run(['ldd', join(prebuilds, 'hyperunmix.node')]), /blas|fortran|gomp/);
  }

  run([join(folder, 'node_modules/.bin/hyperunmix'), 'run', resolve(scene), '-m', materials, '-o', 'out']);
  assert.equal(
    JSON.parse(readFileSync(join(folder, 'out/summary.json'), 'utf8')).cover.length,
    Number(materials),
  );
  assert(existsSync(join(folder, 'out/report.html')));

  // One program, type-checked and run both as an ES module and as CommonJS.
  for (const extension of ['mts', 'cts']) writeFileSync(join(folder, `use.${extension}`), program);
  const types = ['--types', 'node', '--typeRoots', join(root, 'node_modules/@types')];
  run([
    join(root, 'node_modules/.bin/tsc'),
    '--strict',
    '--module',
    'node16',
    ...types,
    'use.mts',
    'use.cts',
  ]);
  for (const file of ['use.mjs', 'use.cjs'])
    assert.equal(run(['node', file]).trim(), `${materials} UnmixError object`);
  console.log(`${tarball} works from the command line, import and require`);
} finally {
  rmSync(folder, { recursive: true, force: true });
}
