// One call in a process of its own, so that whatever it loads on first use counts. Prints a `Cost` as JSON.
import { join } from 'node:path';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Progress } from 'hyperunmix';
import { readCube, readSpectra } from 'hyperunmix/io';
import { projectRoot } from '../support/paths.js';
import { timeOnce } from '../support/timing.js';
import { materials } from './scene-files.js';

export interface Cost {
  ms: number;
  cpuMs: number;
  stallMs: number;
}

export type Task = keyof typeof tasks;

const stalls = monitorEventLoopDelay({ resolution: 1 });
const { runScene } = require(join(projectRoot, 'dist/output/index.js'));

const tasks = {
  cube: (path: string): Promise<unknown> => readCube(path),
  spectra: (path: string): Promise<unknown> => readSpectra(path),
  /** Only stalls from the end of the solve count. */
  report(path: string): Promise<unknown> {
    const job = {
      task: 'unmix',
      scene: path,
      output: `${path}.out`,
      force: true,
      options: { endmembers: materials },
    };
    return runScene(job, { onProgress: ({ stage }: Progress) => stage === 'write' && stalls.reset() });
  },
};

async function measure(task: Task, path: string): Promise<Cost> {
  stalls.enable();
  await sleep(5);
  const before = process.cpuUsage();
  const { ms } = await timeOnce(() => tasks[task](path));
  const { user, system } = process.cpuUsage(before);
  await sleep(5);
  return { ms, cpuMs: (user + system) / 1000, stallMs: stalls.max / 1e6 };
}

measure(process.argv[2] as Task, process.argv[3]).then((cost) => console.log(JSON.stringify(cost)));
