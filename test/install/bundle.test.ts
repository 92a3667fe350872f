import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { projectRoot } from '../support/shared';

const [, recipe] = /^esbuild (.*)/m.exec(readFileSync(join(projectRoot, 'docs/install.md'), 'utf8'));
const withoutExternal = recipe.replace('--external:hyperunmix ', '');

/** What the bundle of a program prints, in a project that has installed the package. */
function outputOf(program, flags) {
  const cwd = mkdtempSync(join(tmpdir(), 'hyperunmix-'));
  onTestFinished(() => rmSync(cwd, { recursive: true }));
  mkdirSync(join(cwd, 'node_modules'));
  symlinkSync(projectRoot, join(cwd, 'node_modules/hyperunmix'));
  writeFileSync(join(cwd, 'app.js'), program);
  execFileSync(join(projectRoot, 'node_modules/.bin/esbuild'), flags.split(' '), { cwd, stdio: 'pipe' });
  return execFileSync(process.execPath, ['out/app.js'], { cwd, encoding: 'utf8' });
}

const makeCube = `
  const data = Float32Array.from({ length: 400 }, (_, at) => 2 + Math.sin(at * at));
  const cube = { data, width: 10, height: 10, bands: 4 };`;

const useEverything = `
  import { runtimeInfo, unmix } from 'hyperunmix';
  import { writeCube } from 'hyperunmix/io';
  ${makeCube}
  const georeference = { epsg: 27700, transform: [0, 1, 0, 0, 0, -1] };
  const calls = [runtimeInfo, () => unmix(cube, { endmembers: 3 }), () => writeCube('a.hdr', { ...cube, georeference })];
  for (const call of calls)
    Promise.resolve().then(call).then(() => console.log('done'), (error) => console.log(error.code, error.message));`;

test('the recipe of the docs gives a bundle that works', () => {
  expect(outputOf(useEverything, recipe)).toBe('done\n'.repeat(3));
});

test('a bundle that holds the package names the remedy', () => {
  const remedies = outputOf(useEverything, withoutExternal).match(
    /ADDON_NOT_LOADED .*bundled.*\n.*--external:hyperunmix/g,
  );
  expect(remedies).toHaveLength(3);
});

test('hyperunmix/js works inside a bundle', () => {
  const program = `
    import { stvmlu } from 'hyperunmix/js';
    ${makeCube}
    stvmlu(cube, { endmembers: 3 }).then(({ endmembers }) => console.log(String(endmembers.count)));`;
  expect(outputOf(program, withoutExternal)).toBe('3\n');
});
