import type { Redis, RedisOptions } from 'ioredis';
import { type Rules, rule } from '../check.js';
import { UnmixError } from '../errors.js';
import { messageOf, systemCode } from '../io/faults.js';
import type { QueueOptions } from './types.js';

export const DEFAULT_QUEUE = 'hyperunmix';
const CONNECT_MILLISECONDS = 3000;
const RECONNECT_MILLISECONDS = 500;

export type BullMQ = typeof import('bullmq');

export const queueRules: Rules<QueueOptions> = {
  // `addressOf` checks it, with an error that does not repeat the value.
  redis: rule('a URL', () => true),
  queue: rule(
    'a name of letters, digits, dots, dashes and underscores',
    (value) => typeof value === 'string' && /^[\w.-]{1,100}$/.test(value),
  ),
};

async function loadPeers(): Promise<{ bullmq: BullMQ; Client: typeof Redis }> {
  try {
    const [bullmq, ioredis] = await Promise.all([import('bullmq'), import('ioredis')]);
    return { bullmq, Client: ioredis.Redis };
  } catch (cause) {
    if (!systemCode(cause)?.endsWith('MODULE_NOT_FOUND')) throw cause;
    throw new UnmixError(
      'MISSING_DEPENDENCY',
      'The queue needs BullMQ and ioredis. Install them with: npm install bullmq@6 ioredis',
      { cause },
    );
  }
}

/** The host and port: all of a URL that is safe to show. */
function addressOf(redis: unknown): string {
  const url = typeof redis === 'string' && URL.canParse(redis) ? new URL(redis) : undefined;
  // A stray / ? or # in a password moves the rest of it, and the @, out of the credentials.
  const isWhole = url && /^(\/\d*)?$/.test(url.pathname) && !`${url.search}${url.hash}`.includes('@');
  if (isWhole && /^rediss?:$/.test(url.protocol) && url.host) return url.host;
  throw new UnmixError(
    'INVALID_OPTION',
    'Expected redis to be a URL such as redis://user:password@host:6379/0, with the password percent-encoded',
  );
}

export interface Link {
  bullmq: BullMQ;
  connection: Redis;
  /** Words a failure of Redis. It keeps no cause, because ioredis attaches the password to some errors. */
  unavailable(error: unknown): UnmixError;
}

/** Fails at once if Redis cannot be reached. A connection that breaks later is made again. */
export async function connect(redis: string, options: RedisOptions): Promise<Link> {
  const address = addressOf(redis);
  const { bullmq, Client } = await loadPeers();
  const connection = new Client(redis, {
    ...options,
    lazyConnect: true,
    disconnectTimeout: 100,
    retryStrategy: () => RECONNECT_MILLISECONDS,
  });
  const unavailable = (error: unknown): UnmixError => {
    const { password } = connection.options;
    const said = messageOf(error) || String(systemCode(error));
    const reason = password ? said.replaceAll(password, '***') : said;
    return new UnmixError('QUEUE_UNAVAILABLE', `Cannot use Redis at ${address}: ${reason}`);
  };

  let timer: NodeJS.Timeout | undefined;
  try {
    await new Promise((resolve, reject) => {
      timer = setTimeout(reject, CONNECT_MILLISECONDS, `no answer in ${CONNECT_MILLISECONDS / 1000} s`);
      connection.on('error', reject).connect().then(resolve, reject);
    });
    return { bullmq, connection, unavailable };
  } catch (error) {
    connection.disconnect();
    throw unavailable(error);
  } finally {
    clearTimeout(timer);
  }
}
