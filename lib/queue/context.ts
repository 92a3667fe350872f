import type { FlowJob, Job } from 'bullmq';
import { messageOf, systemCode, UnmixError, type UnmixErrorCode } from '../internal/errors.js';
import type { Progress } from '../internal/types.js';
import type { OpenScene } from '../io/read-cube.js';
import type { JobControls, SceneJob } from '../output/job.js';
import type { AllowPath, Workspace } from './workspace.js';

/** One attempt at a job that has been checked. */
export interface Attempt {
  job: SceneJob;
  /** BullMQ's record of it. */
  entry: Job;
  /** Queues all of the jobs or none. */
  addTogether(jobs: FlowJob[]): Promise<void>;
  workspace: Workspace;
  controls: JobControls & { signal: AbortSignal; allowPath: AllowPath; onProgress(progress: Progress): void };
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

const PASSING: UnmixErrorCode[] = [
  'OUT_OF_MEMORY',
  'POOL_FULL',
  'QUEUE_UNAVAILABLE',
  'REMOTE_UNAVAILABLE',
  'INTERNAL',
];
const OF_STORAGE: UnmixErrorCode[] = ['FILE_UNREADABLE', 'OUTPUT_UNWRITABLE'];
const LASTING_CAUSES = ['EACCES', 'EPERM', 'EROFS', 'EISDIR', 'ENOTDIR', 'EEXIST', 'ELOOP', 'ENAMETOOLONG'];

/** Final whatever its code: the tiles have had their attempts. */
export class TilesFailed extends UnmixError {}

export function asUnmixError(error: unknown): UnmixError {
  return error instanceof UnmixError ? error : new UnmixError('INTERNAL', messageOf(error), { cause: error });
}

/** Whether another attempt could end differently: yes for a full disk, no for a damaged file. */
export function mayPass(error: UnmixError): boolean {
  const { code, cause } = error;
  if (error instanceof TilesFailed) return false;
  if (!OF_STORAGE.includes(code)) return PASSING.includes(code);
  const reason = systemCode(cause);
  return reason !== undefined && !LASTING_CAUSES.includes(reason);
}

/** BullMQ keeps only the message of a failure. */
export function toReason({ code, message }: UnmixError): string {
  return `${code}: ${message}`;
}

export function fromReason(reason: string): UnmixError {
  const [, code = 'INTERNAL', message = reason] = reason.match(/^([A-Z_]+): (.*)$/s) ?? [];
  return new UnmixError(code as UnmixErrorCode, message);
}
