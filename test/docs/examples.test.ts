// Runs the manual's `sh` and `js` blocks in one folder, page by page. A `console` block needs the reader's own files.
import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { readCube } from '../../lib/io/index.js';
import { commandIn, readJson } from '../cli/support.js';
import { scratchFolder } from '../output/scratch.js';
import { projectRoot } from '../support/shared.js';

const folder = scratchFolder()();
const hyperunmix = commandIn(folder);
const timeout = 180_000;

/** Returns the commands that failed. A program that fails throws. */
async function follow(page) {
  const text = readFileSync(join(projectRoot, `docs/${page}.md`), 'utf8');
  const blocks = [...text.matchAll(/^```(sh|js)\n(.*?)^```/gms)];
  expect(blocks.length).toBeGreaterThan(0);
  const failures = [];
  for (const [, language, block] of blocks) {
    if (language === 'js') {
      writeFileSync(join(folder, 'program.mjs'), block);
      execFileSync(process.execPath, ['program.mjs'], { cwd: folder });
      continue;
    }
    for (const line of block.trim().split('\n')) {
      const outcome = await hyperunmix(line.replace(/^hyperunmix /, ''));
      if (outcome.code !== 0) failures.push({ line, ...outcome });
    }
  }
  return failures;
}

let firstFailures = [];

// The other pages use the scenes and results of this one.
beforeAll(async () => {
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(projectRoot, join(folder, 'node_modules/hyperunmix'));
  firstFailures = await follow('first-map');
}, timeout);

test('a first map comes out as the page says', { timeout }, async () => {
  const [counting, ...failures] = firstFailures;
  expect([counting.line, counting.code, failures]).toEqual(['hyperunmix run monday/scene.hdr', 2, []]);
  expect(counting.stderr).toMatch(/^ +4 .*← suggested$/m);

  const warningsOf = (result) => readJson(folder, result, 'summary.json').warnings.map(({ code }) => code);
  expect(['first', 'named', 'next'].flatMap(warningsOf)).toEqual([]);
  expect(warningsOf('too-few')).toContain('HIGH_RESIDUAL');
  const { sad, rmse } = JSON.parse(
    (await hyperunmix('evaluate next tuesday --scaling reference --json')).stdout,
  );
  expect(Math.max(sad, rmse)).toBeLessThan(0.02);

  for (const maps of ['next/abundances.tif', 'tuesday.tif']) {
    const { bandNames } = await readCube(join(folder, maps));
    expect(bandNames.toSorted()).toEqual(['mineral', 'paint', 'soil', 'vegetation']);
  }
});

const pages = 'paper library correcting server line-camera many-scenes warnings files default'.split(' ');

test.each(pages)('the examples of docs/%s.md run', { timeout }, async (page) => {
  expect(await follow(page)).toEqual([]);
});
