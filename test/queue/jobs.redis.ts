import {
  existsSync,
  mkdirSync,
  readdirSync,
  renameSync,
  symlinkSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { openQueue, startWorker as startWorkerHere } from '../../lib/queue/index';
import { expectSameAsLocal, PASSWORD, startCluster, TILED } from './cluster';
import { contentsOf, runCli, temporaryFolder, writeSynthetic } from './fixtures';

test('submit --wait reports each failure, and a bad file fails once and alone', async () => {
  const { root, redis, bull, jobFor, startWorker } = await startCluster();
  const [good, short] = [await jobFor('good'), await jobFor('short')];
  truncateSync(join(root, 'short.img'), 100);
  await startWorker();
  writeFileSync(join(root, 'list.txt'), 'absent.hdr');
  const scenes = [short.scene, good.scene, '--scenes', join(root, 'list.txt')];
  const output = join(root, 'results');
  const args = ['submit', ...scenes, '-m', '3', '-o', output, '--wait', '--json'];
  const { code, stdout, stderr } = await runCli(args, { HYPERUNMIX_REDIS: redis });

  expect(code).toBe(1);
  expect(stderr).toMatch(/failed: \S+short.hdr: .*bytes.*failed: \S+absent.hdr: There is no file.*2 of 3/s);
  const entries = JSON.parse(stdout);
  expect(entries.map(({ status, error }) => error?.code ?? status)).toEqual([
    'DAMAGED_FILE',
    'completed',
    'FILE_NOT_FOUND',
  ]);
  for (const { id } of entries) expect((await bull.getJob(id)).attemptsStarted).toBe(1);
  expect(readdirSync(output)).toEqual(['good']);
  await expectSameAsLocal({ ...good, output: join(output, 'good') });
});

test('submit abundances maps known spectra in tiles, on a queue of its own', async () => {
  const { root, redis, queue, jobFor, startWorker } = await startCluster();
  const first = await jobFor('first', { endmembers: 5 });
  const { scene, options } = await jobFor('large', ...TILED);
  await startWorker();
  await queue.wait(await queue.submit([first]));

  const path = join(first.output, 'endmembers.csv');
  const flags = [
    '-s',
    path,
    '-o',
    join(root, '{name}-maps'),
    '--memory',
    `${options.memory}B`,
    '--queue',
    'maps',
  ];
  const { code, stdout } = await runCli(['submit', 'abundances', scene, ...flags, '--redis', redis]);
  expect(code).toBe(0);
  const worker = await startWorker('--queue', 'maps');
  const maps = await openQueue({ redis, queue: 'maps' });
  onTestFinished(maps.close);
  const [{ error }] = await maps.wait([stdout.split(' ')[0]]);
  expect(error, worker.output).toBeUndefined();
  expect(worker.output).toMatch(/tile 3/);
  const output = join(root, 'large-maps');
  await expectSameAsLocal({
    task: 'abundances',
    scene,
    output,
    spectra: { path },
    options: { memory: options.memory },
  });
});

test('a worker stays under its roots', async () => {
  const { root, queue, jobFor, startWorker } = await startCluster();
  const outside = temporaryFolder();
  const job = await jobFor('scene');
  const foreign = await writeSynthetic(join(outside, 'foreign.hdr'));
  await jobFor('linked');
  renameSync(join(root, 'linked.img'), join(outside, 'linked.img'));
  symlinkSync(join(outside, 'linked.img'), join(root, 'linked.img'));
  symlinkSync(outside, join(root, 'door'));
  symlinkSync(join(outside, 'new'), join(root, 'dangling'));
  mkdirSync(join(root, 'planted'));
  symlinkSync(foreign, join(root, 'planted/summary.json'));
  const before = readdirSync(outside);

  await startWorker();
  const changes = [
    { scene: foreign },
    { scene: join(root, 'door/foreign.hdr') },
    { scene: join(root, 'linked.hdr') },
    { library: { path: foreign } },
    { candidates: { path: foreign } },
    { output: join(outside, 'result') },
    { output: join(root, 'door/new/deeper') },
    { output: join(root, 'dangling') },
    { output: join(root, 'planted'), force: true },
  ];
  const jobs = changes.map((change, index) => ({ ...job, output: `${job.output}-${index}`, ...change }));
  const outcomes = await queue.wait(await queue.submit(jobs));
  expect(outcomes.map(({ error }) => error?.code)).toEqual(jobs.map(() => 'PATH_NOT_ALLOWED'));
  expect(readdirSync(outside)).toEqual(before);
  expect(existsSync(`${job.output}-2`)).toBe(false);
});

test('a worker in this process refuses foreign data once, and outlives its observer', async () => {
  const { root, redis, queue, bull, jobFor } = await startCluster();
  const job = await jobFor('scene');
  const events = [];
  const onJob = ({ type }) => {
    events.push(type);
    if (type === 'completed') throw new Error('a mistake in onJob');
  };
  const worker = await startWorkerHere({ redis, roots: [root], concurrency: 1, onJob });
  const newer = await bull.add('scene', { formatVersion: 2, job }, { attempts: 3 });
  const outcomes = await queue.wait([newer.id, 'unknown', ...(await queue.submit([job]))]);
  await worker.close();
  expect(outcomes).toMatchObject([
    { error: { code: 'INVALID_JOB', message: expect.stringMatching(/formatVersion to be 1/) } },
    { error: { code: 'INVALID_JOB', message: expect.stringMatching(/no job unknown/) } },
    { status: 'completed' },
  ]);
  expect(events).toEqual(['failed', 'started', 'completed']);
});

test('nothing is queued if any job is wrong, and waiting can be aborted', async () => {
  const { queue, bull, jobFor } = await startCluster();
  const job = await jobFor('scene');
  await expect(queue.submit([job, { ...job, scene: 7 }])).rejects.toThrow(/Expected scene/);
  await expect(queue.submit([job, job])).rejects.toThrow(/both be written/);
  expect(await bull.count()).toBe(0);
  const waiting = queue.wait(await queue.submit([job]), { signal: AbortSignal.timeout(50) });
  await expect(waiting).rejects.toMatchObject({ name: 'AbortError' });
  expect(await bull.count()).toBe(1);
});

test('a wrong password is named as the cause, but not shown', async () => {
  const { redis } = await startCluster();
  const error = await openQueue({ redis: redis.replace(PASSWORD, 'mistyped') }).catch((error) => error);
  expect(error).toMatchObject({ code: 'QUEUE_UNAVAILABLE', message: expect.stringMatching(/WRONGPASS/) });
  expect(inspect(error, { depth: 9 })).not.toContain('mistyped');
});

test("submit apply maps a scene in tiles with a result's model, which must lie under a root", async () => {
  const { root, redis, queue, jobFor, startWorker } = await startCluster();
  const first = await jobFor('large', ...TILED);
  await startWorker();
  await queue.wait(await queue.submit([first]));

  const { scene, options } = first;
  const output = join(root, 'again');
  const flags = [
    '--model',
    first.output,
    '-o',
    output,
    '--memory',
    `${options.memory}B`,
    '--redis',
    redis,
    '--wait',
  ];
  expect((await runCli(['submit', 'apply', scene, ...flags])).code).toBe(0);
  expect(contentsOf(output)['abundances.img']).toBe(contentsOf(first.output)['abundances.img']);

  const outside = { task: 'apply', scene, model: temporaryFolder(), output: join(root, 'refused') };
  const [{ error }] = await queue.wait(await queue.submit([outside]));
  expect(error.code).toBe('PATH_NOT_ALLOWED');
});

test('an id stands for one job, and is free again once Redis has dropped that', async () => {
  const { queue, bull, jobFor, startWorker } = await startCluster();
  const [job, other] = [await jobFor('first'), await jobFor('second', { endmembers: 4 })];
  const run = async (given) => (await queue.wait(await queue.submit([given], { ids: ['site'] })))[0];
  await startWorker();
  await run(job);
  expect(await run({ force: false, read: {}, ...job })).toMatchObject({ status: 'completed' });
  for (const change of [
    { scene: other.scene },
    { output: other.output },
    { force: true },
    { options: other.options },
  ]) {
    const jobs = [
      { ...job, output: `${job.output}-new` },
      { ...job, ...change },
    ];
    await expect(queue.submit(jobs, { ids: ['new', 'site'] })).rejects.toThrow(
      /id site belongs to a job with other/,
    );
  }
  expect(await bull.getJob('new')).toBeUndefined();

  await bull.remove('site');
  expect(await run(job)).toMatchObject({ status: 'completed' });
  const successor = { ...other, output: job.output };
  await bull.remove('site');
  expect(await run(successor)).toMatchObject({ error: { code: 'OUTPUT_EXISTS' } });
  await bull.remove('site');
  await run({ ...successor, force: true });
  await expectSameAsLocal(successor);
});

test("an id may be one of BullMQ's keys, or look like a tile's", async () => {
  const { queue, bull, jobFor, startWorker } = await startCluster();
  const [large, small] = [await jobFor('large', ...TILED), await jobFor('small')];
  const ids = ['site-1', 'site-survey-0', 'metrics', ...Object.keys(bull.keys).filter(Boolean)];
  const jobs = ids.map((id) => ({ ...small, output: `${small.output}-${id}`, report: false }));
  expect(await queue.submit(jobs, { ids })).toEqual(ids);
  ids.push(...(await queue.submit([{ ...large, report: false }], { ids: ['site'] })));
  await startWorker();
  expect(await queue.wait(ids)).toMatchObject(ids.map((id) => ({ id, status: 'completed' })));
});
