import { readFileSync } from 'node:fs';
import { addon, backend, packageFile } from './internal/addon.js';
import { checkOptions, integer } from './internal/check.js';
import { mostThreads } from './internal/job.js';
import { type OptionsOf, option } from './internal/options.js';

export const poolOptions = {
  threads: option(
    integer(1, mostThreads),
    "how many threads the pool has; at first one for each core that this process may use, within its container's CPU quota",
  ),
  maxWaitingJobs: option(
    integer(0),
    'how many jobs may wait for a thread before calls fail with POOL_FULL; at first 256',
  ),
  maxWaitingBytes: option(
    integer(0),
    'how many bytes the cubes and results of waiting jobs may take before calls fail with POOL_FULL; at first 4 GiB',
  ),
};

/** The limits of the pool that every call in the process shares, worker threads included. */
export interface PoolOptions extends OptionsOf<typeof poolOptions> {}

/**
 * Changes the limits given. Jobs already running or waiting are kept.
 *
 * @example
 * configurePool({ threads: 4, maxWaitingJobs: 32 });
 */
export function configurePool(options: PoolOptions): void {
  addon().configurePool({ ...addon().describePool(), ...checkOptions(options, poolOptions) });
}

export interface PoolInfo extends Required<PoolOptions> {
  runningJobs: number;
  waitingJobs: number;
  waitingBytes: number;
}

export interface RuntimeInfo {
  version: string;
  /** WebAssembly is used where no native binary loads. The environment variable HYPERUNMIX_BACKEND picks one. */
  backend: 'native' | 'wasm';
  /** The vector instructions in use: `'avx512'`, `'avx2'` or `'baseline'` on x64, `'neon'` on arm64, or `'simd128'`. */
  vectorTarget: string;
  /** Those this processor can run. The environment variable HYPERUNMIX_VECTOR_TARGET picks among them. */
  vectorTargets: string[];
  blas: string;
  /** The processor family whose OpenBLAS routines are in use. */
  blasKernel: string;
  eigen: string;
  pool: PoolInfo;
}

let version: string | undefined;

/**
 * The build in use, and the state of the pool.
 *
 * @example
 * const { vectorTarget, pool } = runtimeInfo();
 */
export function runtimeInfo(): RuntimeInfo {
  version ??= JSON.parse(readFileSync(packageFile('package.json'), 'utf8')).version as string;
  const build = addon().describeBuild();
  return {
    version,
    backend: backend(),
    ...build,
    vectorTargets: build.vectorTargets.split(','),
    pool: addon().describePool(),
  };
}
