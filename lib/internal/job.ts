import { addon, type Failure, type JobHandle } from './addon.js';
import { abortSignal, callback, integer, type Rules } from './check.js';
import type { NativeCube } from './cube.js';
import { abortError, throwIfAborted, UnmixError } from './errors.js';
import { runSoon } from './event-loop.js';
import { option } from './options.js';
import type { JobOptions } from './types.js';

export const mostThreads = 1024;

export const jobRules = {
  threads: option(
    integer(1, mostThreads),
    'the most threads to use, by default all cores; it never changes the result',
  ),
  signal: option(abortSignal, 'stops the call, which then fails with an AbortError'),
  onProgress: option(
    callback,
    'gets { stage, fraction }; if it throws, the call stops and fails with that error',
  ),
} satisfies Rules<JobOptions>;

/** One call into the core: what to ask for, and how to shape the answer. */
export interface Plan<Reply, Result> {
  /** `operation` names a file of native/binding/operations, which reads the other fields. */
  request: { operation: string; cube?: NativeCube; [field: string]: unknown };
  /** Roughly the nanoseconds it takes on one thread. Much smaller jobs may pass larger ones. */
  size: number;
  /** True for a later step of a call. The pool never refuses it, and runs it ahead of new calls. */
  admitted?: boolean;
  finish(reply: Timed<Reply>): Result;
}

type Timed<Reply> = Reply & { timings: Record<string, number> };

/** The threads that a call with these options may use. */
export function threadsFor(options: JobOptions): number {
  return Math.min(options.threads ?? mostThreads, addon().describePool().threads);
}

/** Runs on the pool. The event loop stays free, apart from copying the cube out a block at a time. */
export function run<Reply, Result>(plan: Plan<Reply, Result>, options: JobOptions): Promise<Result> {
  const { signal, onProgress } = options;
  return new Promise((resolve, reject) => {
    throwIfAborted(signal);
    let stopped = false;

    const stop = (reason: unknown): void => {
      stopped = true;
      addon().cancel(handle);
      reject(reason);
    };
    const abort = (): void => stop(abortError(signal as AbortSignal));
    const attempt = (action: () => void): void => {
      try {
        if (!stopped) action();
      } catch (error) {
        stop(error);
      }
    };

    const started = addon().start(requestOf(plan, options), (...event) => {
      if (event[0] === 'progress') {
        attempt(() => onProgress?.({ stage: event[1], fraction: event[2] }));
      } else if (event[0] === 'pixels') {
        runSoon(() => attempt(() => addon().serve(handle, (plan.request.cube as NativeCube).data)));
      } else {
        signal?.removeEventListener('abort', abort);
        attempt(() => resolve(finish(plan, event[1])));
      }
    });
    const handle: JobHandle = unlessFailed(started).handle;
    signal?.addEventListener('abort', abort, { once: true });
  });
}

/** Runs on this thread, with the help of any free threads of the pool. */
export function runSync<Reply, Result>(plan: Plan<Reply, Result>, options: JobOptions): Result {
  const { signal, onProgress } = options;
  throwIfAborted(signal);
  const reply = addon().runSync(requestOf(plan, options), (stage, fraction) => {
    onProgress?.({ stage, fraction });
    throwIfAborted(signal);
  });
  return finish(plan, reply);
}

function requestOf({ request, size, admitted }: Plan<never, unknown>, options: JobOptions): object {
  return {
    ...request,
    size,
    admitted,
    bytes: bytesIn(request),
    threads: options.threads ?? mostThreads,
    reportsProgress: options.onProgress !== undefined,
  };
}

function bytesIn(value: unknown): number {
  if (ArrayBuffer.isView(value)) return value.byteLength;
  if (typeof value !== 'object' || value === null) return 0;
  return Object.values(value).reduce((sum: number, field) => sum + bytesIn(field), 0);
}

function finish<Reply, Result>(plan: Plan<Reply, Result>, answer: object): Result {
  const reply = unlessFailed(answer as Timed<Reply> | Failure);
  return plan.finish(reply);
}

function unlessFailed<Answer extends object>(answer: Answer | Failure): Answer {
  if ('error' in answer) throw new UnmixError(answer.error.code, answer.error.message);
  return answer;
}
