import { addon, type Failure } from './addon.js';
import { abortSignal, callback, integer, type Rules } from './check.js';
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
    'is called with { stage, fraction } as the work advances; if it throws, the call stops and fails with that error',
  ),
} satisfies Rules<JobOptions>;

/** `operation` names one of native/binding/operations, which reads the other fields. */
export type CoreRequest = { operation: string; [field: string]: unknown };

/** One call into the core: what to ask for, and how to shape the answer. */
export interface Plan<Reply, Result> {
  request: CoreRequest;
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

    const request = requestOf(plan, options);
    const started = addon().start(request, (...event) => {
      if (event[0] === 'progress') {
        attempt(() => onProgress?.({ stage: event[1], fraction: event[2] }));
      } else if (event[0] === 'errand') {
        runSoon(() => attempt(() => addon().serve(handle, request)));
      } else {
        signal?.removeEventListener('abort', abort);
        attempt(() => resolve(plan.finish(unlessFailed(event[1] as Timed<Reply>))));
      }
    });
    const { handle } = unlessFailed(started);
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
  return plan.finish(unlessFailed(reply as Timed<Reply>));
}

/** Completes the request in place, since a job may read what is added to it later. */
function requestOf({ request, size, admitted }: Plan<never, unknown>, options: JobOptions): object {
  return Object.assign(request, {
    size,
    admitted,
    bytes: bytesIn(request),
    threads: options.threads ?? mostThreads,
    reportsProgress: options.onProgress !== undefined,
  });
}

function bytesIn(value: unknown): number {
  if (ArrayBuffer.isView(value)) return value.byteLength;
  if (typeof value !== 'object' || value === null) return 0;
  return Object.values(value).reduce((sum: number, field) => sum + bytesIn(field), 0);
}

export function unlessFailed<Answer extends object>(answer: Answer | Failure): Answer {
  if ('error' in answer) throw new UnmixError(answer.error.code, answer.error.message);
  return answer;
}

/** What the jobs of one call share. */
export interface Controls extends JobOptions {
  /** Each job adds its stages' milliseconds. */
  timings: Record<string, number>;
  /** Once the pool has taken a call's first job, it never refuses the others. */
  pool: { hasAdmitted: boolean };
}

export function controlsOf({ threads, signal, onProgress }: JobOptions): Controls {
  return { threads, signal, onProgress, timings: {}, pool: { hasAdmitted: false } };
}

/** The controls of a step that takes the progress from `from` to `to`, under one stage name if given. */
export function during(controls: Controls, from: number, to: number, stage?: string): Controls {
  const { onProgress } = controls;
  if (!onProgress) return controls;
  return {
    ...controls,
    onProgress: (step) =>
      onProgress({
        stage: stage ?? step.stage,
        fraction: step.fraction < 1 ? Math.min(from + (to - from) * step.fraction, to) : to,
      }),
  };
}

function addTime({ timings }: Controls, stage: string, milliseconds: number): void {
  timings[stage] = (timings[stage] ?? 0) + milliseconds;
}

/** Work that counts as one stage, in the progress and in the timings. */
export async function asStage<Result>(
  name: string,
  controls: Controls,
  work: (controls: Controls) => Promise<Result>,
): Promise<Result> {
  const began = performance.now();
  const result = await work({ ...during(controls, 0, 1, name), timings: {} });
  addTime(controls, name, performance.now() - began);
  return result;
}

/** One of a call's jobs. `request` and `size` are those of a `Plan`. */
export async function callCore<Reply>(
  request: CoreRequest,
  size: number,
  controls: Controls,
): Promise<Reply> {
  const plan = { request, size, admitted: controls.pool.hasAdmitted, finish: (reply: Timed<Reply>) => reply };
  const reply = await run(plan, controls);
  controls.pool.hasAdmitted = true;
  for (const [stage, milliseconds] of Object.entries(reply.timings)) addTime(controls, stage, milliseconds);
  return reply;
}

/** A job that is done on this thread alone. */
export function callCoreNow<Reply>(request: CoreRequest): Reply {
  return runSync({ request, size: 0, finish: (reply: Reply) => reply }, { threads: 1 });
}
