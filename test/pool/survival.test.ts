import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { onWasm } from '../support/shared';

function play(scenario, { limit = '' } = {}) {
  const command = [
    process.execPath,
    '--expose-gc',
    '--max-semi-space-size=1',
    join(__dirname, 'scenarios.cjs'),
    scenario,
  ];
  const done = spawnSync('sh', ['-c', `${limit} exec "$@"`, 'sh', ...command], {
    encoding: 'utf8',
    timeout: 50_000,
  });
  return {
    status: done.status ?? done.signal,
    stderr: done.stderr,
    found: JSON.parse(done.stdout || 'null'),
  };
}
const survives = (found) => ({ status: 0, stderr: '', found });
/** WebAssembly's job has a copy of its own from the start. */
const takenAway = onWasm ? 'done' : 'BUFFER_DETACHED';

describe('the process survives', () => {
  it('a buffer transferred during a job', () => {
    expect(play('transfer')).toEqual(survives(Array(3).fill(takenAway)));
  });

  it('a buffer shrunk during a job', () => {
    expect(play('shrink')).toEqual(survives([takenAway, 'BUFFER_DETACHED']));
  });

  it('another job, a transfer or an abort while a cube is handed over', () => {
    expect(play('handoff')).toEqual(survives([true, true, onWasm || 'BUFFER_DETACHED', 'ABORT_ERR', true]));
  });

  it('use from several worker threads, which agree', () => {
    const played = play('workers');
    expect(played).toEqual(survives(Array(4).fill(played.found[0])));
    expect(played.found[0]).toBeGreaterThan(0);
  });

  it('a worker terminated during its jobs', () => {
    expect(play('terminate')).toEqual(survives([true, 'done']));
  });

  it('process.exit() during jobs', () => {
    expect(play('exit')).toEqual({ status: 7, stderr: '', found: null });
  });

  it.runIf(process.platform === 'linux' && !onWasm)('a failed allocation', () => {
    const played = play('allocation', { limit: 'ulimit -v 6000000;' });
    expect(played).toEqual(survives(['done', 'OUT_OF_MEMORY', 'OUT_OF_MEMORY', 'done']));
  });

  it('5,000 jobs, failed and stopped ones among them, with flat memory', () => {
    const played = play('memory');
    expect(played.status).toBe(0);
    expect(played.found).toBeLessThan(8);
  });

  it.skipIf(onWasm)("a large job, and gives back that job's working memory once idle", () => {
    expect(play('givesBack')).toEqual(survives('done'));
  });

  it('and ends by itself once the pool is idle', () => {
    expect(play('idle')).toEqual(survives('done'));
  });
});
