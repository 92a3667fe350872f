// The files of one scene that are not on this machine's disks: URLs, and bytes that the caller has or reads.
import { setMaxListeners } from 'node:events';
import { messageOf, throwIfAborted, UnmixError } from '../../internal/errors.js';
import { inSlices } from '../../internal/event-loop.js';
import {
  type Access,
  type ByteReader,
  GIVEN,
  isUrl,
  originOf,
  parseUrl,
  pathBelow,
  publicName,
  withoutSecrets,
} from '../access.js';
import { damaged } from '../faults.js';
import { allocateBytes, checkLimit } from '../limits.js';
import { type ByteRange, changed, type Fetched, HttpClient, Refusal } from './http.js';
import { CHEAP_BYTES, Fetcher, RangeReader } from './ranges.js';

export interface RemoteFile {
  size: number;
  read(target: Uint8Array, position: number): Promise<void>;
  view?(position: number, length: number): Promise<Uint8Array>;
}

/** The header of a Cloud-Optimised GeoTIFF with hundreds of bands fits in this. */
const HEAD_BYTES = 2 * CHEAP_BYTES;

function fileOfBytes(name: string, bytes: Uint8Array): RemoteFile {
  const size = bytes.length;
  const read = (target: Uint8Array, position: number) =>
    inSlices(target.length, 0.25, (from, to) => {
      if (bytes.length < size)
        throw new UnmixError(
          'BUFFER_DETACHED',
          `The bytes of ${name} were taken away while they were being read`,
        );
      target.set(bytes.subarray(position + from, position + to), from);
    });
  return { size, read };
}

/** Each goes by a name without secrets, from which the names of its side files are made as they are from a path. */
export class RemoteFiles {
  private readonly stopped = new AbortController();
  private readonly fetcher: Fetcher;
  private readonly given = new Map<string, RemoteFile>();
  /** The URLs that the caller gave, whole, by their names. */
  private readonly urls = new Map<string, URL>();
  private readonly opened = new Map<string, Promise<RemoteFile & { head: Uint8Array }>>();
  private readonly inParts = new Map<string, RangeReader>();
  private client?: HttpClient;
  private readonly stop = (): void => this.stopped.abort();

  constructor(private readonly access: Access) {
    this.fetcher = new Fetcher(access.cacheBytes);
    setMaxListeners(0, this.stopped.signal);
    access.signal?.addEventListener('abort', this.stop);
  }

  close(): void {
    this.access.signal?.removeEventListener('abort', this.stop);
    this.stop();
  }

  admitUrl(given: string): string {
    const url = parseUrl(given);
    // A check that was written for paths could take a URL for one below the working folder.
    if (this.access.allowPath && !this.access.allowUrl)
      throw new UnmixError(
        'PATH_NOT_ALLOWED',
        `${publicName(given)} is not read, since there is allowPath but no allowUrl`,
      );
    this.client ??= new HttpClient(this.access, originOf(url), this.stopped.signal);
    let name = publicName(given);
    // Two files may differ only in their queries.
    if ((this.urls.get(name) ?? url).href !== url.href) name += `#${this.urls.size + 1}`;
    this.urls.set(name, url);
    return name;
  }

  admitBytes(given: Uint8Array | ByteReader, fileName: string): string {
    const name = GIVEN + fileName;
    const file = ArrayBuffer.isView(given)
      ? fileOfBytes(name, given)
      : new RangeReader(
          given.size,
          (target, start) => this.askCaller(name, given, target, start),
          this.fetcher,
        );
    this.given.set(name, file);
    return name;
  }

  async open(path: string): Promise<RemoteFile> {
    const file = isUrl(path) ? await this.openUrl(path) : this.given.get(path.replace(/:\/+/, '://'));
    if (!file) throw new UnmixError('FILE_NOT_FOUND', `There is no file ${path}`);
    return { size: file.size, read: file.read, view: file.view };
  }

  /**
   * The size of a side file, if there is one that we may read. S3 answers 403 for a file that it lacks, and some
   * servers answer every path with the scene itself.
   */
  async sizeOf(path: string): Promise<number | undefined> {
    if (!isUrl(path)) return this.given.get(path.replace(/:\/+/, '://'))?.size;
    if (path.includes('#')) return undefined;
    try {
      const { size, head } = await this.openUrl(path);
      if (this.urls.has(publicName(path))) return size;
      const scenes = await Promise.all(
        [...this.urls.keys()].map((name) => this.opened.get(name)?.catch(() => {})),
      );
      const isScene = scenes.some((scene) => scene?.size === size && Buffer.compare(scene.head, head) === 0);
      return isScene ? undefined : size;
    } catch (error) {
      if (this.isRefusal(error)) return undefined;
      throw error;
    }
  }

  /** Of an open file, or of the metadata at the root of a Zarr store. */
  versionOf(name: string): string {
    const names = [name, ...['zarr.json', '.zmetadata', '.zarray'].map((key) => pathBelow(name, key))];
    return names.flatMap((each) => this.client?.versions.get(each) ?? []).join(' ');
  }

  isRefusal(error: unknown): boolean {
    return error instanceof Refusal || Boolean(this.client?.forbidden.has(error));
  }

  /** All of a file, which is not kept, or a part. Once a part has told the file's size, later ones are joined. */
  async readOnce(name: string, range?: ByteRange): Promise<Uint8Array> {
    const reader = this.inParts.get(name);
    if (reader && range?.end !== undefined) {
      if (range.end > reader.size)
        throw damaged(name, `it is cut short, with ${reader.size} bytes where ${range.end} are needed`);
      checkLimit(name, 'bytes in one compressed block', range.end - range.start);
      const bytes = new Uint8Array(allocateBytes(name, range.end - range.start));
      await reader.read(bytes, range.start);
      return bytes;
    }
    const { bytes, size } = await this.fetcher.inTurn(() => this.request(name, range));
    if (range) this.inParts.set(name, this.readerOf(name, size));
    return bytes;
  }

  private readerOf(name: string, size: number, head?: Uint8Array): RangeReader {
    const fetch = async (into: Uint8Array, start: number) => {
      const { bytes } = await this.request(name, { start, end: start + into.length, into });
      if (bytes.length !== into.length) throw changed(name);
      if (bytes !== into) into.set(bytes);
    };
    return new RangeReader(size, fetch, this.fetcher, head);
  }

  private openUrl(path: string): Promise<RemoteFile & { head: Uint8Array }> {
    const name = this.urls.has(path) ? path : publicName(path);
    const opening =
      this.opened.get(name) ??
      this.fetcher
        .inTurn(() => this.request(name, { start: 0, end: HEAD_BYTES }))
        .then(({ size, bytes: head }) => Object.assign(this.readerOf(name, size, head), { head }));
    this.opened.set(name, opening);
    return opening;
  }

  /** A file that the caller did not name is asked for with the query and password of one that they did. */
  private urlOf(name: string): URL {
    const own = this.urls.get(name);
    if (own) return own;
    const wanted = parseUrl(name);
    const neighbour = [...this.urls.values()].find((url) => originOf(url) === originOf(wanted));
    if (!neighbour)
      throw new UnmixError('PATH_NOT_ALLOWED', `${name} is not on the origin of a URL that was given`);
    return Object.assign(new URL(neighbour), { pathname: wanted.pathname });
  }

  private request(name: string, range?: ByteRange): Promise<Fetched> {
    return this.unlessStopped(name, async () => {
      const [url, client] = [this.urlOf(name), this.client as HttpClient];
      await client.allow(publicName(name));
      return client.get(name, url, range);
    });
  }

  private askCaller(name: string, reader: ByteReader, target: Uint8Array, start: number): Promise<void> {
    return this.unlessStopped(name, async () => {
      const failure = (reason: string, cause?: unknown) =>
        new UnmixError('FILE_UNREADABLE', `Cannot read ${name}: read(${start}, ${target.length}) ${reason}`, {
          cause,
        });
      let answer: Uint8Array | ArrayBuffer;
      try {
        answer = await reader.read(start, target.length);
      } catch (cause) {
        throw failure(`failed: ${withoutSecrets(messageOf(cause))}`, cause);
      }
      if (answer?.byteLength !== target.length) throw failure(`gave ${answer?.byteLength ?? 'no'} bytes`);
      const [buffer, offset] = ArrayBuffer.isView(answer) ? [answer.buffer, answer.byteOffset] : [answer, 0];
      target.set(new Uint8Array(buffer, offset, target.length));
    });
  }

  /** Does not wait for a function of the caller's that never returns. */
  private async unlessStopped<Result>(name: string, work: () => Promise<Result>): Promise<Result> {
    const { signal } = this.stopped;
    let stop = (): void => {};
    try {
      throwIfAborted(this.access.signal);
      signal.throwIfAborted();
      return await new Promise<Result>((resolve, reject) => {
        stop = reject;
        signal.addEventListener('abort', stop);
        work().then(resolve, reject);
      });
    } catch (error) {
      throwIfAborted(this.access.signal);
      throw signal.aborted
        ? new UnmixError('FILE_UNREADABLE', `Cannot read ${name}: it has been closed`)
        : error;
    } finally {
      signal.removeEventListener('abort', stop);
    }
  }
}
