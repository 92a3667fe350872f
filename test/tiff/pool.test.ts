import { afterEach, expect, test, vi } from 'vitest';
import { configurePool, runtimeInfo, unmix } from '../../lib/index';
import { openCube, readCube } from '../../lib/io';
import { expectCube, place, scratchFolders, small } from '../io/support';
import { mixedScene } from '../support/scenes';
import { tiffFile } from './support';

const path = scratchFolders()()('x.tif', tiffFile({ ...small, value: place, deflate: true }));
const { threads, maxWaitingJobs } = runtimeInfo().pool;
afterEach(() => configurePool({ threads, maxWaitingJobs }));

test('a pool that refuses new calls still reads', async () => {
  configurePool({ threads: 1, maxWaitingJobs: 0 });
  const { cube } = mixedScene({ width: 100, height: 100 });
  const stopper = new AbortController();
  const endless = { endmembers: 3, refine: false, tolerance: 0, maxIterations: 1e6, signal: stopper.signal };
  const occupying = unmix(cube, endless).catch(() => {});
  await expect(unmix(cube, endless)).rejects.toMatchObject({ code: 'POOL_FULL' });
  expectCube(await readCube(path));
  stopper.abort();
  await occupying;
  await vi.waitFor(() => expect(runtimeInfo().pool.runningJobs).toBe(0), 10_000);
});

test('an aborted or closed file gives its error, not the samples of whatever has its descriptor now', async () => {
  const stopper = new AbortController();
  const aborted = await openCube(path, { signal: stopper.signal });
  const reading = aborted.read();
  stopper.abort();
  await expect(reading).rejects.toMatchObject({ code: 'ABORT_ERR' });
  await aborted.close();

  const closed = await openCube(path);
  const reads = [closed.read(), closed.read()].map((read) => read.catch((error) => error));
  await closed.close();
  for (const outcome of await Promise.all(reads)) {
    if (outcome instanceof Error)
      expect(outcome).toMatchObject({ code: 'FILE_UNREADABLE', message: expect.stringContaining(path) });
    else expectCube(outcome);
  }
});
