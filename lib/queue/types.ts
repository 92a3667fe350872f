// The public types, apart from the code so that they need nothing of BullMQ's or ioredis's.
import type { UnmixError } from '../errors.js';
import type { SceneJob } from '../output/job.js';
import type { Progress, Warning } from '../types.js';

export interface QueueOptions {
  /** `redis://[user:password@]host[:port][/database]`, or `rediss://` for TLS. */
  redis: string;
  /** Default `'hyperunmix'`. */
  queue?: string;
}

export interface SubmitOptions {
  /** How often a scene or tile is tried when storage or memory fails, or when its worker dies. Default 3. */
  attempts?: number;
}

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
  /** Checks every job, then queues them and returns their ids. Relative paths start at the current folder. */
  submit(jobs: SceneJob[], options?: SubmitOptions): Promise<string[]>;
  /** An outcome for each id, in order. A failed job does not reject. */
  wait(ids: string[], options?: WaitOptions): Promise<JobOutcome[]>;
  close(): Promise<void>;
}

export interface JobEvent {
  /** A scene is `'split'` when its tiles are queued, and `'started'` again to assemble them. */
  type: 'started' | 'split' | 'completed' | 'retrying' | 'failed';
  /** The scene's job, also for a tile of it. */
  id: string;
  scene?: string;
  /** From 0. */
  tile?: number;
  error?: UnmixError;
}

export interface WorkerOptions extends QueueOptions {
  /** The folders under which jobs may read and write. */
  roots: string[];
  /** Jobs at once. Default: the pool's threads. */
  concurrency?: number;
  /** Milliseconds of silence after which this worker's jobs are given to another. Default 30,000. */
  lease?: number;
  onJob?: (event: JobEvent) => void;
  /** Trouble with Redis, which the worker outlasts. By default a process warning. */
  onError?: (error: UnmixError) => void;
}

export interface QueueWorker {
  /** Takes no more jobs, and resolves when those in hand are done. */
  close(): Promise<void>;
}
