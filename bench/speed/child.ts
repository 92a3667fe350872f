// Times one call in a process of its own, which can have another vector target and has its own peak of memory.
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, readSync } from 'node:fs';
import { runtimeInfo } from 'hyperunmix';
import { timeOnce } from '../support/timing.js';
import { type CallName, calls } from './calls.js';
import { type Measurement, measure, quick } from './measure.js';
import type { Scene } from './scenes.js';

export interface Order {
  call: CallName;
  threads: number;
  /** One run only, so that no garbage of an earlier one counts as memory. */
  once?: boolean;
}

export interface Outcome extends Measurement {
  /** Resident memory at its highest, less what it was with the cube loaded. The result's own arrays count. */
  extraBytes: number;
  residual: number;
  vectorTarget: string;
  blasKernel: string;
}

export function runInChild({ cube, spectra }: Scene, order: Order, env: NodeJS.ProcessEnv = {}): Outcome {
  const { width, height, bands } = cube;
  const message = JSON.stringify({
    ...order,
    shape: { width, height, bands },
    spectra: Array.from(spectra.data),
  });
  const words = [__filename, message, ...(quick ? ['--quick'] : [])];
  return JSON.parse(
    execFileSync(process.execPath, words, {
      input: cube.data,
      env: { ...process.env, ...env },
      encoding: 'utf8',
    }),
  );
}

/** On Linux, getrusage would also count the parent's memory at the fork. */
function peakBytes(): number {
  const status = existsSync('/proc/self/status') ? readFileSync('/proc/self/status', 'utf8') : '';
  return 1024 * Number(/VmHWM:\s*(\d+)/.exec(status)?.[1] ?? process.resourceUsage().maxRSS);
}

/** In place, since a second copy would count as the peak. */
function fillFromStdin(samples: Float32Array): void {
  for (let filled = 0; filled < samples.byteLength; ) {
    const count = readSync(0, samples, filled, samples.byteLength - filled, null);
    if (count === 0) throw new Error('The samples ended early');
    filled += count;
  }
}

async function obey(): Promise<Outcome> {
  const { shape, spectra, ...rest } = JSON.parse(process.argv[2]);
  const { call, threads, once }: Order = rest;
  const data = new Float32Array(shape.width * shape.height * shape.bands);
  fillFromStdin(data);
  const scene = {
    cube: { ...shape, data },
    spectra: { data: Float64Array.from(spectra), count: spectra.length / shape.bands, bands: shape.bands },
  };
  const before = process.memoryUsage.rss();
  const { value, ...timing } = await (once ? timeOnce : measure)(() => calls[call](scene, threads));
  const { vectorTarget, blasKernel } = runtimeInfo();
  return {
    samplesMs: [timing.ms],
    ...timing,
    extraBytes: peakBytes() - before,
    residual: value.summary.residual,
    vectorTarget,
    blasKernel,
  };
}

if (require.main === module) obey().then((outcome) => console.log(JSON.stringify(outcome)));
