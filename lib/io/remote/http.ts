// Requests for the files of one scene. URLs and headers hold secrets, so a message has only a file's public name.
import http, { type IncomingMessage } from 'node:http';
import https from 'node:https';
import { setTimeout as sleep } from 'node:timers/promises';
import { object } from '../../internal/check.js';
import { systemCode, UnmixError } from '../../internal/errors.js';
import { resolve } from '../../internal/options.js';
import { type Access, originOf, publicName, requestOptions } from '../access.js';
import { allocateBytes, checkLimit } from '../limits.js';
import { s3Request } from './s3.js';

/** An idle connection does not keep the process alive. */
const agentOptions = { keepAlive: true, timeout: 15_000 };
const agents = { 'http:': new http.Agent(agentOptions), 'https:': new https.Agent(agentOptions) };

const MOST_REDIRECTS = 8;
const FIRST_PAUSE = 200;
const LONGEST_PAUSE = 10_000;
const PASSING_STATUSES = [408, 429, 500, 502, 503, 504];
const PASSING_CAUSES = /^(ECONN|EPIPE|ETIMEDOUT|EAI_AGAIN|E(HOST|NET)UNREACH)/;

/** From `start` up to `end`, which may lie beyond the file's. A negative start counts from the end. */
export interface ByteRange {
  start: number;
  end?: number;
  /** Room for the bytes, which is used if they fit it exactly. */
  into?: Uint8Array;
}

export interface Fetched {
  bytes: Uint8Array;
  /** Of the whole file. */
  size: number;
}

/** A failure that may not happen again. */
class Setback extends Error {
  constructor(
    reason: string,
    readonly pause = 0,
  ) {
    super(reason);
  }
}

/** A status that says that there is nothing for us at a URL. */
export class Refusal extends UnmixError {}

function refusal(name: string, { statusCode: status = 0, headers }: IncomingMessage): Error {
  const answer = `the server answered ${status} ${http.STATUS_CODES[status] ?? ''}`.trim();
  if (PASSING_STATUSES.includes(status))
    return new Setback(answer, 1000 * Number(headers['retry-after']) || 0);
  if (status === 404 || status === 410)
    return new Refusal('FILE_NOT_FOUND', `There is no file ${name}: ${answer}`);
  if (status === 401 || status === 403) {
    const advice = 'Check the credentials, and that a signed URL has not expired';
    return new Refusal('ACCESS_DENIED', `Cannot read ${name}: ${answer}. ${advice}`);
  }
  const [region] = /^[\w-]+$/.exec(String(headers['x-amz-bucket-region'] ?? '')) ?? [];
  const message = `Cannot read ${name}: ${answer}${region ? `. The bucket is in the region ${region}` : ''}`;
  return new (status < 500 ? Refusal : UnmixError)('FILE_UNREADABLE', message);
}

function checkedHeaders(headers: Access['headers'] = {}): Record<string, string> {
  try {
    if (!object.accepts(headers)) throw new TypeError();
    const entries =
      Symbol.iterator in headers ? [...(headers as unknown as Headers)] : Object.entries(headers);
    for (const [name, value] of entries) {
      http.validateHeaderName(name);
      http.validateHeaderValue(name, value);
    }
    return Object.fromEntries(entries.map(([name, value]) => [name.toLowerCase(), value]));
  } catch {
    throw new UnmixError(
      'INVALID_OPTION',
      "Expected headers to be names with values, as in 'Authorization: Bearer …'",
    );
  }
}

function rangeHeader({ start, end }: ByteRange): string {
  return start < 0 ? `bytes=${start}` : `bytes=${start}-${(end as number) - 1}`;
}

/** Events cost less than an iterator, which counts when a window takes hundreds of requests. */
function fill(target: Uint8Array, response: IncomingMessage): Promise<Uint8Array> {
  return new Promise((resolve, reject) => {
    let filled = 0;
    const failure = () =>
      new Setback(
        `the server sent ${filled < target.length ? 'only ' : ''}${filled} of ${target.length} bytes`,
      );
    response.on('data', (part: Buffer) => {
      filled += part.length;
      if (filled > target.length) response.destroy(failure());
      else target.set(part, filled - part.length);
    });
    response
      .on('error', reject)
      .on('end', () => (filled === target.length ? resolve(target) : reject(failure())));
  });
}

/** Undefined if there are more than `most` bytes. */
async function bodyUpTo(
  name: string,
  response: IncomingMessage,
  most: number,
): Promise<Uint8Array | undefined> {
  const declared = Number(response.headers['content-length']);
  if (declared > most) return undefined;
  if (declared >= 0) {
    checkLimit(name, 'bytes in one compressed block', declared);
    return fill(new Uint8Array(allocateBytes(name, declared)), response);
  }
  const parts: Buffer[] = [];
  let length = 0;
  for await (const part of response as AsyncIterable<Buffer>) {
    length += part.length;
    if (length > most) return undefined;
    checkLimit(name, 'bytes in one compressed block', length);
    parts.push(part);
  }
  return new Uint8Array(Buffer.concat(parts, length));
}

/** The bytes of a response, which must be the very ones that were asked for. */
async function contentOf(name: string, response: IncomingMessage, range?: ByteRange): Promise<Uint8Array> {
  const { statusCode, headers } = response;
  const useless = (reason: string) =>
    new UnmixError('RANGE_NOT_SUPPORTED', `Cannot read ${name} in parts: ${reason}. Download it first`);
  if ((headers['content-encoding'] ?? 'identity') !== 'identity')
    throw useless('the server compresses it on the way');
  if (statusCode === 200) {
    // The whole of a short file is as good as its start.
    const bytes = await bodyUpTo(
      name,
      response,
      !range ? Infinity : range.start === 0 ? (range.end as number) : 0,
    );
    if (!bytes) throw useless('the server ignores the Range header');
    return bytes;
  }
  const [first, last, size] = contentRange(response);
  const start = range && (range.start < 0 ? Math.max(0, size + range.start) : range.start);
  if (first !== start || last + 1 !== Math.min(range?.end ?? size, size))
    throw useless('the server answers with other bytes than were asked for');
  const length = last + 1 - first;
  return fill(
    range?.into?.length === length ? range.into : new Uint8Array(allocateBytes(name, length)),
    response,
  );
}

function contentRange({ headers }: IncomingMessage): number[] {
  const [, first, last, size] =
    /^bytes (?:(\d+)-(\d+)|\*)\/(\d+)$/i.exec(headers['content-range'] ?? '') ?? [];
  return [first, last, size].map(Number);
}

export class HttpClient {
  /** What `allowUrl` has thrown. */
  readonly forbidden = new Set<unknown>();
  private readonly underWay = new Set<http.ClientRequest>();
  private readonly headers: Record<string, string>;
  /** What each file's first response said of its size, and of its tag or else its time. */
  readonly versions = new Map<string, unknown[]>();

  /** The caller's headers go to `home` only. `signal` ends all requests. */
  constructor(
    private readonly access: Access,
    private readonly home: string,
    private readonly signal: AbortSignal,
  ) {
    this.headers = checkedHeaders(access.headers);
    signal.addEventListener('abort', () => {
      for (const request of this.underWay) request.destroy();
    });
  }

  /** A part of a file, or all of it. */
  async get(name: string, url: URL, range?: ByteRange): Promise<Fetched> {
    const { retries } = resolve(requestOptions, this.access);
    for (let tries = 1; ; tries++) {
      try {
        return await this.attempt(name, url, range);
      } catch (error) {
        this.signal.throwIfAborted();
        if (!(error instanceof Setback)) throw error;
        if (tries > retries) {
          const times = tries > 1 ? `, in each of ${tries} tries` : '';
          throw new UnmixError('REMOTE_UNAVAILABLE', `Cannot read ${name}: ${error.message}${times}`);
        }
        // At random, so that requests that failed together do not return together.
        const pause = Math.max(error.pause, FIRST_PAUSE * 2 ** (tries - 1) * (0.5 + Math.random() / 2));
        await sleep(Math.min(pause, LONGEST_PAUSE), undefined, { signal: this.signal });
      }
    }
  }

  private async attempt(name: string, url: URL, range?: ByteRange): Promise<Fetched> {
    const response = await this.follow(name, url, range);
    try {
      const { statusCode: status, headers } = response;
      if ((status === 404 || status === 416) && this.versions.has(name)) throw changed(name);
      // No range lies within an empty file.
      if (status === 416) return { bytes: new Uint8Array(), size: 0 };
      if (status !== 200 && status !== 206) throw refusal(name, response);
      const declared = status === 206 ? contentRange(response)[2] : Number(headers['content-length']);
      const isHtml = /^text\/html/i.test(headers['content-type'] ?? '');
      this.checkVersion(name, [
        declared || undefined,
        headers.etag?.replace(/^W\//, '') ?? headers['last-modified'],
      ]);
      const bytes = await contentOf(name, response, range).catch((error) => {
        if (systemCode(error) === 'ECONNRESET') throw new Setback('the server cut its answer short');
        throw isHtml && error instanceof UnmixError ? webPage(name) : error;
      });
      if (isHtml && /^\s*<(!doctype|html|head)/i.test(Buffer.from(bytes.subarray(0, 256)).toString()))
        throw webPage(name);
      return { bytes, size: status === 206 ? declared : bytes.length };
    } finally {
      release(response);
    }
  }

  private checkVersion(name: string, version: unknown[]): void {
    const first = this.versions.get(name) ?? version;
    if (first.some((item, i) => item !== undefined && version[i] !== undefined && item !== version[i]))
      throw changed(name);
    this.versions.set(name, first);
  }

  /** Once a redirect has left the origin, no header of the caller's and no signature is sent again. */
  private async follow(name: string, start: URL, range?: ByteRange): Promise<IncomingMessage> {
    const plain = { 'accept-encoding': 'identity', ...(range && { range: rangeHeader(range) }) };
    const own = { ...(originOf(start) === this.home && this.headers), ...plain };
    let { url, headers } =
      start.protocol === 's3:' ? await s3Request(start, own, this.access.s3) : { url: start, headers: own };
    for (let redirects = 0; ; redirects++) {
      const response = await this.send(name, url, { 'user-agent': 'hyperunmix', ...headers });
      const { location } = response.headers;
      if (!location || ![301, 302, 303, 307, 308].includes(response.statusCode as number)) return response;
      release(response);
      const refused = (reason: string) =>
        new Refusal('FILE_UNREADABLE', `Cannot read ${name}: it redirects ${reason}`);
      if (redirects === MOST_REDIRECTS) throw refused(`more than ${MOST_REDIRECTS} times`);
      const next = URL.canParse(location, url.href) ? new URL(location, url) : undefined;
      if (next?.protocol !== 'https:' && next?.protocol !== url.protocol)
        throw refused(`to something other than ${url.protocol === 'https:' ? 'https' : 'http or https'}`);
      await this.allow(publicName(next.href));
      if (next.origin === url.origin) [next.username, next.password] = [url.username, url.password];
      else {
        headers = plain;
        dropSignature(next, start);
      }
      url = next;
    }
  }

  async allow(name: string): Promise<void> {
    try {
      await this.access.allowUrl?.(name);
    } catch (error) {
      this.forbidden.add(error);
      throw error;
    }
  }

  private send(name: string, url: URL, headers: Record<string, string>): Promise<IncomingMessage> {
    const { requestTimeout: timeout } = resolve(requestOptions, this.access);
    const agent = agents[url.protocol as keyof typeof agents];
    const { get } = url.protocol === 'https:' ? https : http;
    return new Promise<IncomingMessage>((resolve, reject) => {
      this.signal.throwIfAborted();
      let response: IncomingMessage | undefined;
      const request = get(url, { agent, headers, timeout }, (answer) => {
        response = answer;
        resolve(answer);
      });
      this.underWay.add(request.on('close', () => this.underWay.delete(request)));
      request.on('error', reject).on('timeout', () => {
        (response ?? request).destroy(new Setback(`the server was silent for ${timeout} ms`));
      });
    }).catch((error) => {
      if (error instanceof Setback) throw error;
      // Node's own errors can quote the request.
      const cause = systemCode(error) ?? 'an unknown cause';
      if (PASSING_CAUSES.test(cause)) throw new Setback(`the connection failed with ${cause}`);
      throw new UnmixError('REMOTE_UNAVAILABLE', `Cannot read ${name}: the connection failed with ${cause}`);
    });
  }
}

/** A server may copy our query into its redirect. The rest of a query can say which file is meant. */
function dropSignature(next: URL, { searchParams: own }: URL): void {
  const isOurs = (part: string) => {
    const [[name, value] = ['', '']] = new URLSearchParams(part);
    return /sig|token|key|credential|auth|secret|pass|policy/i.test(name) && own.get(name) === value;
  };
  next.search = next.search
    .slice(1)
    .split('&')
    .filter((part) => !isOurs(part))
    .join('&');
}

function webPage(name: string): Refusal {
  return new Refusal(
    'FILE_UNREADABLE',
    `Cannot read ${name}: the server answers with a web page, such as one to sign in`,
  );
}

export function changed(name: string): UnmixError {
  return new UnmixError('FILE_CHANGED', `${name} changed while it was being read. Open it again`);
}

/** Reading a short answer to its end keeps the connection for the next request. */
function release(response: IncomingMessage): void {
  response.on('error', () => {});
  const isShort = response.complete || Number(response.headers['content-length']) <= 16_384;
  if (isShort) response.resume();
  else response.destroy();
}
