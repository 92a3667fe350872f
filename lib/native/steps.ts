// A call that takes several jobs is written once, as a generator, and performed with or without blocking.
import { setImmediate } from 'node:timers/promises';
import { type Plan, run, runSync } from '../internal/job.js';
import type { JobOptions } from '../internal/types.js';

/** A job for the core, something to wait for, or a moment at which the event loop should turn. */
type Step = { plan: Plan<never, unknown>; controls: JobOptions } | Promise<unknown> | 'pause';

export type Steps<Result> = Generator<Step, Result, unknown>;

export interface Controls extends JobOptions {
  /** Each job adds its stages' milliseconds. */
  timings: Record<string, number>;
}

export function controlsOf({ threads, signal, onProgress }: JobOptions): Controls {
  return { threads, signal, onProgress, timings: {} };
}

/** The controls of a step that takes the progress from `from` to `to`, under one stage name if given. */
export function during<Given extends JobOptions>(
  controls: Given,
  from: number,
  to: number,
  stage?: string,
): Given {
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

export function silently(controls: Controls): Controls {
  return { ...controls, onProgress: undefined };
}

function addTime({ timings }: Controls, stage: string, milliseconds: number): void {
  timings[stage] = (timings[stage] ?? 0) + milliseconds;
}

/** Steps that count as one stage, in the progress and in the timings. */
export function* asStage<Result>(
  name: string,
  controls: Controls,
  steps: (controls: Controls) => Steps<Result>,
): Steps<Result> {
  const began = performance.now();
  const result = yield* steps({ ...during(controls, 0, 1, name), timings: {} });
  addTime(controls, name, performance.now() - began);
  return result;
}

export function* follow<Reply, Result>(plan: Plan<Reply, Result>, controls: Controls): Steps<Result> {
  const finish: typeof plan.finish = (reply) => {
    for (const [stage, milliseconds] of Object.entries(reply.timings)) addTime(controls, stage, milliseconds);
    return plan.finish(reply);
  };
  return (yield { plan: { ...plan, finish }, controls }) as Result;
}

/** One job of the core; `request` and `size` are those of a `Plan`. */
export function callCore<Reply>(
  request: Plan<Reply, Reply>['request'],
  size: number,
  controls: Controls,
): Steps<Reply> {
  return follow({ request, size, finish: (reply: Reply) => reply }, controls);
}

/** `await`, for steps that `performSync` never meets. */
export function* awaited<Value>(value: Value | Promise<Value>): Steps<Value> {
  return (yield Promise.resolve(value)) as Value;
}

export async function perform<Result>(steps: Steps<Result>): Promise<Result> {
  let admitted = false;
  const take = (step: Step): Promise<unknown> => {
    if (step === 'pause') return setImmediate();
    if (step instanceof Promise) return step;
    const job = run({ ...step.plan, admitted }, step.controls);
    admitted = true;
    return job;
  };
  let next = steps.next();
  while (!next.done) {
    next = await take(next.value).then(
      (outcome) => steps.next(outcome),
      (error) => steps.throw(error),
    );
  }
  return next.value;
}

export function performSync<Result>(steps: Steps<Result>): Result {
  let next = steps.next();
  while (!next.done) {
    const step = next.value as Exclude<Step, Promise<unknown>>;
    let outcome: unknown;
    try {
      outcome = step === 'pause' ? undefined : runSync(step.plan, step.controls);
    } catch (error) {
      next = steps.throw(error);
      continue;
    }
    next = steps.next(outcome);
  }
  return next.value;
}
