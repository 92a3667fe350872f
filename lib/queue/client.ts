import { randomUUID } from 'node:crypto';
import { abortSignal, callback, check, checkOptions, integer, type Rule, rule } from '../check.js';
import { UnmixError } from '../errors.js';
import { DEFAULT_ATTEMPTS, deliveryOptions, type JobData, jobId, toJobData } from './format.js';
import { connect, DEFAULT_QUEUE, queueRules } from './redis.js';
import type { QueueOptions, SceneQueue } from './types.js';
import { waitFor } from './wait.js';

/** How long a call outlasts a break in the connection. */
const PATIENCE_MILLISECONDS = 15_000;

const listOf = (items: string, accepts: (item: unknown) => boolean = () => true): Rule =>
  rule(`a list of ${items}`, (value) => Array.isArray(value) && value.every(accepts));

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

/** Connects to a queue, to submit scenes and wait for them. Close it when done. */
export async function openQueue(options: QueueOptions): Promise<SceneQueue> {
  const { redis, queue: name = DEFAULT_QUEUE } = checkOptions(options, queueRules);
  const { bullmq, connection, unavailable } = await connect(redis, {
    commandTimeout: PATIENCE_MILLISECONDS,
    maxRetriesPerRequest: null,
  });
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
      check('jobs', jobs, listOf('jobs'));
      const { attempts = DEFAULT_ATTEMPTS } = checkOptions(given, { attempts: integer(1, 20) });
      const stored = jobs.map(toJobData);
      refuseSharedOutputs(stored);
      // Ids mark results on disk, so unlike BullMQ's counter they must not repeat when Redis is emptied.
      const entries = stored.map((data) => ({
        name: 'scene',
        data,
        opts: { ...deliveryOptions(attempts), jobId: randomUUID() },
      }));
      await queue.addBulk(entries).catch(fail);
      return entries.map(({ opts }) => opts.jobId);
    },
    async wait(ids, given = {}) {
      check('ids', ids, listOf('job ids', jobId.accepts));
      const checked = checkOptions(given, { signal: abortSignal, onProgress: callback, onOutcome: callback });
      return waitFor(queue, ids, checked, fail);
    },
    async close() {
      await queue.close();
      connection.disconnect();
    },
  };
}
