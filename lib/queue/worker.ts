import { setTimeout as sleep } from 'node:timers/promises';
import type { WorkerOptions as BullOptions, FlowJob, Job, Processor, Worker } from 'bullmq';
import { check, checkOptions } from '../internal/check.js';
import { UnmixError } from '../internal/errors.js';
import { resolve } from '../internal/options.js';
import { runtimeInfo } from '../runtime.js';
import { attempt, type Station } from './attempt.js';
import { queueOptions, workerOptions } from './options.js';
import { type BullMQ, connect } from './redis.js';
import type { QueueOptions, QueueWorker, WorkerOptions } from './types.js';
import { confineTo, confineToUrls } from './workspace.js';

/** How long a closing worker waits for a Redis that has gone. */
const OFFLINE_MILLISECONDS = 5000;
/** How often lasting trouble is reported. */
const REPEAT_MILLISECONDS = 60_000;
/** The pause after Redis has refused to hand out a job. It doubles each time. */
const BACK_OFF_MILLISECONDS = { least: 100, most: 5000 };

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

/**
 * Adds the jobs in one transaction, on a connection of their own. ioredis sends a script in full only at its first
 * use on a connection, and a transaction falls apart if Redis has forgotten one since.
 */
async function addTogether(options: QueueOptions, jobs: FlowJob[]): Promise<void> {
  const { bullmq, connection, unavailable } = await connect(options, {
    maxRetriesPerRequest: 1,
    commandTimeout: 60_000,
  });
  const flows = new bullmq.FlowProducer({ connection }).on('error', () => {});
  try {
    await flows.addBulk(jobs);
  } catch (error) {
    throw unavailable(error);
  } finally {
    await flows.close();
    connection.disconnect();
  }
}

/** BullMQ's own asks again at once when Redis refuses it, as one that is out of memory does. */
function patientWorker(
  bullmq: BullMQ,
  signal: AbortSignal,
): new (
  queue: string,
  processor: Processor,
  options: BullOptions,
) => Worker {
  return class extends bullmq.Worker {
    private pauseAfterRefusal = 0;

    protected override async moveToActive(token: string, name?: string): ReturnType<Worker['moveToActive']> {
      if (this.pauseAfterRefusal) await sleep(this.pauseAfterRefusal, undefined, { signal });
      try {
        const job = await super.moveToActive(token, name);
        this.pauseAfterRefusal = 0;
        return job;
      } catch (error) {
        const { least, most } = BACK_OFF_MILLISECONDS;
        this.pauseAfterRefusal = Math.min(2 * this.pauseAfterRefusal || least, most);
        throw error;
      }
    }
  };
}

/**
 * Runs queued scenes and tiles in this process until it is closed.
 *
 * @example
 * const worker = await startWorker({ redis: 'redis://queue-host', roots: ['/data'] });
 * process.once('SIGTERM', () => worker.close());
 */
export async function startWorker(given: WorkerOptions): Promise<QueueWorker> {
  const declared = { ...queueOptions, ...workerOptions };
  const options = checkOptions(given, declared);
  check('roots', options.roots, declared.roots);
  const { queue, concurrency = runtimeInfo().pool.threads, lease } = resolve(declared, options);
  const onJob = harmless(options.onJob ?? (() => {}));
  const onError = harmless<UnmixError>(options.onError ?? ((error) => process.emitWarning(error)));
  const allowPath = await confineTo(options.roots);
  const remote = {
    allowUrl: confineToUrls(options.urlPrefixes),
    s3: options.s3,
    workerHeaders: options.headers,
  };

  // An outage repeats its error at every try.
  let last: { message: string; at: number } | undefined;
  const report = (error: UnmixError): void => {
    if (error.message === last?.message && Date.now() - last.at < REPEAT_MILLISECONDS) return;
    last = { message: error.message, at: Date.now() };
    onError(error);
  };
  const { bullmq, connection, unavailable } = await connect(options, { maxRetriesPerRequest: null }, report);

  const station: Station = {
    bullmq,
    addTogether: (jobs) => addTogether(options, jobs),
    allowPath,
    remote,
    lease,
    onJob,
  };
  let inHand = 0;
  const processor = (job: Job, _token?: string, signal?: AbortSignal): Promise<unknown> => {
    inHand++;
    return attempt(station, job, signal as AbortSignal).finally(() => inHand--);
  };
  const stopping = new AbortController();
  const worker = new (patientWorker(bullmq, stopping.signal))(queue, processor, {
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

  worker.on('active', () => {
    last = undefined;
  });
  worker.on('error', (cause) => {
    const lostJob = cause.message.match(/lock for job ([\w-]+)/)?.[1];
    report(lostJob ? leaseLost(lostJob) : unavailable(cause));
  });

  async function drain(): Promise<void> {
    const isOnline = (): boolean => connection.status === 'ready';
    // BullMQ's own graceful close would wait for ever on a Redis that has gone.
    await worker.pause(true);
    stopping.abort();
    for (let seen = Date.now(); inHand > 0 && Date.now() - seen < OFFLINE_MILLISECONDS; await sleep(20)) {
      if (isOnline()) seen = Date.now();
    }
    if (!isOnline()) worker.cancelAllJobs();
    await worker.close(!isOnline());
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
