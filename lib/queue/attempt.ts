import { setMaxListeners } from 'node:events';
import type { Job } from 'bullmq';
import { UnmixError } from '../internal/errors.js';
import type { Progress } from '../internal/types.js';
import { openScene } from '../io/read-cube.js';
import { type JobControls, readOptionsFor } from '../output/job.js';
import type { Attempt, SceneAttempt } from './context.js';
import { asUnmixError, mayPass, toReason } from './context.js';
import { idOf, markOf, readJobData } from './format.js';
import type { BullMQ } from './redis.js';
import { advanceScene } from './scene.js';
import { runSurvey } from './surveys.js';
import { runTile } from './tiles.js';
import type { JobEvent } from './types.js';
import type { AllowPath } from './workspace.js';
import { Workspace } from './workspace.js';

const PROGRESS_MILLISECONDS = 250;

/** What the jobs of one worker share. */
export interface Station {
  bullmq: BullMQ;
  addTogether: Attempt['addTogether'];
  allowPath: AllowPath;
  remote: Pick<JobControls, 'allowUrl' | 's3' | 'workerHeaders'>;
  lease: number;
  onJob(event: JobEvent): void;
}

function progressTo(entry: Job): (progress: Progress) => void {
  let sentAt = -Infinity;
  return (progress) => {
    if (performance.now() - sentAt < PROGRESS_MILLISECONDS) return;
    sentAt = performance.now();
    entry.updateProgress({ ...progress }).catch(() => {});
  };
}

/** A scene that kills whichever worker takes it must not go round them all. */
function refuseIfFatal({ stalledCounter, opts }: Job): void {
  if (stalledCounter < (opts.attempts || 1)) return;
  const times = stalledCounter === 1 ? 'once' : `${stalledCounter} times`;
  throw new UnmixError(
    'LIMIT_EXCEEDED',
    `Its worker died or fell silent ${times}. If memory ran out, lower the job's memory or the worker's concurrency.`,
  );
}

async function withScene<Result>(
  context: Attempt,
  work: (opened: SceneAttempt) => Promise<Result>,
): Promise<Result> {
  const scene = await openScene(context.job.scene, readOptionsFor(context.job, context.controls));
  try {
    return await work({ ...context, scene });
  } finally {
    await scene.cube.close();
  }
}

/** Runs a job, and turns how it ended into what BullMQ acts on: a value, a retry, a failure or a wait. */
export async function attempt(station: Station, entry: Job, signal: AbortSignal): Promise<unknown> {
  const { bullmq, addTogether, allowPath, lease, onJob } = station;
  const isOwner = async (): Promise<boolean> => (await entry.extendLock(entry.token as string, lease)) === 1;
  // Each read under way listens to it, and Node warns of a leak beyond ten.
  setMaxListeners(0, signal);
  const controls = { ...station.remote, signal, allowPath, onProgress: progressTo(entry) };
  let subject: Omit<JobEvent, 'type'> = { id: idOf(entry.id) };
  let ownWorkspace: Workspace | undefined;
  let result: unknown;
  try {
    const { job, survey, tile } = readJobData(entry.id, entry.data);
    const part = survey ?? tile;
    const which = part && { [survey ? 'survey' : 'tile']: part.index };
    subject = { id: part?.of ?? subject.id, scene: job.scene, ...which };
    onJob({ type: 'started', ...subject });
    const workspace = await Workspace.of(job.output, subject.id, markOf(job, entry), allowPath);
    const context = { job, entry, addTogether, workspace, controls, isOwner };
    if (part) {
      refuseIfFatal(entry);
      result = await withScene(context, (opened) => (survey ? runSurvey : runTile)(opened, part.index));
    } else {
      ownWorkspace = workspace;
      if (!(await workspace.published())) refuseIfFatal(entry);
      const summary = await advanceScene(context);
      if (summary) await workspace.remove();
      result = summary && { warnings: summary.warnings };
    }
  } catch (cause) {
    const error = asUnmixError(cause);
    if (signal.aborted || !(await isOwner())) throw error;
    const isFinal = !mayPass(error) || entry.attemptsMade + 1 >= (entry.opts.attempts ?? 1);
    if (isFinal) await ownWorkspace?.remove().catch(() => {});
    onJob({ type: isFinal ? 'failed' : 'retrying', ...subject, error });
    throw new (isFinal ? bullmq.UnrecoverableError : Error)(toReason(error));
  }
  onJob({ type: result ? 'completed' : 'split', ...subject });
  if (!result) throw new bullmq.WaitingChildrenError();
  return result;
}
