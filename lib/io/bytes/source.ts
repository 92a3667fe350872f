import { fstatSync, type Stats } from 'node:fs';
import { type FileHandle, open, readdir, stat } from 'node:fs/promises';
import { messageOf, systemCode, throwIfAborted, UnmixError } from '../../internal/errors.js';
import { type Access, type FileSource, isLocal, isUrl } from '../access.js';
import { damaged, hasCode } from '../faults.js';
import { checkLimit } from '../limits.js';
import type { RemoteFiles } from '../remote/files.js';
import type { ByteRange } from '../remote/http.js';

/** Bytes that can be read at any position: a file, or a compressed stretch of one. */
export interface ByteSource {
  path: string;
  size: number;
  signal?: AbortSignal;
  /** Where the bytes lie as they are in an open file, for the addon to read. */
  file?: { handle: FileHandle; start: number };
  /** The same for files that are closed together. */
  group?: object;
  /** Fills the whole of `target`, or fails. */
  read(target: Uint8Array, position: number): Promise<void>;
  /** Bytes that the source holds anyway, for the addon to read and nobody to change. */
  view?(position: number, length: number): Promise<Uint8Array>;
}

export function requireBytes(
  source: Pick<ByteSource, 'path' | 'size'>,
  position: number,
  length: number,
): void {
  if (position >= 0 && length >= 0 && position + length <= source.size) return;
  throw damaged(
    source.path,
    `it is cut short, with ${source.size} bytes where ${position + length} are needed`,
  );
}

export async function readBytes(source: ByteSource, position: number, length: number): Promise<Buffer> {
  requireBytes(source, position, length);
  const bytes = Buffer.allocUnsafeSlow(length);
  await source.read(bytes, position);
  return bytes;
}

/** Like `readBytes`, but stops at the end of the source. */
export function readUpTo(source: ByteSource, position: number, length: number): Promise<Buffer> {
  return readBytes(source, position, Math.max(0, Math.min(length, source.size - position)));
}

/** All of it by default. A negative start counts from the end. */
export function readRange(
  source: ByteSource,
  { start, end = source.size }: ByteRange = { start: 0 },
): Promise<Buffer> {
  const first = start < 0 ? source.size + start : start;
  checkLimit(source.path, 'bytes in one compressed block', end - first);
  return readBytes(source, first, end - first);
}

/** Stands for a store of many files, where only its name and signal are needed. */
export function withoutBytes(store: Pick<ByteSource, 'path' | 'signal'>): ByteSource {
  return { path: store.path, signal: store.signal, group: store, size: 0, read: async () => {} };
}

export function sliceOf(source: ByteSource, start: number, size: number): ByteSource {
  requireBytes(source, start, size);
  const file = source.file && { ...source.file, start: source.file.start + start };
  const { view: whole } = source;
  const view = whole && ((position: number, length: number) => whole(start + position, length));
  return { ...source, size, file, view, read: (target, position) => source.read(target, start + position) };
}

function unreadable(path: string, cause: unknown): UnmixError {
  if (['ENOENT', 'ENOTDIR'].includes(systemCode(cause) ?? '')) {
    return new UnmixError('FILE_NOT_FOUND', `There is no file ${path}`, { cause });
  }
  return new UnmixError('FILE_UNREADABLE', `Cannot read ${path}: ${messageOf(cause)}`, { cause });
}

async function fill(handle: FileHandle, path: string, target: Uint8Array, position: number): Promise<void> {
  for (let done = 0; done < target.length; ) {
    const length = Math.min(target.length - done, 2 ** 30);
    const { bytesRead } = await handle.read(target, done, length, position + done).catch((error) => {
      throw unreadable(path, error);
    });
    if (bytesRead === 0) throw damaged(path, 'it became shorter while it was being read');
    done += bytesRead;
  }
}

/** How many reads of a file to keep under way: enough to hide a disk's latency, or a network's. */
export function lanesFor(path: string): number {
  return isLocal(path) ? 2 : 16;
}

/** The only way in to files for readers, wherever they lie: it asks `allowPath` and closes everything together. */
export class OpenFiles {
  private readonly closers: (() => Promise<unknown>)[] = [];
  private readonly opened: { path: string; handle: FileHandle; status: Stats }[] = [];
  private remote?: RemoteFiles;
  private givenCount = 0;

  constructor(readonly access: Access) {}

  /** The name by which a source from the caller is opened and shown. No other origin is ever read. */
  async admit(given: FileSource, fileName?: string): Promise<string> {
    if (typeof given === 'string' && !isUrl(given)) return given;
    this.remote ??= new (await import('../remote/files.js')).RemoteFiles(this.access);
    if (typeof given === 'string') return this.remote.admitUrl(given);
    return this.remote.admitBytes(given, fileName ?? `file${++this.givenCount}`);
  }

  private remoteFor(path: string): RemoteFiles {
    if (this.remote) return this.remote;
    throw new UnmixError('FILE_NOT_FOUND', `There is no file ${path}`);
  }

  async open(path: string): Promise<ByteSource> {
    const { signal, allowPath } = this.access;
    throwIfAborted(signal);
    if (!isLocal(path)) return { path, signal, group: this, ...(await this.remoteFor(path).open(path)) };
    await allowPath?.(path);
    checkLimit(path, 'files', this.closers.length + 1);
    try {
      // Checked first, because opening a pipe would wait for ever.
      const status = await stat(path);
      if (!status.isFile())
        throw new Error(`it is ${status.isDirectory() ? 'a folder' : 'not a regular file'}`);
      const handle = await open(path);
      this.onClose(() => handle.close());
      this.opened.push({ path, handle, status });
      const read = async (target: Uint8Array, position: number) => {
        throwIfAborted(signal);
        await fill(handle, path, target, position);
      };
      return { path, size: status.size, signal, read, group: this, file: { handle, start: 0 } };
    } catch (error) {
      throw unreadable(path, error);
    }
  }

  /** Opens the first of these side files that exists. */
  async openFirst(paths: string[]): Promise<ByteSource | undefined> {
    const [first] = await this.existing(paths);
    return first && this.open(first.path);
  }

  async existing(paths: string[]): Promise<{ path: string; size: number }[]> {
    if (paths.every(isLocal)) return existingFiles(paths);
    const sizes = await Promise.all(paths.map((path) => this.remote?.sizeOf(path)));
    return sizes.flatMap((size, index) => (size === undefined ? [] : [{ path: paths[index], size }]));
  }

  /**
   * One of a store's many files, or a range of it, without keeping it open. A negative start counts from the end.
   * Undefined only if the file is known not to exist.
   */
  async readOnce(path: string, range?: ByteRange): Promise<Uint8Array | undefined> {
    const once = new OpenFiles(this.access);
    try {
      if (isUrl(path)) return await this.remoteFor(path).readOnce(path, range);
      return await readRange(await once.open(path), range);
    } catch (error) {
      if (hasCode(error, 'FILE_NOT_FOUND')) return undefined;
      throw error;
    } finally {
      await once.close();
    }
  }

  /** A file that is written to between two windows would give maps of two scenes. */
  requireUnchanged(): void {
    for (const { path, handle, status } of this.opened) {
      const { size, mtimeMs } = handle.fd < 0 ? status : fstatSync(handle.fd);
      if (size !== status.size || mtimeMs !== status.mtimeMs)
        throw new UnmixError('DAMAGED_FILE', `${path} changed while it was being read`);
    }
  }

  versionOf(url: string): string {
    return this.remoteFor(url).versionOf(url);
  }

  /** Whether a server, or `allowUrl`, has said no. */
  isRefusal(error: unknown): boolean {
    return this.remote?.isRefusal(error) ?? false;
  }

  async namesIn(folder: string): Promise<string[]> {
    if (!isLocal(`${folder}/`)) throw unreadable(folder, 'only local folders can be listed');
    await this.access.allowPath?.(folder);
    return readdir(folder).catch((error) => Promise.reject(unreadable(folder, error)));
  }

  onClose(closer: () => Promise<unknown>): void {
    this.closers.push(closer);
  }

  async close(): Promise<void> {
    this.remote?.close();
    await Promise.allSettled(this.closers.splice(0).map((closer) => closer()));
  }
}

/** On this machine. */
export async function existingFiles(paths: string[]): Promise<{ path: string; size: number }[]> {
  const found = await Promise.all(
    paths.map((path) => (isLocal(path) ? stat(path).catch(() => undefined) : undefined)),
  );
  return found.flatMap((status, index) =>
    status?.isFile() ? [{ path: paths[index], size: status.size }] : [],
  );
}
