// Throughput of worker processes from files to result folders, and where a large scene's time goes.
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { runtimeInfo, type SynthesisOptions, synthesizeScene } from 'hyperunmix';
import { writeCube } from 'hyperunmix/io';
import { openQueue, type SceneQueue, type UnmixJob } from 'hyperunmix/queue';
import { Redis } from 'ioredis';
import * as large from '../large/scene-file.js';
import { machineSentence } from '../support/machine.js';
import { outPath } from '../support/paths.js';
import { writeResults } from '../support/results.js';
import { type Cell, formatMs, markdownTable, threeDigits } from '../support/table.js';
import { startRedis, startWorker } from './processes.js';

const SMALL = { width: 100, height: 100, bands: 198, endmembers: 4 };
/** Rows of the large scene come in strips of 112 MiB. */
const STRIPS = 36;
/** Workers for which the time is projected. */
const MANY = 64;
const cores = runtimeInfo().pool.threads;

interface Rig {
  root: string;
  url: string;
  queue: SceneQueue;
  redis: Redis;
}

type Template = Omit<UnmixJob, 'output'>;

async function sceneJob(root: string, scene: SynthesisOptions & { endmembers: number }): Promise<Template> {
  const { cube } = await synthesizeScene({ ...scene, snr: 30 });
  const data = new Int16Array(cube.data.length);
  for (let index = 0; index < data.length; index++) data[index] = 10_000 * cube.data[index];
  const path = join(root, `${scene.width}.hdr`);
  await writeCube(path, { ...cube, data });
  return { task: 'unmix', scene: path, options: { endmembers: scene.endmembers } };
}

async function runJobs({ root, queue }: Rig, job: Template, count: number): Promise<void> {
  const folder = mkdtempSync(join(root, 'results-'));
  const jobs = Array.from({ length: count }, (_, index) => ({ ...job, output: join(folder, `${index}`) }));
  for (const outcome of await queue.wait(await queue.submit(jobs))) {
    if (outcome.status === 'failed') throw outcome.error;
  }
}

/** The workers' log lines in order of time, from `since` on. */
async function withWorkers(rig: Rig, count: number, threads: number, work: () => Promise<number>) {
  const workers = await Promise.all(
    Array.from({ length: count }, () => startWorker(rig.url, rig.root, threads)),
  );
  const since = await work().finally(() => Promise.all(workers.map((worker) => worker.stop())));
  const lines = workers.flatMap((worker) => worker.output().match(/^\d{4}-.*/gm) ?? []).sort();
  const events = lines
    .map((line) => ({ line, ms: Date.parse(line.split(' ')[0]) }))
    .filter(({ ms }) => ms >= since);
  return { events, ms: events[events.length - 1].ms - events[0].ms };
}

async function redisUse(redis: Redis): Promise<{ cpuMs: number; bytes: number }> {
  const info = await redis.info();
  const field = (name: string): number => Number(info.match(new RegExp(`^${name}:(.*)`, 'm'))?.[1]);
  return { cpuMs: 1000 * (field('used_cpu_sys') + field('used_cpu_user')), bytes: field('used_memory') };
}

async function measureScenes(
  rig: Rig,
  job: Template,
  count: number,
  workers: number,
  threads: number,
): Promise<Cell[]> {
  const used: { cpuMs: number; bytes: number }[] = [];
  const { ms } = await withWorkers(rig, workers, threads, async () => {
    await runJobs(rig, job, 2 * cores);
    used.push(await redisUse(rig.redis));
    const since = Date.now();
    await runJobs(rig, job, count);
    used.push(await redisUse(rig.redis));
    return since;
  });
  return [
    `${workers} × ${threads}`,
    job.report === false ? 'no' : 'yes',
    threeDigits((1000 * count) / ms),
    formatMs((used[1].cpuMs - used[0].cpuMs) / count),
    `${threeDigits((used[1].bytes - used[0].bytes) / count / 1024)} KiB`,
  ];
}

async function measureTiles(rig: Rig, job: Template, workers: number): Promise<Cell[]> {
  const { events, ms } = await withWorkers(rig, workers, 1, () => runJobs(rig, job, 1).then(() => 0));
  const [started, split, surveyed, fitted, solved, completed] = events
    .filter(({ line }) => !/ (survey|tile) \d+$/.test(line))
    .map((event) => event.ms);
  const tiles = events.filter(({ line }) => / completed .* tile \d+$/.test(line)).length;
  const steps = [surveyed - split, split - started + fitted - surveyed, solved - fitted, completed - solved];
  const serial = (steps[1] + steps[3]) / ms;
  const projected = workers === 1 ? `${threeDigits(1 / (serial + (1 - serial) / MANY))}×` : '';
  return [
    `${workers} × 1`,
    tiles,
    ...[...steps, ms].map(formatMs),
    `${(100 * serial).toFixed(1)}%`,
    projected,
  ];
}

async function measure(rig: Rig, count: number, strips: number) {
  const small = await sceneJob(rig.root, SMALL);
  const scenes: Cell[][] = [];
  const setups: [workers: number, threads: number, report: boolean][] = [
    [1, 1, true],
    [1, cores, true],
    [cores, 1, true],
    [1, cores, false],
    [cores, 1, false],
  ];
  for (const [workers, threads, report] of setups) {
    scenes.push(await measureScenes(rig, { ...small, report }, count, workers, threads));
  }
  const scene = join(rig.root, 'large.hdr');
  await large.writeSceneFile(scene, strips);
  const job: Template = { task: 'unmix', scene, options: { endmembers: large.materials } };
  return { scenes, tiles: [await measureTiles(rig, job, 1), await measureTiles(rig, job, cores)] };
}

async function main(): Promise<void> {
  const { values } = parseArgs({ options: { scenes: { type: 'string' }, strips: { type: 'string' } } });
  const [count, strips] = [Number(values.scenes ?? 40), Number(values.strips ?? STRIPS)];
  mkdirSync(outPath(), { recursive: true });
  const root = mkdtempSync(outPath('queue-'));
  process.on('exit', () => rmSync(root, { recursive: true, force: true }));
  const { url, stop } = await startRedis(root);
  const rig = { root, url, queue: await openQueue({ redis: url }), redis: new Redis(url) };
  const results = await measure(rig, count, strips).finally(async () => {
    await Promise.all([rig.queue.close(), rig.redis.quit()]);
    await stop();
  });

  const describe = ({ width, height, bands, endmembers }: typeof SMALL): string =>
    `${width} × ${height} × ${bands} (int16 ENVI, ${endmembers} materials)`;
  const report = [
    `${count} scenes of ${describe(SMALL)}:`,
    markdownTable(
      ['Workers × threads', 'Report', 'Scenes a second', 'Redis CPU a job', 'Redis memory a job'],
      results.scenes,
    ),
    `One scene of ${large.width} × ${strips * large.stripRows} × ${large.bands} (float32 ENVI, ${threeDigits((strips * large.stripRows * large.rowBytes) / 2 ** 30)} GiB):`,
    markdownTable(
      [
        'Workers × threads',
        'Tiles',
        'Surveying',
        'Fitting',
        'Solving tiles',
        'Assembling',
        'Total',
        'Serial share',
        `Projected to ${MANY} workers`,
      ],
      results.tiles,
    ),
    machineSentence(),
  ].join('\n\n');
  console.log(report);
  writeResults('queue', results, report);
}

void main();
