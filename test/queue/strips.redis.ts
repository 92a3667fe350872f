import { cpSync, existsSync, readdirSync, readFileSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { synthesizeScene } from '../../lib/index';
import { writeCube, writeSpectra } from '../../lib/io/index';
import { startWorker } from '../../lib/queue/index';
import { unpack } from '../../lib/queue/packed-json';
import { expectSameAsLocal, startCluster } from './cluster';
import { temporaryFolder, writeSynthetic } from './fixtures';

/** A few rows of a few tiles. */
const SMALL_TILED = [{ width: 230, height: 190, bands: 20 }, { memory: 4e6 }];
/** A live worker that loses so short a lease only adds a retry. */
const [BRIEF_LEASE, MANY_ATTEMPTS] = [1000, { attempts: 20 }];

const statuses = (outcomes) => outcomes.map(({ status, error }) => error?.message ?? status);

/** Runs a job on a worker in this process, which calls each hook with the workspace as that step starts. */
async function runWith({ redis, root, queue }, job, hooks, options = { attempts: 1 }) {
  const steps = ['split', 'fit', 'assemble'];
  const worker = await startWorker({
    redis,
    roots: [root],
    concurrency: 1,
    onJob({ type, id, survey, tile }) {
      const workspace = join(job.output, `.hyperunmix-job-${id}`);
      if (type !== 'started' || survey !== undefined) return;
      if (tile === undefined) hooks[steps.shift()]?.(workspace);
      else hooks.tile?.(workspace, tile);
    },
  });
  onTestFinished(() => worker.close());
  const [outcome] = statuses(await queue.wait(await queue.submit([job], options)));
  await worker.close();
  return outcome;
}

const namesIn = (folder, pattern) => readdirSync(folder).filter((name) => pattern.test(name));

test('every format, with further maps and a position, has the bytes of a local run', async () => {
  const { root, queue, startWorker } = await startCluster();
  // So wide that the report's cells hold several pixels, and some lie in two tiles.
  const { cube, endmembers } = await synthesizeScene({
    width: 2101,
    height: 45,
    bands: 12,
    endmembers: 3,
    snr: 35,
  });
  cube.data.fill(Number.NaN, 0, 12 * 3000);
  const [scene, path] = [join(root, 'scene.tif'), join(root, 'library.csv')];
  await writeCube(scene, { ...cube, georeference: { epsg: 32632, transform: [5e5, 2, 0, 53e5, 0, -2] } });
  await writeSpectra(path, { ...endmembers, names: ['clay', 'grass', 'water'] });
  const memory = 1e6;
  const jobs = ['envi', 'geotiff', 'npy', 'mat']
    .flatMap((format) => [
      {
        format,
        task: 'abundances',
        spectra: { path },
        options: { memory, uncertainty: true, precision: 'double' },
      },
      { format, task: 'unmix', library: { path }, options: { memory: 4 * memory, endmembers: 3 } },
    ])
    .map((job, index) => ({ ...job, scene, output: join(root, `${index}`) }));

  const workers = [await startWorker('--concurrency', '3'), await startWorker('--concurrency', '3')];
  expect(statuses(await queue.wait(await queue.submit(jobs)))).toEqual(jobs.map(() => 'completed'));
  const log = workers.map(({ output }) => output).join('');
  expect(log.match(/completed .* tile 5$/gm)).toHaveLength(jobs.length);
  expect(log).not.toMatch(/retrying/);
  for (const job of jobs) await expectSameAsLocal(job);
});

test('the tiles leave no maps to the last step, and nothing is in sight before it', async () => {
  const cluster = await startCluster();
  const job = await cluster.jobFor('large', ...SMALL_TILED);
  let seen: unknown;
  const assemble = (workspace) => {
    seen = [
      namesIn(job.output, /^[^.]/),
      namesIn(workspace, /^tile/),
      namesIn(workspace, /^strip/).length > 1,
    ];
  };
  expect(await runWith(cluster, job, { assemble })).toBe('completed');
  expect(seen).toEqual([[], [], true]);
  await expectSameAsLocal(job);
});

test('a strip that none of its tiles saw complete is written by the last step', async () => {
  const cluster = await startCluster();
  const job = await cluster.jobFor('large', ...SMALL_TILED);
  const hidden = join(temporaryFolder(), 'tile');
  const hooks = {
    tile(workspace, index) {
      if (index !== 1) return;
      cpSync(join(workspace, 'tile-0.bin'), hidden);
      rmSync(join(workspace, 'tile-0.bin'));
    },
    assemble: (workspace) => cpSync(hidden, join(workspace, 'tile-0.bin')),
  };
  expect(await runWith(cluster, job, hooks)).toBe('completed');
  expect(existsSync(hidden)).toBe(true);
  await expectSameAsLocal(job);
});

const cut = (path) => truncateSync(path, 1000);

test.each([
  ['a tile is lost', 1, 'tile-0.bin', rmSync, /Cannot read the work of an earlier step.*tile-0/],
  ['a tile is cut', 1, 'tile-0.bin', cut, /tile-0.bin is damaged/],
  ['a raster is lost between tiles', 5, 'residual.raster', rmSync, /Cannot write .*residual.raster/],
  ['a raster is cut between tiles', 5, 'residual.raster', cut, /residual.raster is damaged/],
  [
    'a raster is lost at the end',
    'assemble',
    'abundances.raster',
    rmSync,
    /Cannot write .*abundances.raster/,
  ],
  ['the sums of a strip are cut', 'assemble', 'strip-1.bin', cut, /strip-1.bin is damaged/],
  ['a survey is cut', 'fit', 'survey-1.bin', cut, /survey-1.bin is damaged/],
])('if %s, the job says so and leaves nothing', async (_, moment, name, harm, reason) => {
  const cluster = await startCluster();
  const job = await cluster.jobFor('large', ...SMALL_TILED);
  const strike = (workspace) => harm(join(workspace, name));
  const hooks = { [moment]: strike, tile: (workspace, index) => index === moment && strike(workspace) };
  expect(await runWith(cluster, job, hooks)).toMatch(reason);
  expect(existsSync(job.output)).toBe(false);
});

test('a library whose names outgrow the heading of a raster fails the job', async () => {
  const cluster = await startCluster();
  const library = { path: join(cluster.root, 'library.csv') };
  const { endmembers } = await synthesizeScene({ bands: 20, endmembers: 3 });
  await writeSpectra(library.path, { ...endmembers, names: ['rock1', 'rock2', 'rock3'] });
  const job = { ...(await cluster.jobFor('large', ...SMALL_TILED)), library, format: 'geotiff' };
  const assemble = () =>
    writeFileSync(library.path, readFileSync(library.path, 'utf8').replaceAll('rock', 'weathered rock '));
  expect(await runWith(cluster, job, { assemble })).toMatch(/the library changed/);
  expect(existsSync(job.output)).toBe(false);
});

test('what a lost job of the same id left of another scene is not used', async () => {
  const cluster = await startCluster();
  const job = await cluster.jobFor('large', ...SMALL_TILED);
  const left = temporaryFolder();
  const keep = (workspace) => cpSync(workspace, left, { recursive: true });
  await runWith(cluster, job, { tile: (workspace) => keep(workspace), assemble: keep });
  rmSync(job.output, { recursive: true });
  expect(namesIn(left, /^tile/).length).toBeGreaterThan(3);

  const other = {
    ...job,
    scene: await writeSynthetic(join(cluster.root, 'other.hdr'), { ...SMALL_TILED[0], seed: 9 }),
  };
  let leftovers: unknown;
  const hooks = {
    split: (workspace) => cpSync(left, workspace, { recursive: true }),
    tile(workspace) {
      leftovers ??= namesIn(workspace, /^(tile|strip)/);
    },
  };
  expect(await runWith(cluster, other, hooks)).toBe('completed');
  expect(leftovers).toEqual([]);
  await expectSameAsLocal(other);
});

test('a scene with surveys as JSON and a plan without rasters, as an earlier version left them, is completed', async () => {
  const cluster = await startCluster();
  const job = await cluster.jobFor('large', ...SMALL_TILED);
  let seen: unknown;
  const hooks = {
    fit(workspace) {
      for (const path of namesIn(workspace, /^survey-/).map((name) => join(workspace, name))) {
        const plain = (_, value) => (value instanceof Float64Array ? [...value] : value);
        writeFileSync(path.replace(/bin$/, 'json'), JSON.stringify(unpack(readFileSync(path)), plain));
        rmSync(path);
      }
    },
    tile(workspace) {
      const stored = JSON.parse(readFileSync(join(workspace, 'plan.json'), 'utf8'));
      stored.value.rasters = undefined;
      writeFileSync(join(workspace, 'plan.json'), JSON.stringify(stored));
      for (const name of namesIn(workspace, /raster$/)) rmSync(join(workspace, name));
    },
    assemble(workspace) {
      seen = [namesIn(workspace, /^(strip|survey-.*bin)/), namesIn(workspace, /^tile/).length > 3];
    },
  };
  expect(await runWith(cluster, job, hooks)).toBe('completed');
  expect(seen).toEqual([[], true]);
  await expectSameAsLocal(job);
});

test('a result is published where the file system has no links', async () => {
  const { queue, jobFor, startUnluckyWorker } = await startCluster();
  const job = await jobFor('large', ...SMALL_TILED);
  await startUnluckyWorker({ call: 'link', path: '', code: 'EPERM' });
  expect(statuses(await queue.wait(await queue.submit([job], { attempts: 1 })))).toEqual(['completed']);
  await expectSameAsLocal(job);
});

test('a worker may die at each step of writing and publishing, and a summary still means a whole result', async () => {
  const { queue, jobFor, startWorker, startUnluckyWorker } = await startCluster(BRIEF_LEASE);
  const job = { ...(await jobFor('large', ...SMALL_TILED)), format: 'geotiff' };
  const ids = await queue.submit([job], MANY_ATTEMPTS);
  const steps = [
    { call: 'rename', path: 'plan.json$' },
    { call: 'open', path: 'residual.raster$', skip: 1, isAfter: true },
    { call: 'rename', path: 'strip-1.bin$' },
    { call: 'rename', path: 'strip-2.bin$', isAfter: true },
    { call: 'link', path: 'residual.raster$', isAfter: true },
    { call: 'renameSync', path: 'residual.tif$' },
    { call: 'renameSync', path: 'current$', skip: 1 },
    { call: 'rm', path: `job-${ids[0]}$` },
  ];
  for (const step of steps) {
    expect(existsSync(join(job.output, 'summary.json'))).toBe(false);
    const worker = await startUnluckyWorker({ ...step, signal: 'SIGKILL' });
    expect(await worker.exited).toEqual([null, 'SIGKILL']);
  }
  await startWorker();
  expect(statuses(await queue.wait(ids))).toEqual(['completed']);
  await expectSameAsLocal(job);
});

test('a worker that wakes with a raster open leaves the published result as it is', async () => {
  const { queue, jobFor, startWorker, startUnluckyWorker } = await startCluster(BRIEF_LEASE);
  const job = await jobFor('large', ...SMALL_TILED);
  const frozen = await startUnluckyWorker({
    call: 'open',
    path: 'abundances.raster$',
    skip: 2,
    isAfter: true,
    signal: 'SIGSTOP',
  });
  const ids = await queue.submit([job], MANY_ATTEMPTS);
  await frozen.said(/mishap/);
  await startWorker();
  expect(statuses(await queue.wait(ids))).toEqual(['completed']);

  frozen.child.kill('SIGCONT');
  frozen.child.kill('SIGTERM');
  expect(await frozen.exited).toEqual([0, null]);
  await expectSameAsLocal(job);
});

test('a worker that wakes to create the rasters leaves what the tiles have written', async () => {
  const { queue, jobFor, startUnluckyWorker } = await startCluster(BRIEF_LEASE);
  const job = await jobFor('large', ...SMALL_TILED);
  const frozen = await startUnluckyWorker({ call: 'open', path: 'raster$', signal: 'SIGSTOP' });
  const ids = await queue.submit([job], MANY_ATTEMPTS);
  await frozen.said(/mishap/);
  const successor = await startUnluckyWorker({ call: 'rename', path: 'strip-2.bin$', signal: 'SIGKILL' });
  await successor.exited;

  frozen.child.kill('SIGCONT');
  expect(statuses(await queue.wait(ids))).toEqual(['completed']);
  await expectSameAsLocal(job);
});
