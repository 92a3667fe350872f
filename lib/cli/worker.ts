import { Command } from 'commander';
import { publicName } from '../io/access.js';
import { queueOptions, workerOptions } from '../queue/options.js';
import type { JobEvent, QueueOptions } from '../queue/types.js';
import { configurePool } from '../runtime.js';
import { requireFlag } from './failure.js';
import { addFlags, example, FlagGroup, type Flags, number, repeated } from './flags.js';
import { print, tell } from './terminal.js';

/** npm forwards the Ctrl-C that the terminal has already sent, which is not a second request. */
const ECHO_MILLISECONDS = 1000;

export const queueFlags = FlagGroup.of('Queue:', queueOptions);
const workerFlags = FlagGroup.of('Working:', workerOptions);

const ownFlags = new FlagGroup('Working:', [
  [
    '--root <folder>',
    'a folder under which jobs may read and write; repeat the flag for several (required)',
    repeated,
  ],
  ['--threads <n>', 'how many threads the jobs share, by default one for each core', number],
]);

export function connectionOf(flags: Flags): QueueOptions {
  const redis = flags.redis ?? process.env.HYPERUNMIX_REDIS;
  requireFlag(redis, '--redis <url>');
  return { ...queueFlags.pick(flags), redis };
}

function log({ type, id, scene, survey, tile, error }: JobEvent): void {
  const parts = [
    type,
    id,
    scene,
    survey !== undefined && `survey ${survey}`,
    tile !== undefined && `tile ${tile}`,
    error && `${error.code}: ${error.message}`,
  ];
  print([new Date().toISOString(), ...parts].filter(Boolean).join(' ').replaceAll('\n', ' '));
}

/** Resolves at the first SIGTERM or SIGINT. A later one ends the process. */
function askedToStop(): Promise<void> {
  return new Promise((resolve) => {
    let askedAt: number | undefined;
    const stop = (): void => {
      askedAt ??= performance.now();
      if (performance.now() - askedAt > ECHO_MILLISECONDS) process.exit(1);
      resolve();
    };
    process.on('SIGTERM', stop).on('SIGINT', stop);
  });
}

async function work(flags: Flags): Promise<void> {
  requireFlag(flags.root, '--root <folder>');
  const { root: roots, threads } = flags;
  const options = { ...connectionOf(flags), ...workerFlags.pick(flags), roots };
  const { startWorker } = await import('../queue/index.js');
  configurePool({ threads });
  const stopping = askedToStop();
  const worker = await startWorker({
    ...options,
    onJob: log,
    onError: ({ message }) => tell(`warning: ${message}`),
  });
  tell(`Taking jobs under ${[...roots, ...(flags.urlPrefixes ?? []).map(publicName)].join(', ')}`);
  await stopping;
  tell('Finishing the jobs in hand. Signal again to leave them to another worker.');
  await worker.close();
}

export function workerCommand(): Command {
  const command = new Command('worker')
    .summary('run the scenes that "submit" queues')
    .description(
      'Run the scenes and tiles that wait in the queue. On SIGTERM or Ctrl-C, the worker finishes the jobs that it has started and then exits.',
    );
  return addFlags(command, queueFlags, ownFlags, workerFlags)
    .addHelpText('after', example('worker --redis redis://queue-host --root /data'))
    .action(work);
}
