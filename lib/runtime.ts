import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { checkOptions, integer, type Rules } from './check.js';
import { addon, packageRoot } from './native/addon.js';
import { mostThreads } from './native/run.js';

/** The limits of the pool that every call in the process shares, worker threads included. */
export interface PoolOptions {
  /** Default: the cores this process may use, capped by its container's CPU quota. */
  threads?: number;
  /** Jobs that may wait for a thread before calls fail with `POOL_FULL`. Default 256. */
  maxWaitingJobs?: number;
  /** The same for the memory of their cubes and results. Default 4 GiB. */
  maxWaitingBytes?: number;
}

export interface PoolInfo extends Required<PoolOptions> {
  runningJobs: number;
  waitingJobs: number;
  waitingBytes: number;
}

export interface RuntimeInfo {
  version: string;
  /** The vector instructions in use: `'avx512'`, `'avx2'` or `'baseline'`. */
  vectorTarget: string;
  /** Those this processor can run. The environment variable HYPERUNMIX_VECTOR_TARGET picks among them. */
  vectorTargets: string[];
  blas: string;
  /** The processor family whose OpenBLAS routines are in use. */
  blasKernel: string;
  eigen: string;
  pool: PoolInfo;
}

const rules: Rules<PoolOptions> = {
  threads: integer(1, mostThreads),
  maxWaitingJobs: integer(0),
  maxWaitingBytes: integer(0),
};

/** Changes the limits given. Jobs already running or waiting are kept. */
export function configurePool(options: PoolOptions): void {
  addon().configurePool({ ...addon().describePool(), ...checkOptions(options, rules) });
}

let version: string | undefined;

export function runtimeInfo(): RuntimeInfo {
  version ??= JSON.parse(readFileSync(join(packageRoot, 'package.json'), 'utf8')).version as string;
  const build = addon().describeBuild();
  return { version, ...build, vectorTargets: build.vectorTargets.split(','), pool: addon().describePool() };
}
