// The public types, apart from the code so that they need nothing of BullMQ's or ioredis's.
import type { UnmixError } from '../internal/errors.js';
import type { OptionsOf } from '../internal/options.js';
import type { Progress, Warning } from '../internal/types.js';
import type { SceneJob } from '../output/job.js';
import type { queueOptions, submitOptions, workerOptions } from './options.js';

export interface QueueOptions extends OptionsOf<typeof queueOptions> {
  redis: string;
}

export interface SubmitOptions extends OptionsOf<typeof submitOptions> {}

export type JobOutcome =
  | { id: string; status: 'completed'; warnings: Warning[] }
  | { id: string; status: 'failed'; error: UnmixError };

export interface WaitOptions {
  /** Stops the waiting. The jobs go on. */
  signal?: AbortSignal;
  /** Of all the jobs together. */
  onProgress?: (progress: Progress & { finished: number }) => void;
  /** Called once a job, as it ends. */
  onOutcome?: (outcome: JobOutcome) => void;
}

export interface SceneQueue {
  /**
   * Checks every job, then queues them and returns their ids. Relative paths start at the current folder.
   * If Redis may have got the jobs although the call fails, the error has their `ids`: submit again with those.
   */
  submit(jobs: SceneJob[], options?: SubmitOptions): Promise<string[]>;
  /** An outcome for each id, in order. A failed job does not reject. */
  wait(ids: string[], options?: WaitOptions): Promise<JobOutcome[]>;
  close(): Promise<void>;
}

export interface JobEvent {
  /** A scene is `'split'` when its surveys or tiles are queued, and `'started'` again when they have ended. */
  type: 'started' | 'split' | 'completed' | 'retrying' | 'failed';
  /** The scene's job, also for a part of it. */
  id: string;
  scene?: string;
  /** Which survey or tile, from 0. */
  survey?: number;
  tile?: number;
  error?: UnmixError;
}

export interface WorkerOptions extends QueueOptions, OptionsOf<typeof workerOptions> {
  roots: string[];
  onJob?: (event: JobEvent) => void;
  onError?: (error: UnmixError) => void;
}

export interface QueueWorker {
  /** Takes no more jobs, and resolves when those in hand are done. */
  close(): Promise<void>;
}
