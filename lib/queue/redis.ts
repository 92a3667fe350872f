import { readFile } from 'node:fs/promises';
import { isIP } from 'node:net';
import { type ConnectionOptions, createSecureContext } from 'node:tls';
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

const TLS_FILES = { ca: 'certificate authority', cert: 'client certificate', key: 'private key' };

async function readPem(role: keyof typeof TLS_FILES, path?: string): Promise<string | undefined> {
  if (path === undefined) return undefined;
  const text = await readFile(path, 'utf8').catch((cause) => {
    const message = `Cannot read the ${TLS_FILES[role]} ${path}: ${systemCode(cause)}`;
    throw new UnmixError('FILE_UNREADABLE', message, { cause });
  });
  const kind = role === 'key' ? 'PRIVATE KEY' : 'CERTIFICATE';
  if (text.includes(`${kind}-----`)) return text;
  throw new UnmixError('UNSUPPORTED_FORMAT', `${path} holds no ${kind.toLowerCase()} in PEM form`);
}

/** Set here because ioredis looks only for a scheme in lower case, and sends no server name. */
async function tlsFor(url: URL, options: QueueOptions): Promise<ConnectionOptions | undefined> {
  const { ca, cert, key = cert } = options;
  if (url.protocol !== 'rediss:') {
    const given = Object.keys(TLS_FILES).find((name) => Reflect.get(options, name) !== undefined);
    if (!given) return undefined;
    throw new UnmixError(
      'INVALID_OPTION',
      `The option '${given}' is for TLS, which needs a URL that starts with rediss://`,
    );
  }
  if (key && !cert) throw new UnmixError('INVALID_OPTION', "The option 'key' needs a client certificate");
  const files = {
    ca: await readPem('ca', ca),
    cert: await readPem('cert', cert),
    key: await readPem('key', key),
  };
  const isName = !url.hostname.startsWith('[') && !isIP(url.hostname);
  try {
    return { secureContext: createSecureContext(files), servername: isName ? url.hostname : undefined };
  } catch (cause) {
    const reason = files.key?.includes('ENCRYPTED') ? 'the key has a passphrase' : messageOf(cause);
    throw new UnmixError('UNSUPPORTED_FORMAT', `Cannot use ${cert} with the key in ${key}: ${reason}`, {
      cause,
    });
  }
}

/** BullMQ's scripts need all of a queue's keys on one server. */
async function requireOneServer(connection: Redis): Promise<void> {
  // A user may be denied this command.
  const mode = (await connection.info('server').catch(() => '')).match(/_mode:(cluster|sentinel)/)?.[1];
  if (mode) throw new Error(`it is in ${mode} mode`);
}

const isReadOnly = (said: string): boolean => /\bREADONLY\b|^UNBLOCKED\b/.test(said);

/** One wording for each lasting condition, whichever command or script met it. */
function explain(said: string): string {
  if (isReadOnly(said)) return 'it has become a read-only replica, so the connection is being made again';
  if (/\bOOM\b/.test(said)) return 'it is out of memory. Raise its maxmemory, or remove finished jobs';
  if (/cluster mode|\b(CROSSSLOT|MOVED|CLUSTERDOWN)\b/.test(said))
    return 'it is a Redis cluster, and the queue needs a single server';
  if (/sentinel mode/.test(said)) return 'it is a Redis sentinel. Give the address of the primary';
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
  server: QueueOptions,
  options: RedisOptions,
  onDemoted?: (error: UnmixError) => void,
): Promise<Link> {
  const url = parseUrl(server.redis);
  const tls = await tlsFor(url, server);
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
      connection
        .on('error', reject)
        .connect()
        .then(() => requireOneServer(connection))
        .then(resolve, reject);
    });
    return { bullmq, connection, unavailable };
  } catch (error) {
    connection.disconnect();
    // Redis hangs up on a client that it does not trust, often before its reason has arrived.
    if (!tls || !/ECONNRESET|EPIPE|\balert\b|Connection is closed/.test(messageOf(error)))
      throw unavailable(error);
    const remedy = server.cert
      ? 'It may not accept this client certificate'
      : 'If it wants a client certificate, give the cert and the key';
    throw unavailable(`it ended the TLS connection (${systemCode(error) ?? messageOf(error)}). ${remedy}`);
  } finally {
    clearTimeout(timer);
  }
}
