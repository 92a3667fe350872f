import { join } from 'node:path';
import { UnmixError, type UnmixErrorCode } from '../errors.js';
import type { SampleArray } from '../types.js';
import { explainLoadFailure } from './load-failure.js';

export interface Failure {
  error: { code: UnmixErrorCode; message: string };
}

export type JobEvent =
  [kind: 'progress', stage: string, fraction: number] | [kind: 'pixels'] | [kind: 'done', reply: object];

export type JobHandle = { readonly opaque: unique symbol };

/** What native/binding exports. */
export interface Addon {
  start(request: object, listener: (...event: JobEvent) => void): { handle: JobHandle } | Failure;
  serve(handle: JobHandle, samples: SampleArray): void;
  cancel(handle: JobHandle): void;
  runSync(request: object, onProgress: (stage: string, fraction: number) => void): object;
  describeBuild(): Record<'vectorTarget' | 'vectorTargets' | 'blas' | 'blasKernel' | 'eigen', string>;
  describePool(): Record<
    'threads' | 'maxWaitingJobs' | 'maxWaitingBytes' | 'runningJobs' | 'waitingJobs' | 'waitingBytes',
    number
  >;
  configurePool(limits: Record<'threads' | 'maxWaitingJobs' | 'maxWaitingBytes', number>): void;
  /** For a large buffer not yet written: it then takes a few page faults instead of thousands. */
  preferHugePages(buffer: ArrayBufferLike): void;
}

export const packageRoot = join(__dirname, '..', '..');

let loaded: Addon | undefined;

/** Loads on first use, so that reading uncompressed files and `--help` work even where the addon does not. */
export function addon(): Addon {
  try {
    loaded ??= require('node-gyp-build')(packageRoot) as Addon;
    return loaded;
  } catch (cause) {
    throw new UnmixError('ADDON_NOT_LOADED', explainLoadFailure(packageRoot, cause), { cause });
  }
}
