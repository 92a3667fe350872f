import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { PoolOptions } from './configure-pool.js';
import { addon, packageRoot } from './native/addon.js';

export interface PoolInfo extends Required<PoolOptions> {
  runningJobs: number;
  waitingJobs: number;
  waitingBytes: number;
}

export interface RuntimeInfo {
  version: string;
  /** The vector instructions in use: `'avx512'`, `'avx2'` or `'baseline'` on x64, `'neon'` on arm64. */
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
  version ??= JSON.parse(readFileSync(join(packageRoot, 'package.json'), 'utf8')).version as string;
  const build = addon().describeBuild();
  return { version, ...build, vectorTargets: build.vectorTargets.split(','), pool: addon().describePool() };
}
