// How the pool behaves toward the rest of a server, on a cube of about 1 GB.
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  type Cube,
  denoiseTV,
  estimateAbundances,
  estimateEndmemberCount,
  type JobOptions,
  runtimeInfo,
  synthesizeScene,
  unmix,
} from 'hyperunmix';
import { machineSentence } from '../support/machine.js';
import { writeResults } from '../support/results.js';
import { formatMs, markdownTable } from '../support/table.js';
import { timeMedian } from '../support/timing.js';

type Call = (options: JobOptions) => Promise<unknown>;

interface Manners {
  longestStallMs: number;
  slowestAbortMs: number;
  slowestStage: string;
}

/** Long enough to list every stage of a call that would otherwise run for minutes. */
const patienceMs = 6000;
const aborted = (error: Error): void => {
  if (error.name !== 'AbortError') throw error;
};

async function poolIsIdle(): Promise<void> {
  while (runtimeInfo().pool.runningJobs > 0) await sleep(1);
}

/** From abort() until the threads are free, which is later than the promise's rejection. */
async function abortDelay(call: Call, stage: string, afterMs: number): Promise<number> {
  const controller = new AbortController();
  let abortedAt = Infinity;
  let timer: NodeJS.Timeout | undefined;
  const abort = (): void => {
    abortedAt = performance.now();
    controller.abort();
  };
  const onProgress: JobOptions['onProgress'] = (progress) => {
    if (progress.stage === stage) timer ??= setTimeout(abort, afterMs);
  };
  await call({ signal: controller.signal, onProgress }).catch(aborted);
  clearTimeout(timer);
  await poolIsIdle();
  return Math.max(0, performance.now() - abortedAt);
}

async function mannersOf(call: Call): Promise<Manners> {
  const stageStarts = new Map<string, number>();
  const stalls = monitorEventLoopDelay({ resolution: 1 });
  stalls.enable();
  await sleep(5);
  await call({
    signal: AbortSignal.timeout(patienceMs),
    onProgress: ({ stage }) => stageStarts.set(stage, stageStarts.get(stage) ?? performance.now()),
  }).catch(aborted);
  const boundaries = [...stageStarts.values(), performance.now()];
  await poolIsIdle();
  await sleep(5);
  stalls.disable();

  const manners = { longestStallMs: stalls.max / 1e6, slowestAbortMs: 0, slowestStage: '' };
  for (const [index, stage] of [...stageStarts.keys()].entries()) {
    const delay = await abortDelay(
      call,
      stage,
      Math.min(300, (boundaries[index + 1] - boundaries[index]) / 2),
    );
    if (delay > manners.slowestAbortMs)
      Object.assign(manners, { slowestAbortMs: delay, slowestStage: stage });
  }
  return manners;
}

/** A small job's time alone, and while twice as many large jobs as threads are running or waiting. */
async function smallBehindLarge(large: Cube): Promise<{ aloneMs: number; behindMs: number }> {
  const { cube } = await synthesizeScene({ width: 95, height: 95, bands: 156, endmembers: 3 });
  const timeSmall = async (): Promise<number> =>
    (await timeMedian(() => unmix(cube, { endmembers: 3 }), { budgetMs: 2000 })).medianMs;
  const aloneMs = await timeSmall();
  const controller = new AbortController();
  const endless = {
    endmembers: 6,
    refine: false,
    tolerance: 0,
    maxIterations: 1e6,
    signal: controller.signal,
  };
  const jobs = Array.from({ length: 2 * runtimeInfo().pool.threads }, () =>
    unmix(large, endless).catch(aborted),
  );
  const behindMs = await timeSmall();
  controller.abort();
  await Promise.all(jobs);
  return { aloneMs, behindMs };
}

async function main(): Promise<void> {
  const { cube, endmembers } = await synthesizeScene({
    width: 1100,
    height: 1024,
    bands: 224,
    endmembers: 6,
    snr: 30,
  });
  const wide = (await synthesizeScene({ width: 64, height: 64, bands: 4096, endmembers: 6, snr: 30 })).cube;
  const calls: Record<string, Call> = {
    unmix: (options) => unmix(cube, { endmembers: 6, ...options }),
    'unmix, 64×64×4096': (options) => unmix(wide, { endmembers: 6, ...options }),
    'unmix, l12-rnmf': (options) => unmix(cube, { endmembers: 6, method: 'l12-rnmf', ...options }),
    estimateAbundances: (options) => estimateAbundances(cube, endmembers, options),
    estimateEndmemberCount: (options) => estimateEndmemberCount(cube, options),
    denoiseTV: (options) => denoiseTV(cube, { weight: 0.01, ...options }),
  };
  const manners: Record<string, Manners> = {};
  for (const [name, call] of Object.entries(calls)) manners[name] = await mannersOf(call);
  const small = await smallBehindLarge(cube);

  const rows = Object.entries(manners).map(([name, found]) => [
    name,
    formatMs(found.longestStallMs),
    `${formatMs(found.slowestAbortMs)} (${found.slowestStage})`,
  ]);
  const report = [
    machineSentence(),
    markdownTable(['Call on 1100×1024×224 float32', 'Longest stall', 'Slowest abort (stage)'], rows),
    `A 95×95×156 job takes ${formatMs(small.aloneMs)} alone and ${formatMs(small.behindMs)} behind large ones.`,
  ].join('\n\n');
  console.log(report);
  writeResults('pool', { manners, small }, report);
}

void main();
