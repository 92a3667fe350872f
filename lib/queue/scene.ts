// A scene's job. One that fits its memory is solved at once. A larger one runs twice: to fit a model and
// queue its tiles as BullMQ children, and, when those have ended, to assemble them.
import { UnmixError } from '../errors.js';
import { controlsOf, during, perform } from '../native/steps.js';
import { runScene, type SceneSolver, type StoredSummary, solverInThisProcess } from '../output/index.js';
import { listTiles, planTiles, type TilePlan } from '../pipeline/tiles.js';
import { Budget } from '../tiling/budget.js';
import type { Attempt } from './attempt.js';
import { fromReason, TilesFailed } from './failure.js';
import { deliveryOptions, type JobData } from './format.js';
import { hasPlan, storePlan } from './tile-files.js';
import { assembleTiles } from './tiles.js';
import { SHARES } from './wait.js';

/** Leaves `runScene`, whose checks have passed, without a result. */
class TilesQueued extends Error {}

async function countTiles({ entry }: Attempt): Promise<number> {
  return Object.values(await entry.getDependenciesCount()).reduce((sum, count) => sum + count, 0);
}

async function queueTiles(attempt: Attempt, plan: TilePlan, timings: Record<string, number>): Promise<void> {
  const { entry } = attempt;
  if (!(await attempt.isOwner()))
    throw new UnmixError('QUEUE_UNAVAILABLE', 'Another worker has taken the job');
  await storePlan(attempt, plan, timings);
  const id = entry.id as string;
  const tiles = listTiles(plan).map((_, index) => ({
    name: 'tile',
    queueName: entry.queueName,
    data: { ...entry.data, tile: { of: id, index } } satisfies JobData,
    opts: {
      ...deliveryOptions(entry.opts.attempts || 1),
      jobId: `${id}-${index}`,
      parent: { id, queue: entry.queueQualifiedName },
      // The scene's job must run again even so, to clear up and give the reason.
      ignoreDependencyOnFailure: true,
      // Ahead of waiting scenes, so that few are half done at a time.
      lifo: true,
    },
  }));
  // One transaction, so a retry finds all of them or none. It does not report a refusal.
  await attempt.addTogether(tiles.reverse());
  if ((await countTiles(attempt)) !== tiles.length) {
    throw new UnmixError('QUEUE_UNAVAILABLE', "Redis did not accept the scene's tiles; it may be full");
  }
}

function solverFor(attempt: Attempt, isSplit: boolean): SceneSolver {
  const { job, controls } = attempt;
  return async (cube, method, onTile) => {
    if (isSplit && (await hasPlan(attempt))) return assembleTiles(attempt, cube, onTile);
    const budget = new Budget(cube, method, job.options?.memory);
    // A scene that an earlier release split has tiles but no plan, and is solved again here.
    if (isSplit || budget.fitsWhole || budget.holdsPixels)
      return solverInThisProcess(job, controls)(cube, method, onTile);
    const fitting = during(controlsOf(controls), 0, SHARES.learn);
    await queueTiles(attempt, await perform(planTiles(cube, method, budget, fitting)), fitting.timings);
    throw new TilesQueued();
  };
}

async function refuseFailedTiles({ entry }: Attempt): Promise<void> {
  const reasons = Object.values(await entry.getIgnoredChildrenFailures());
  if (reasons.length === 0) return;
  const { code, message } = fromReason(reasons[0]);
  throw new TilesFailed(code, `${reasons.length} of its tiles failed. ${message}`);
}

/** The published summary, or nothing if the job now waits for its tiles. */
export async function advanceScene(attempt: Attempt): Promise<StoredSummary | undefined> {
  const { job, entry, workspace, controls } = attempt;
  const published = await workspace.published();
  if (published) return published;

  const isSplit = (await countTiles(attempt)) > 0;
  if (isSplit) {
    await entry.updateProgress({ stage: 'tiles', fraction: SHARES.learn });
    if (await entry.moveToWaitingChildren(entry.token as string)) return undefined;
    await refuseFailedTiles(attempt);
  }
  await workspace.create();
  const force = job.force || (await workspace.isHalfPublished());
  const own = { ...controls, jobId: entry.id, stagingParent: workspace.path };
  try {
    return await runScene({ ...job, force }, own, solverFor(attempt, isSplit));
  } catch (error) {
    // A worker that was given up for dead may have finished meanwhile.
    if (error instanceof TilesQueued || (await workspace.published())) return advanceScene(attempt);
    throw error;
  }
}
