import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, expect, test } from 'vitest';
import { writeCube } from '../../lib/io/index.js';
import { makeCube } from '../reference/cases.js';
import { projectRoot } from '../support/shared.js';
import { commandIn } from './support.js';

const folder = mkdtempSync(join(tmpdir(), 'hyperunmix-bench-'));
afterAll(() => rmSync(folder, { recursive: true }));
const hyperunmix = commandIn(folder);

const ours = `(await import('${pathToFileURL(join(projectRoot, 'dist/js/index.js'))}')).stvmlu`;
const modules = {
  'right.mjs': `export const stvmlu = ${ours};`,
  'wrong.cjs': `exports.stvmlu = async (cube, options) => ${ours}(cube, { ...options, lambda: 0.2 });`,
  'noisy.mjs': "console.log('hello'); export const stvmlu = () => ({});",
  'quits.mjs': 'process.exit(3);',
  'endless.mjs': 'for (;;);',
};
for (const [name, text] of Object.entries(modules)) writeFileSync(join(folder, name), text);

test("checks and times ours and the user's on the middle of a scene", async () => {
  await writeCube(join(folder, 'scene.hdr'), makeCube({ width: 40, height: 12, bands: 12, endmembers: 3 }));
  const own = ['right.mjs', 'wrong.cjs', 'noisy.mjs', 'quits.mjs'];
  const { code, stdout } = await hyperunmix(
    'bench scene.hdr --crop 20x20 --threads 1 --seconds 20 --json',
    ...own.flatMap((name) => ['--module', name]),
  );
  const { problem, entries } = JSON.parse(stdout);
  const named = Object.fromEntries(entries.map((entry) => [entry.name, entry]));
  expect(problem).toMatchObject({ width: 20, height: 12, bands: 12, endmembers: 3 });
  for (const name of ['native', 'JavaScript, reduced', 'JavaScript, dense', 'right.mjs']) {
    expect(named[name].difference, name).toBeLessThan(1e-8);
    expect(named[name].ratio).toBeCloseTo(named[name].ms / entries[0].ms);
  }
  expect(['agrees', 'unavailable']).toContain(named.WebAssembly.status);
  expect(named['wrong.cjs'].status).toBe('differs');
  expect(named['noisy.mjs']).toMatchObject({ status: 'failed', reason: 'Its result has no endmembers.data' });
  expect(named['quits.mjs']).toMatchObject({ status: 'failed', reason: 'It ended early, with code 3' });
  expect(code).toBe(1);
});

test('stops what does not finish, and still prints the table', async () => {
  const { code, stdout } = await hyperunmix(
    'bench --crop 16x16 -m 3 --threads 1 --seconds 2 --module endless.mjs',
  );
  expect(stdout).toMatch(/16 × 16 pixels.* 3 materials/);
  expect(stdout).toMatch(/endless\.mjs +too slow/);
  expect(code).toBe(0);
});

test('names a module that is not there', async () => {
  const { code, stderr } = await hyperunmix('bench --crop 16x16 -m 3 --module absent.mjs');
  expect([code, stderr]).toEqual([1, 'error: There is no file absent.mjs\n']);
});
