import { execFileSync } from 'node:child_process';
import type { Cube } from 'hyperunmix';
import { outPath } from '../support/paths.js';

export interface Kernel {
  name: string;
  seconds: number;
  operations: number;
  bytesRead: number;
  bytesWritten: number;
  inDouble: boolean;
}

/** Bytes or operations a second. See native/bench/machine.h. */
export interface Roofline {
  read: number;
  rewrite: number;
  singlePeak: number;
  doublePeak: number;
  kernels: Kernel[];
}

/** Builds native/bench beside the addon, with the same flags. */
export function buildRoofline(): void {
  execFileSync('cmake', ['--build', outPath('addon'), '--target', 'roofline'], {
    stdio: ['ignore', 'pipe', 2],
  });
}

/** Measures the machine over as much memory as a square float32 cube fills, and then the kernels if asked. */
export function runRoofline(
  threads: number,
  { width, bands }: Pick<Cube, 'width' | 'bands'>,
  kernels?: { materials: number; rank: number },
): Roofline {
  const numbers = [threads, width, bands, ...(kernels ? [kernels.materials, kernels.rank] : [])];
  return JSON.parse(
    execFileSync(outPath('addon/native/bench/roofline'), numbers.map(String), { encoding: 'utf8' }),
  );
}
