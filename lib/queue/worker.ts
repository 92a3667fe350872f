import { setTimeout as sleep } from 'node:timers/promises';
import type { Job } from 'bullmq';
import { callback, check, checkOptions, integer, type Rules, rule } from '../check.js';
import { UnmixError } from '../errors.js';
import { filePath } from '../io/rules.js';
import { runtimeInfo } from '../runtime-info.js';
import { attempt, type Station } from './attempt.js';
import { connect, DEFAULT_QUEUE, queueRules } from './redis.js';
import { confineTo } from './roots.js';
import type { QueueWorker, WorkerOptions } from './types.js';

/** How long a closing worker waits for a Redis that has gone. */
const OFFLINE_MILLISECONDS = 5000;

const rules: Rules<WorkerOptions> = {
  ...queueRules,
  roots: rule(
    'a list of one or more folders',
    (value) => Array.isArray(value) && value.length > 0 && value.every(filePath.accepts),
  ),
  concurrency: integer(1, 1024),
  lease: integer(1000, 3_600_000),
  onJob: callback,
  onError: callback,
};

/** An observer's mistake must not fail a job. */
function harmless<Value>(observer: (value: Value) => void): (value: Value) => void {
  return (value) => {
    try {
      observer(value);
    } catch (error) {
      process.emitWarning(String(error));
    }
  };
}

function leaseLost(id: string): UnmixError {
  return new UnmixError('QUEUE_UNAVAILABLE', `The lease on job ${id} ran out, so it goes back to the queue`);
}

/** Runs queued scenes and tiles in this process until it is closed. */
export async function startWorker(given: WorkerOptions): Promise<QueueWorker> {
  const options = checkOptions(given, rules);
  check('roots', options.roots, rules.roots);
  const { queue = DEFAULT_QUEUE, concurrency = runtimeInfo().pool.threads, lease = 30_000 } = options;
  const onJob = harmless(options.onJob ?? (() => {}));
  const onError = harmless<UnmixError>(options.onError ?? ((error) => process.emitWarning(error)));
  const allowPath = await confineTo(options.roots);
  const { bullmq, connection, unavailable } = await connect(options.redis, { maxRetriesPerRequest: null });

  const flows = new bullmq.FlowProducer({ connection });
  const station: Station = { bullmq, flows, allowPath, lease, onJob };
  let inHand = 0;
  const processor = (job: Job, _token?: string, signal?: AbortSignal): Promise<unknown> => {
    inHand++;
    return attempt(station, job, signal as AbortSignal).finally(() => inHand--);
  };
  const worker = new bullmq.Worker(queue, processor, {
    connection,
    concurrency,
    lockDuration: lease,
    stalledInterval: lease,
    // `attempt` applies this limit instead, so that it can clear up and say why.
    maxStalledCount: 1000,
  });
  worker.on('lockRenewalFailed', (ids) => {
    for (const id of ids) worker.cancelJob(id);
  });

  // An outage repeats its error at every try to reconnect.
  let lastMessage: string | undefined;
  connection.on('ready', () => {
    lastMessage = undefined;
  });
  worker.on('error', (cause) => {
    const lostJob = cause.message.match(/lock for job ([\w-]+)/)?.[1];
    const error = lostJob ? leaseLost(lostJob) : unavailable(cause);
    if (error.message !== lastMessage) onError(error);
    lastMessage = error.message;
  });

  async function drain(): Promise<void> {
    const isOnline = (): boolean => connection.status === 'ready';
    // BullMQ's own graceful close would wait for ever on a Redis that has gone.
    await worker.pause(true);
    for (let seen = Date.now(); inHand > 0 && Date.now() - seen < OFFLINE_MILLISECONDS; await sleep(20)) {
      if (isOnline()) seen = Date.now();
    }
    if (!isOnline()) worker.cancelAllJobs();
    await worker.close(!isOnline());
    await flows.close();
    connection.disconnect();
  }

  await worker.waitUntilReady().catch(async (error) => {
    await worker.close(true);
    connection.disconnect();
    throw unavailable(error);
  });
  let closing: Promise<void> | undefined;
  return { close: () => (closing ??= drain()) };
}
