// A scene's job. One that fits its memory is solved at once. A larger one runs up to three times: to queue the
// surveys of its windows as BullMQ children, to fit a model and queue its tiles, and to assemble those.
import { UnmixError } from '../internal/errors.js';
import { readingAhead } from '../internal/event-loop.js';
import { controlsOf, during } from '../internal/job.js';
import { planSurvey, type Sampling } from '../internal/sample.js';
import { planTiles } from '../internal/tiles.js';
import { Budget } from '../internal/tiling.js';
import { isUrl } from '../io/access.js';
import { runScene, type SceneSolver, type StoredSummary, solverInThisProcess } from '../output/index.js';
import { assemble } from './assemble.js';
import { type Attempt, fromReason, requireOwnership, TilesFailed } from './context.js';
import { childIdOf, deliveryOptions, idOf, type JobData } from './format.js';
import { createRasters } from './rasters.js';
import { loadSurvey, loadSurveyPlan, storeSurveyPlan } from './surveys.js';
import { listTilesAndStrips, storePlan, wasSplitByEarlierRelease } from './tile-files.js';
import { SHARES, type SplitProgress } from './wait.js';
import { discard, FILES_AT_ONCE } from './work-files.js';

/** Leaves `runScene`, whose checks have passed, without a result. */
class ChildrenQueued extends Error {}

async function countChildren({ entry }: Attempt): Promise<number> {
  return Object.values(await entry.getDependenciesCount()).reduce((sum, count) => sum + count, 0);
}

/** `storeTheirPlan` runs only if this worker still has the job. */
async function queueChildren(
  attempt: Attempt,
  name: 'survey' | 'tile',
  count: number,
  storeTheirPlan: () => Promise<void>,
): Promise<never> {
  const { entry } = attempt;
  await requireOwnership(attempt);
  await storeTheirPlan();
  const id = entry.id as string;
  const children = Array.from({ length: count }, (_, index) => ({
    name,
    queueName: entry.queueName,
    data: { ...entry.data, [name]: { of: idOf(id), index } } satisfies JobData,
    opts: {
      ...deliveryOptions(entry.opts.attempts || 1),
      jobId: childIdOf(entry, name, index),
      parent: { id, queue: entry.queueQualifiedName },
      // The scene's job must run again even so, to clear up and give the reason.
      ignoreDependencyOnFailure: true,
      // Ahead of waiting scenes, so that few are half done at a time.
      lifo: true,
    },
  }));
  const before = await countChildren(attempt);
  // One transaction, so a retry finds all of them or none. It does not report a refusal.
  await attempt.addTogether(children.reverse());
  if ((await countChildren(attempt)) !== before + count) {
    throw new UnmixError('QUEUE_UNAVAILABLE', "Redis did not accept the scene's tiles; it may be full");
  }
  const progress: SplitProgress =
    name === 'survey'
      ? { stage: 'sample', fraction: 0, children: { before, share: SHARES.sample } }
      : { stage: 'tiles', fraction: SHARES.sample, children: { before, share: SHARES.tiles } };
  await entry.updateProgress({ ...progress });
  throw new ChildrenQueued();
}

/** A job that Redis lost may have left tiles under the same id, which must not pass for this job's. */
async function discardLeftovers(attempt: Attempt, childrenBeforeTiles: number): Promise<void> {
  const names = await listTilesAndStrips(attempt);
  // Counted after listing, in case another worker has queued the tiles meanwhile.
  if (names.length > 0 && (await countChildren(attempt)) === childrenBeforeTiles)
    await discard(attempt, names);
}

/** The number of children that the job has had says which step is next. */
function solverFor(begun: Attempt, children: number): SceneSolver {
  const { job, controls } = begun;
  return async (scene, method, sink) => {
    const [attempt, { cube }] = [{ ...begun, scene }, scene];
    const budget = new Budget(cube, method, job.options?.memory);
    const fits = children === 0 && budget.fitsPixels;
    if (fits || (await wasSplitByEarlierRelease(attempt)))
      return solverInThisProcess(job, controls)(scene, method, sink);

    let sampling: Sampling = { landmarksFor: method.landmarksFor };
    const survey = method.landmarksFor > 0 ? planSurvey(cube, method.landmarksFor, budget) : undefined;
    const surveys = survey?.windows.length ?? 0;
    if (children > surveys) return assemble(attempt, sink);
    if (survey) {
      if (children === 0)
        await queueChildren(attempt, 'survey', surveys, () => storeSurveyPlan(attempt, survey));
      const { materials } = await loadSurveyPlan(attempt);
      sampling = {
        landmarksFor: materials,
        surveyed: readingAhead(surveys, FILES_AT_ONCE, (index) => loadSurvey(attempt, index)),
        prefersWindows: isUrl(job.scene),
      };
    }
    const fitting = during(controlsOf(controls), survey ? SHARES.sample : 0, SHARES.sample);
    const plan = await planTiles(cube, { ...method, ...sampling }, budget, fitting);
    const maps = await sink.planMaps(plan.fit.model);
    await discardLeftovers(attempt, children);
    return queueChildren(attempt, 'tile', plan.tiling.tiles, async () =>
      storePlan(attempt, { plan, timings: fitting.timings, rasters: await createRasters(attempt, maps) }),
    );
  };
}

async function refuseFailedTiles({ entry }: Attempt): Promise<void> {
  const reasons = Object.values(await entry.getIgnoredChildrenFailures());
  if (reasons.length === 0) return;
  const { code, message } = fromReason(reasons[0]);
  throw new TilesFailed(code, `${reasons.length} of its tiles failed. ${message}`);
}

/** The published summary, or nothing if the job now waits for its children. */
export async function advanceScene(attempt: Attempt): Promise<StoredSummary | undefined> {
  const { job, entry, workspace, controls } = attempt;
  const published = await workspace.published();
  if (published) return published;

  const children = await countChildren(attempt);
  if (children > 0) {
    if (await entry.moveToWaitingChildren(entry.token as string)) return undefined;
    await refuseFailedTiles(attempt);
  }
  await workspace.create();
  const force = job.force || (await workspace.isHalfPublished());
  const own = {
    ...controls,
    jobId: idOf(entry.id),
    jobDigest: workspace.mark.digest,
    stagingParent: workspace.path,
  };
  try {
    return await runScene({ ...job, force }, own, solverFor(attempt, children));
  } catch (error) {
    // A worker that was given up for dead may have finished meanwhile.
    if (error instanceof ChildrenQueued || (await workspace.published())) return advanceScene(attempt);
    throw error;
  }
}
