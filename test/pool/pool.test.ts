import { getEventListeners } from 'node:events';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { configurePool, runtimeInfo, unmix, unmixSync } from '../../lib/index';
import { bytesOf, mixedScene } from '../support/scenes';

const small = mixedScene().cube;
const large = mixedScene({ width: 100, height: 100 }).cube;
const options = { endmembers: 3 };
const { threads, maxWaitingJobs, maxWaitingBytes } = runtimeInfo().pool;

let stopper = new AbortController();
const drained = () =>
  vi.waitFor(() => expect(runtimeInfo().pool).toMatchObject({ runningJobs: 0, waitingJobs: 0 }), 10_000);

/** Runs until the test ends. */
function occupy(cube) {
  const endless = { ...options, refine: false, tolerance: 0, maxIterations: 1e6, signal: stopper.signal };
  return unmix(cube, endless).catch((error) => error);
}

afterEach(async () => {
  stopper.abort();
  stopper = new AbortController();
  await drained();
  configurePool({ threads, maxWaitingJobs, maxWaitingBytes });
});

describe('the pool', () => {
  it('gives 48 calls at once the same bytes as one alone, on any number of threads', async () => {
    const expected = [small, large].map((cube) => bytesOf(unmixSync(cube, { ...options, threads: 1 })));
    configurePool({ threads: 5 });
    const results = await Promise.all(
      Array.from({ length: 48 }, (_, i) => unmix(i % 4 ? small : large, options)),
    );
    expect(results.map((result, i) => bytesOf(result).equals(expected[i % 4 ? 0 : 1]))).toEqual(
      Array(48).fill(true),
    );
    expect(bytesOf(await unmix(large, options)).equals(expected[1])).toBe(true);
  });

  it('rejects at once beyond the bound on waiting jobs', async () => {
    configurePool({ threads: 1, maxWaitingJobs: 2 });
    for (let i = 0; i < 3; i++) occupy(large);
    expect(runtimeInfo().pool).toMatchObject({ runningJobs: 1, waitingJobs: 2 });
    await expect(unmix(large, options)).rejects.toMatchObject({
      code: 'POOL_FULL',
      message: /maxWaitingJobs/,
    });
  });

  it('rejects beyond the bound on their memory, but never a job that can start', async () => {
    configurePool({ threads: 1, maxWaitingBytes: 1000 });
    occupy(large);
    expect(runtimeInfo().pool.runningJobs).toBe(1);
    await expect(unmix(small, options)).rejects.toMatchObject({
      code: 'POOL_FULL',
      message: /maxWaitingBytes/,
    });
  });

  it('has room for the next job as soon as a promise settles', async () => {
    configurePool({ threads: 1, maxWaitingJobs: 0 });
    for (let i = 0; i < 300; i++) {
      await expect(unmix(small, { ...options, refine: false, maxIterations: 1 })).resolves.toBeDefined();
    }
  });

  it('finishes a small job while large ones hold every thread and the head of the queue', async () => {
    configurePool({ threads: 2 });
    for (let i = 0; i < 4; i++) occupy(large);
    expect((await unmix(small, options)).endmembers.count).toBe(3);
    expect(runtimeInfo().pool.waitingJobs).toBe(2);
  });
});

describe('stopping a job', () => {
  const aborted = { name: 'AbortError', code: 'ABORT_ERR' };

  it('works before it starts, while it waits and while it runs', async () => {
    const signal = AbortSignal.abort('why');
    await expect(unmix(small, { ...options, signal })).rejects.toMatchObject({ ...aborted, cause: 'why' });
    configurePool({ threads: 1 });
    const jobs = [occupy(large), occupy(large)];
    stopper.abort();
    expect(await Promise.all(jobs)).toMatchObject([aborted, aborted]);
  });

  it('works from every stage, in both kinds of call', async () => {
    const stages = new Set();
    unmixSync(small, { ...options, onProgress: ({ stage }) => stages.add(stage) });
    for (const stage of stages) {
      for (const call of [unmix, async (...parts) => unmixSync(...parts)]) {
        const controller = new AbortController();
        const onProgress = (progress) => progress.stage === stage && controller.abort();
        await expect(
          call(small, { ...options, onProgress, signal: controller.signal }),
        ).rejects.toMatchObject(aborted);
      }
    }
  });

  it('follows a progress callback that throws, and fails with its error', async () => {
    const mine = new Error('mine');
    const onProgress = vi.fn(() => {
      throw mine;
    });
    await expect(unmix(large, { ...options, onProgress })).rejects.toBe(mine);
    await drained();
    expect(onProgress).toHaveBeenCalledOnce();
    expect(() => unmixSync(small, { ...options, onProgress })).toThrow(mine);
  });

  it('leaves no listener on the signal', async () => {
    await unmix(small, { ...options, signal: stopper.signal });
    expect(getEventListeners(stopper.signal, 'abort')).toEqual([]);
  });
});

it('leaves JavaScript its denormal numbers, in callbacks and afterwards', () => {
  const halves = [];
  const halve = () => halves.push(Number(`${1e-310}`) / 2);
  unmixSync(small, { ...options, onProgress: halve });
  halve();
  expect(Math.min(...halves)).toBeGreaterThan(0);
});
