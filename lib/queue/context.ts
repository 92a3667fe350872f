import type { FlowJob, Job } from 'bullmq';
import { UnmixError } from '../internal/errors.js';
import type { Progress } from '../internal/types.js';
import type { OpenScene } from '../io/read-cube.js';
import type { SceneJob } from '../output/job.js';
import type { AllowPath } from './roots.js';
import type { Workspace } from './workspace.js';

/** One attempt at a job that has been checked. */
export interface Attempt {
  job: SceneJob;
  /** BullMQ's record of it. */
  entry: Job;
  /** Queues all of the jobs or none. */
  addTogether(jobs: FlowJob[]): Promise<void>;
  workspace: Workspace;
  controls: { signal: AbortSignal; allowPath: AllowPath; onProgress(progress: Progress): void };
  /** False once the job has been given to another worker, which this one must then not disturb. */
  isOwner(): Promise<boolean>;
}

/** An attempt that has opened its scene. */
export interface SceneAttempt extends Attempt {
  scene: OpenScene;
}

export async function requireOwnership({ isOwner }: Attempt): Promise<void> {
  if (!(await isOwner())) throw new UnmixError('QUEUE_UNAVAILABLE', 'Another worker has taken the job');
}
