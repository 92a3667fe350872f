import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Job } from 'bullmq';
import { abortSignal, callback, check, checkOptions, listOf, rule } from '../internal/check.js';
import { UnmixError } from '../internal/errors.js';
import { resolve } from '../internal/options.js';
import { contentOf, deliveryOptions, entryIdOf, type JobData, toJobData } from './format.js';
import { jobId, queueOptions, submitOptions } from './options.js';
import { connect, type Link } from './redis.js';
import type { QueueOptions, SceneQueue } from './types.js';
import { waitFor } from './wait.js';

/** How long a call outlasts a break in the connection. */
const PATIENCE_MILLISECONDS = 15_000;

function refuseSharedOutputs(jobs: JobData[]): void {
  const scenes = new Map<string, string>();
  for (const { scene, output } of jobs.map(({ job }) => job)) {
    if (scenes.has(output)) {
      throw new UnmixError(
        'INVALID_OPTION',
        `${scenes.get(output)} and ${scene} would both be written to ${output}`,
      );
    }
    scenes.set(output, scene);
  }
}

/** Ids mark results on disk, so unlike BullMQ's counter they must not repeat when Redis is emptied. */
function idsFor(jobs: JobData[], given?: string[]): string[] {
  if (!given) return jobs.map(() => randomUUID());
  const oneEach = rule(
    `${jobs.length} different ids, one a job, none of them a plain number`,
    () =>
      new Set(given).size === jobs.length &&
      given.length === jobs.length &&
      !given.some((id) => /^-?\d+$/.test(id)),
  );
  check('ids', given, oneEach);
  return [...given];
}

/** BullMQ drops a job whose id it knows, whatever the job holds. */
function refuseTakenIds(ids: string[], jobs: JobData[], found: (Job | undefined)[]): void {
  for (const [index, entry] of found.entries()) {
    if (!entry) continue;
    const { job } = entry.data as Partial<JobData>;
    if (entry.name === 'scene' && job && contentOf(job) === contentOf(jobs[index].job)) continue;
    throw new UnmixError(
      'INVALID_OPTION',
      `The id ${ids[index]} belongs to a job with other files or options (${job?.scene} → ${job?.output}). Choose another id`,
    );
  }
}

/** ioredis would keep the jobs and send them when Redis is back, long after the call has failed. */
async function untilOnline({ connection, unavailable }: Link): Promise<void> {
  const deadline = performance.now() + PATIENCE_MILLISECONDS;
  while (connection.status !== 'ready') {
    if (connection.status === 'end' || performance.now() > deadline)
      throw unavailable('there is no connection, so nothing was queued');
    await sleep(50);
  }
}

function outcomeUnknown({ message }: UnmixError, ids: string[]): UnmixError {
  const remedy = `The jobs may have been queued, or may still be. Submit them again with these ids, and none will run twice: ${ids.join(',')}`;
  return Object.assign(new UnmixError('QUEUE_UNAVAILABLE', `${message}. ${remedy}`), { ids });
}

/**
 * Connects to a queue, to submit scenes and wait for them. Close it when done.
 *
 * @example
 * const queue = await openQueue({ redis: 'redis://queue-host' });
 * const ids = await queue.submit([{ task: 'unmix', scene: '/data/a.hdr', output: '/data/a', options: { endmembers: 4 } }]);
 * const outcomes = await queue.wait(ids);
 * await queue.close();
 */
export async function openQueue(options: QueueOptions): Promise<SceneQueue> {
  const { queue: name } = resolve(queueOptions, checkOptions(options, queueOptions));
  const link = await connect(options, {
    commandTimeout: PATIENCE_MILLISECONDS,
    maxRetriesPerRequest: null,
  });
  const { bullmq, connection, unavailable } = link;
  // The call that meets a failure reports it.
  const queue = new bullmq.Queue(name, { connection }).on('error', () => {});
  const fail = (error: unknown): never => {
    throw unavailable(error);
  };
  await queue.waitUntilReady().catch((error) => {
    connection.disconnect();
    fail(error);
  });

  return {
    async submit(jobs, given = {}) {
      check('jobs', jobs, rule('a list of jobs', Array.isArray));
      const { attempts, ids: chosen } = resolve(submitOptions, checkOptions(given, submitOptions));
      const stored = jobs.map(toJobData);
      refuseSharedOutputs(stored);
      const ids = idsFor(stored, chosen);
      const entries = stored.map((data, index) => ({
        name: 'scene',
        data,
        opts: { ...deliveryOptions(attempts), jobId: entryIdOf(ids[index], queue) },
      }));
      const lookUp = () => Promise.all(chosen ? entries.map(({ opts }) => queue.getJob(opts.jobId)) : []);
      await untilOnline(link);
      refuseTakenIds(ids, stored, await lookUp().catch(fail));
      // Again afterwards, since another client may have taken an id meanwhile.
      const queued = await queue
        .addBulk(entries)
        .then(lookUp)
        .catch((error) => {
          throw outcomeUnknown(unavailable(error), ids);
        });
      refuseTakenIds(ids, stored, queued);
      return ids;
    },
    async wait(ids, given = {}) {
      check('ids', ids, listOf(jobId));
      const checked = checkOptions(given, { signal: abortSignal, onProgress: callback, onOutcome: callback });
      return waitFor(queue, ids, checked, fail);
    },
    async close() {
      await queue.close();
      connection.disconnect();
    },
  };
}
