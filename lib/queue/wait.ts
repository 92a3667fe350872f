import { setTimeout as sleep } from 'node:timers/promises';
import type { Queue } from 'bullmq';
import { throwIfAborted, UnmixError } from '../internal/errors.js';
import type { Progress } from '../internal/types.js';
import { fromReason } from './context.js';
import { entryIdOf } from './format.js';
import type { JobOutcome, WaitOptions } from './types.js';

const SHORTEST_PAUSE_MILLISECONDS = 100;
/** A pause is this many times the look before it, so that a long list costs Redis no larger a share. */
const PAUSE_FACTOR = 10;
const BATCH = 256;

/** The parts of a split scene's progress that its surveys and tiles take; assembling has the rest. */
export const SHARES = { sample: 0.3, tiles: 0.65 };

export interface SplitProgress extends Progress {
  /** While it waits for children: how many it had before them, and the part of the progress that they take. */
  children?: { before: number; share: number };
}

const QUEUED: Progress = { stage: 'queued', fraction: 0 };

async function inspect(queue: Queue, id: string): Promise<JobOutcome | Progress> {
  const job = await queue.getJob(entryIdOf(id, queue));
  if (!job) {
    const error = new UnmixError(
      'INVALID_JOB',
      `The queue has no job ${id}; it was removed, or Redis lost it`,
    );
    return { id, status: 'failed', error };
  }
  if (job.finishedOn) {
    if (job.returnvalue) return { id, status: 'completed', warnings: job.returnvalue.warnings };
    return { id, status: 'failed', error: fromReason(job.failedReason) };
  }
  const progress = (job.progress || QUEUED) as SplitProgress;
  if (!progress.children) return progress;
  const { processed = 0, unprocessed = 0 } = await job.getDependenciesCount();
  const done = processed - progress.children.before;
  return {
    stage: progress.stage,
    fraction: progress.fraction + (progress.children.share * done) / (done + unprocessed || 1),
  };
}

/** Reads the jobs' state instead of following events, which are trimmed and can be missed. */
export async function waitFor(
  queue: Queue,
  ids: string[],
  { signal, onProgress, onOutcome }: WaitOptions,
  fail: (error: unknown) => never,
): Promise<JobOutcome[]> {
  const outcomes = new Map<string, JobOutcome>();
  const distinct = [...new Set(ids)];
  let fraction = 0;
  for (;;) {
    const began = performance.now();
    const pending = distinct.filter((id) => !outcomes.has(id));
    const running: Progress[] = [];
    while (pending.length > 0) {
      throwIfAborted(signal);
      const states = await Promise.all(pending.splice(0, BATCH).map((id) => inspect(queue, id))).catch(fail);
      for (const state of states) {
        if ('status' in state) {
          outcomes.set(state.id, state);
          onOutcome?.(state);
        } else if (state !== QUEUED) running.push(state);
      }
    }
    const finished = outcomes.size;
    const done = running.reduce((sum, progress) => sum + progress.fraction, finished);
    fraction = Math.max(fraction, distinct.length > 0 ? done / distinct.length : 1);
    const isOver = finished === distinct.length;
    onProgress?.({ stage: isOver ? 'done' : (running[0] ?? QUEUED).stage, fraction, finished });
    if (isOver) return ids.map((id) => outcomes.get(id) as JobOutcome);

    const pause = Math.max(SHORTEST_PAUSE_MILLISECONDS, PAUSE_FACTOR * (performance.now() - began));
    await sleep(Math.min(pause, 10_000), undefined, { signal });
  }
}
