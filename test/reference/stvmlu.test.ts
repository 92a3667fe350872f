import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import { beforeAll, describe, expect, it } from 'vitest';
import { comparable, differences, startOf } from '../../lib/cli/bench/comparison.js';
import { runtimeInfo } from '../../lib/index.js';
import { stvmlu } from '../../lib/js/index.js';
import { cases } from './cases.js';

function runCore(target) {
  const output = execFileSync(process.execPath, [join(__dirname, 'run-core.cjs')], {
    input: serialize(cases),
    env: { ...process.env, HYPERUNMIX_VECTOR_TARGET: target },
    maxBuffer: 1 << 28,
  });
  return deserialize(output);
}

// The targets usually choose the same start, and then share one dense run.
const denseAnswers = new Map();

function denseAnswer({ name, cube, options }, start) {
  const key = JSON.stringify([name, start.candidates.data]);
  if (!denseAnswers.has(key)) denseAnswers.set(key, stvmlu(cube, { ...options, ...start, form: 'dense' }));
  return denseAnswers.get(key);
}

describe.each(runtimeInfo().vectorTargets)('the core on the %s target', (target) => {
  let core: ReturnType<typeof runCore>;
  beforeAll(() => {
    core = runCore(target);
  });

  it('runs on that target', () => expect(core.target).toBe(target));

  it.each(cases)("follows the paper's dense equations: $name", async (testCase) => {
    const result = core.answers[cases.indexOf(testCase)];
    const expected = comparable(await denseAnswer(testCase, startOf(result)));
    const actual = comparable(result);
    expect(actual.costHistory.length).toBeGreaterThanOrEqual(20);
    expect(result.summary.stopReason).toBe(testCase.options.tolerance > 0 ? 'converged' : 'max-iterations');
    for (const [field, difference] of differences(actual, expected)) {
      expect(difference, field).toBeLessThan(1e-8);
    }
  });
});
