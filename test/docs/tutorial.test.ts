import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readCube } from '../../lib/io/index.js';
import { commandIn, readJson } from '../cli/support.js';
import { scratchFolder } from '../output/scratch.js';
import { projectRoot } from '../support/shared.js';

const folder = scratchFolder()();
const hyperunmix = commandIn(folder);
const page = readFileSync(join(projectRoot, 'docs/tutorial.md'), 'utf8');
const blocksOf = (language) =>
  [...page.matchAll(/^```(\w+)\n(.*?)^```/gms)].flatMap(([, kind, text]) => (kind === language ? text : []));
const materials = ['mineral', 'paint', 'soil', 'vegetation'];

test('the commands and the program do what the tutorial says', { timeout: 180_000 }, async () => {
  const outcomes = [];
  for (const line of blocksOf('sh').join('').trim().split('\n')) {
    outcomes.push({ line, ...(await hyperunmix(line.replace(/^hyperunmix /, ''))) });
  }
  const [counting, ...failures] = outcomes.filter(({ code }) => code !== 0);
  expect([counting.line, counting.code, failures]).toEqual(['hyperunmix run monday/scene.hdr', 2, []]);
  expect(counting.stderr).toMatch(/^ +4 .*← suggested$/m);

  const warningsOf = (result) => readJson(folder, result, 'summary.json').warnings.map(({ code }) => code);
  expect(['first', 'named', 'next'].flatMap(warningsOf)).toEqual([]);
  expect(warningsOf('too-few')).toContain('HIGH_RESIDUAL');
  const { sad, rmse } = JSON.parse(
    (await hyperunmix('evaluate next tuesday --scaling reference --json')).stdout,
  );
  expect(Math.max(sad, rmse)).toBeLessThan(0.02);

  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(projectRoot, join(folder, 'node_modules/hyperunmix'));
  writeFileSync(join(folder, 'program.mjs'), blocksOf('js').join(''));
  execFileSync(process.execPath, ['program.mjs'], { cwd: folder });
  for (const maps of ['next/abundances.tif', 'tuesday.tif']) {
    expect((await readCube(join(folder, maps))).bandNames.toSorted()).toEqual(materials);
  }
});
