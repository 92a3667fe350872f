import { readFile } from 'node:fs/promises';
import { isIP } from 'node:net';
import type { ConnectionOptions } from 'node:tls';
import type { Redis, RedisOptions } from 'ioredis';
import { messageOf, systemCode, UnmixError } from '../internal/errors.js';
import type { QueueOptions } from './types.js';

const CONNECT_MILLISECONDS = 3000;
const RECONNECT_MILLISECONDS = 500;
/** The answer with which ioredis connects again and repeats the command. */
const SEND_AGAIN = 2;

export type BullMQ = typeof import('bullmq');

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

function parseUrl(redis: unknown): URL {
  const url = typeof redis === 'string' && URL.canParse(redis) ? new URL(redis) : undefined;
  // A stray / ? or # in a password moves the rest of it, and the @, out of the credentials.
  const isWhole = url && /^(\/\d*)?$/.test(url.pathname) && !`${url.search}${url.hash}`.includes('@');
  if (isWhole && /^rediss?:$/.test(url.protocol) && url.host) return url;
  throw new UnmixError(
    'INVALID_OPTION',
    'Expected redis to be a URL such as redis://user:password@host:6379/0, with the password percent-encoded',
  );
}

/** Set here because ioredis looks only for a scheme in lower case, and sends no server name. */
async function tlsFor(url: URL, caFile?: string): Promise<ConnectionOptions | undefined> {
  if (url.protocol !== 'rediss:') {
    if (caFile === undefined) return undefined;
    throw new UnmixError(
      'INVALID_OPTION',
      "The option 'ca' is for TLS, which needs a URL that starts with rediss://",
    );
  }
  const ca =
    caFile &&
    (await readFile(caFile, 'utf8').catch((cause) => {
      throw new UnmixError(
        'FILE_UNREADABLE',
        `Cannot read the certificate authority ${caFile}: ${systemCode(cause)}`,
        { cause },
      );
    }));
  if (ca !== undefined && !ca.includes('-----BEGIN')) {
    throw new UnmixError('UNSUPPORTED_FORMAT', `${caFile} holds no certificate in PEM form`);
  }
  const isName = !url.hostname.startsWith('[') && !isIP(url.hostname);
  return { ca, servername: isName ? url.hostname : undefined };
}

const isReadOnly = (said: string): boolean => /\bREADONLY\b|^UNBLOCKED\b/.test(said);

/** One wording for each lasting condition, whichever command or script met it. */
function explain(said: string): string {
  if (isReadOnly(said)) return 'it has become a read-only replica, so the connection is being made again';
  if (/\bOOM\b/.test(said)) return 'it is out of memory. Raise its maxmemory, or remove finished jobs';
  return said;
}

export interface Link {
  bullmq: BullMQ;
  connection: Redis;
  /** Words a failure of Redis. It keeps no cause, because ioredis attaches the password to some errors. */
  unavailable(error: unknown): UnmixError;
}

/**
 * Fails at once if Redis cannot be reached. A connection that breaks later is made again, and so is one whose
 * server has been demoted, since the name then leads to its successor.
 */
export async function connect(
  { redis, ca }: QueueOptions,
  options: RedisOptions,
  onDemoted?: (error: UnmixError) => void,
): Promise<Link> {
  const url = parseUrl(redis);
  const tls = await tlsFor(url, ca);
  // What the URL says would win over the options.
  if (tls) url.searchParams.delete('tls');
  const { bullmq, Client } = await loadPeers();
  const connection = new Client(url.href, {
    ...options,
    tls,
    lazyConnect: true,
    disconnectTimeout: 100,
    retryStrategy: () => RECONNECT_MILLISECONDS,
    reconnectOnError(error) {
      if (!isReadOnly(error.message)) return false;
      onDemoted?.(unavailable(error));
      return SEND_AGAIN;
    },
  });
  const unavailable = (error: unknown): UnmixError => {
    const { password } = connection.options;
    const said = explain(messageOf(error)) || String(systemCode(error));
    const reason = password ? said.replaceAll(password, '***') : said;
    return new UnmixError('QUEUE_UNAVAILABLE', `Cannot use Redis at ${url.host}: ${reason}`);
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
