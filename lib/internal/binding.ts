// What both builds of native/binding export.
import type { UnmixErrorCode } from './errors.js';
import type { SampleArray } from './types.js';

export interface Failure {
  error: { code: UnmixErrorCode; message: string };
}

export type JobEvent =
  [kind: 'progress', stage: string, fraction: number] | [kind: 'errand'] | [kind: 'done', reply: object];

/** A job, or an object that the core keeps between jobs. */
export type Handle = { readonly opaque: unique symbol };

export interface Addon {
  start(request: object, listener: (...event: JobEvent) => void): { handle: Handle } | Failure;
  serve(handle: Handle, request: object): void;
  cancel(handle: Handle): void;
  runSync(request: object, onProgress: (stage: string, fraction: number) => void): object;
  /** native/binding/calls.h lists the arguments. */
  mapSync(mapper: Handle, ...cubeAndMaps: (number | SampleArray | undefined)[]): Failure | undefined;
  release(object: Handle): void;
  describeBuild(): Record<'vectorTarget' | 'vectorTargets' | 'blas' | 'blasKernel' | 'eigen', string>;
  describePool(): Record<
    'threads' | 'maxWaitingJobs' | 'maxWaitingBytes' | 'runningJobs' | 'waitingJobs' | 'waitingBytes',
    number
  >;
  configurePool(limits: Record<'threads' | 'maxWaitingJobs' | 'maxWaitingBytes', number>): void;
  /** For a large buffer not yet written: it then takes a few page faults instead of thousands. */
  preferHugePages(buffer: ArrayBufferLike): void;
}
