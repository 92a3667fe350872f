import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  statSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { FlowProducer } from 'bullmq';
import { expect, test } from 'vitest';
import { expectSameAsLocal, PASSWORD, SLOW, startCluster, TILED } from './cluster';
import { runCli } from './fixtures';

/** Short enough to wait for, and long enough that a live worker on a busy machine keeps its job. */
const SHORT_LEASE = 3000;

const statuses = (outcomes) => outcomes.map(({ status, error }) => error?.message ?? status);
const patiently = { timeout: 30_000, interval: 2 };

/** How often Redis recorded each job's completion. */
async function completions(bull) {
  const events = await (await bull.getBackend().client).xrange(bull.toKey('events'), '-', '+');
  const completed = events.filter(([, fields]) => fields[1] === 'completed');
  return completed.map(([, fields]) => fields[fields.indexOf('jobId') + 1]).sort();
}

test('with one of two workers killed in mid-job, every result arrives once and equals the local one', async () => {
  const { queue, bull, jobFor, startWorker } = await startCluster(SHORT_LEASE);
  const jobs = [await jobFor('slow', ...SLOW), await jobFor('large', ...TILED)];
  for (const seed of [1, 2, 3, 4]) jobs.push(await jobFor(`small-${seed}`, { seed }));
  const workers = [await startWorker(), await startWorker()];

  const ids = await queue.submit(jobs);
  const victim = await Promise.any(
    workers.map((worker) => worker.said(/started \S+ \S+slow/).then(() => worker)),
  );
  const workspace = join(jobs[0].output, `.hyperunmix-job-${ids[0]}`);
  await expect.poll(() => readdirSync(workspace).length, patiently).toBeGreaterThan(1);
  victim.child.kill('SIGKILL');

  expect(statuses(await queue.wait(ids))).toEqual(jobs.map(() => 'completed'));
  expect((await bull.getJob(ids[0])).stalledCounter).toBe(1);
  const { tiles } = JSON.parse(readFileSync(join(jobs[1].output, 'summary.json'), 'utf8')).tiling;
  expect(tiles).toBeGreaterThan(3);
  const stem = `${ids[1]}.${(await bull.getJob(ids[1])).timestamp}`;
  const tileIds = Array.from({ length: tiles }, (_, index) => `${stem}.tile-${index}`);
  const completed = await completions(bull);
  const surveys = completed.filter((id) => id.includes('survey')).length;
  const surveyIds = Array.from({ length: surveys }, (_, index) => `${stem}.survey-${index}`);
  expect(surveys).toBeGreaterThan(3);
  expect(completed).toEqual([...ids, ...surveyIds, ...tileIds].sort());
  for (const job of jobs) await expectSameAsLocal(job);
});

test('a tiled scene survives the death of the worker that splits it, of one with a survey and of one with a tile', async () => {
  const { queue, bull, jobFor, startWorker } = await startCluster(SHORT_LEASE);
  const job = { ...(await jobFor('large', ...TILED)), report: false };
  const ids = await queue.submit([job]);
  for (const moment of [/started/, /started .* survey 2/, /started .* tile 2/]) {
    const worker = await startWorker();
    await worker.said(moment);
    worker.child.kill('SIGKILL');
  }
  await startWorker();
  const fractions = [];
  const outcomes = await queue.wait(ids, { onProgress: ({ fraction }) => fractions.push(fraction) });
  expect(statuses(outcomes)).toEqual(['completed']);
  expect((await bull.getJob(ids[0])).stalledCounter).toBeGreaterThan(0);
  expect(fractions).toEqual(fractions.toSorted());
  expect([fractions[0] < 1, fractions.at(-1)]).toEqual([true, 1]);
  await expectSameAsLocal(job);
});

test('a job that runs again after publishing, wholly or in part, needs no force', async () => {
  const { queue, bull, jobFor, startWorker } = await startCluster(SHORT_LEASE);
  const job = await jobFor('scene');
  await startWorker();
  const [id] = await queue.submit([job]);
  const runAgain = async () => {
    await (await bull.getJob(id)).retry('completed');
    expect(statuses(await queue.wait([id]))).toEqual(['completed']);
    await expectSameAsLocal(job);
  };
  await queue.wait([id]);
  const staging = join(job.output, `.hyperunmix-job-${id}`, '.staged-on-another-host');
  const summary = join(job.output, 'summary.json');

  // What a kill between the last move and the acknowledgement leaves.
  const { ino, mtimeMs } = statSync(summary);
  mkdirSync(staging, { recursive: true });
  await runAgain();
  expect(statSync(summary)).toMatchObject({ ino, mtimeMs });

  // What a kill between two moves left in an earlier release.
  mkdirSync(staging, { recursive: true });
  for (const name of ['summary.json', 'residual.img'])
    renameSync(join(job.output, name), join(staging, name));
  await runAgain();

  const [other] = await queue.wait(await queue.submit([job]));
  expect(other.error.code).toBe('OUTPUT_EXISTS');
  await expectSameAsLocal(job);
});

test('a frozen worker that wakes up leaves the result of its successor alone', async () => {
  const { queue, jobFor, startWorker } = await startCluster(SHORT_LEASE);
  const job = { ...(await jobFor('slow', ...SLOW)), force: true };
  const frozen = await startWorker();
  const ids = await queue.submit([job]);
  await expect.poll(() => existsSync(job.output), patiently).toBe(true);
  frozen.child.kill('SIGSTOP');
  await startWorker();
  expect(statuses(await queue.wait(ids))).toEqual(['completed']);
  const { ino, mtimeMs } = statSync(join(job.output, 'summary.json'));

  frozen.child.kill('SIGCONT');
  frozen.child.kill('SIGTERM');
  expect(await frozen.exited).toEqual([0, null]);
  expect(statSync(join(job.output, 'summary.json'))).toMatchObject({ ino, mtimeMs });
  await expectSameAsLocal(job);
});

test('a job that has used its attempts on dead workers fails with the reason, and leaves nothing', async () => {
  const { queue, jobFor, startWorker } = await startCluster(SHORT_LEASE);
  const job = await jobFor('slow', ...SLOW);
  const worker = await startWorker();
  const ids = await queue.submit([job], { attempts: 1 });
  await expect
    .poll(() => readdirSync(join(job.output, `.hyperunmix-job-${ids[0]}`)), patiently)
    .toContain('made-output');
  worker.child.kill('SIGKILL');
  await startWorker();
  expect(statuses(await queue.wait(ids))).toEqual([expect.stringMatching(/worker died/)]);
  expect(existsSync(job.output)).toBe(false);
});

test('a failed tile fails its scene with the reason, and leaves nothing', async () => {
  const { queue, jobFor, startWorker } = await startCluster(SHORT_LEASE);
  const job = await jobFor('large', ...TILED);
  const worker = await startWorker();
  const ids = await queue.submit([job]);
  await worker.said(/split/);
  const second = Math.floor(statSync(job.scene).mtimeMs / 1000);
  utimesSync(job.scene, second, second);
  expect(statuses(await queue.wait(ids))).toEqual([
    expect.stringMatching(/of its tiles failed.* changed while/),
  ]);
  expect(existsSync(job.output)).toBe(false);
});

test('SIGTERM finishes the job in hand and takes no other', async () => {
  const { queue, bull, jobFor, startWorker } = await startCluster(SHORT_LEASE);
  const jobs = [await jobFor('slow', ...SLOW), await jobFor('next')];
  const worker = await startWorker();
  const ids = await queue.submit(jobs);
  await worker.said(/started/);
  worker.child.kill('SIGTERM');
  expect(await worker.exited).toEqual([0, null]);
  expect(await Promise.all(ids.map((id) => bull.getJobState(id)))).toEqual(['completed', 'waiting']);
  await expectSameAsLocal(jobs[0]);
});

test('a worker and a waiting client outlast a restart of Redis, and a worker can stop without it', async () => {
  const { queue, server, startRedis, jobFor, startWorker } = await startCluster();
  const jobs = [await jobFor('slow', ...SLOW), await jobFor('next')];
  const worker = await startWorker();
  const outcomes = queue.wait(await queue.submit(jobs));
  await worker.said(/started/);
  server.child.kill('SIGTERM');
  await Promise.all([server.exited, worker.said(/warning: Cannot use Redis/)]);
  const restarted = await startRedis();
  expect(statuses(await outcomes)).toEqual(['completed', 'completed']);

  restarted.child.kill('SIGKILL');
  await restarted.exited;
  worker.child.kill('SIGTERM');
  expect(await worker.exited).toEqual([0, null]);
  expect(worker.output).not.toContain(PASSWORD);
});

test('a failure of storage is retried', async () => {
  const { queue, bull, jobFor, startWorker } = await startCluster();
  const job = await jobFor('slow', ...SLOW);
  const worker = await startWorker();
  const ids = await queue.submit([job]);
  const workspace = join(job.output, `.hyperunmix-job-${ids[0]}`);
  await expect.poll(() => readdirSync(workspace).length, patiently).toBeGreaterThan(1);
  renameSync(job.output, `${job.output}-unmounted`);
  expect(statuses(await queue.wait(ids))).toEqual(['completed']);
  expect(worker.output).toMatch(/retrying .*OUTPUT_UNWRITABLE/);
  expect((await bull.getJob(ids[0])).attemptsMade).toBe(2);
  await expectSameAsLocal(job);
});

test('submit --wait gives up on a Redis that stays away', async () => {
  const { redis, bull, server, jobFor } = await startCluster();
  const { scene, output } = await jobFor('scene');
  const submitted = runCli(['submit', scene, '-m', '3', '-o', output, '--redis', redis, '--wait']);
  await expect.poll(() => bull.count(), patiently).toBe(1);
  server.child.kill('SIGKILL');
  expect(await submitted).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^error: Cannot use Redis at .*\n$/),
  });
});

test('a scene that an earlier release split into tiles is still completed', async () => {
  const { queue, bull, jobFor, startWorker } = await startCluster();
  const job = await jobFor('large', ...TILED);
  const workspace = join(job.output, '.hyperunmix-job-earlier');
  mkdirSync(workspace, { recursive: true });
  writeFileSync(join(workspace, 'model.json'), JSON.stringify({ stamp: '', model: { formatVersion: 1 } }));
  const flows = new FlowProducer({ connection: bull.opts.connection });
  const [data, queueName] = [{ formatVersion: 1, job }, bull.name];
  const tile = {
    name: 'tile',
    queueName,
    data: { ...data, tile: { of: 'earlier', index: 0 } },
    opts: { jobId: 'earlier-0' },
  };
  await flows.add({ name: 'scene', queueName, data, opts: { jobId: 'earlier' }, children: [tile] });
  await flows.close();
  await startWorker();
  expect(statuses(await queue.wait(['earlier']))).toEqual(['completed']);
  await expectSameAsLocal(job);
});
