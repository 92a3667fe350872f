import { type FileHandle, open, readdir, stat } from 'node:fs/promises';
import { messageOf, systemCode, throwIfAborted, UnmixError } from '../../internal/errors.js';
import type { Access } from '../access.js';
import { damaged } from '../faults.js';
import { checkLimit } from '../limits.js';

/** Bytes that can be read at any position: a file, or a compressed stretch of one. */
export interface ByteSource {
  path: string;
  size: number;
  signal?: AbortSignal;
  /** Where the bytes lie as they are in an open file, for the addon to read. A `group` is closed together. */
  file?: { handle: FileHandle; start: number; group: object };
  /** Fills the whole of `target`, or fails. */
  read(target: Uint8Array, position: number): Promise<void>;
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

export function sliceOf(source: ByteSource, start: number, size: number): ByteSource {
  requireBytes(source, start, size);
  const file = source.file && { ...source.file, start: source.file.start + start };
  return { ...source, size, file, read: (target, position) => source.read(target, start + position) };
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

/** The only way in to the file system for readers: it asks `allowPath` and closes everything together. */
export class OpenFiles {
  private readonly closers: (() => Promise<unknown>)[] = [];

  constructor(private readonly access: Access) {}

  async open(path: string): Promise<ByteSource> {
    const { signal, allowPath } = this.access;
    throwIfAborted(signal);
    await allowPath?.(path);
    checkLimit(path, 'files', this.closers.length + 1);
    try {
      // Checked first, because opening a pipe would wait for ever.
      const status = await stat(path);
      if (!status.isFile())
        throw new Error(`it is ${status.isDirectory() ? 'a folder' : 'not a regular file'}`);
      const handle = await open(path);
      this.onClose(() => handle.close());
      const read = async (target: Uint8Array, position: number) => {
        throwIfAborted(signal);
        await fill(handle, path, target, position);
      };
      return { path, size: status.size, signal, read, file: { handle, start: 0, group: this } };
    } catch (error) {
      throw unreadable(path, error);
    }
  }

  /** Opens the first of these side files that exists. */
  async openFirst(paths: string[]): Promise<ByteSource | undefined> {
    const [first] = await existingFiles(paths);
    return first && this.open(first.path);
  }

  async namesIn(folder: string): Promise<string[]> {
    await this.access.allowPath?.(folder);
    return readdir(folder).catch((error) => Promise.reject(unreadable(folder, error)));
  }

  onClose(closer: () => Promise<unknown>): void {
    this.closers.push(closer);
  }

  async close(): Promise<void> {
    await Promise.allSettled(this.closers.splice(0).map((closer) => closer()));
  }
}

export async function existingFiles(paths: string[]): Promise<{ path: string; size: number }[]> {
  const found = await Promise.all(paths.map((path) => stat(path).catch(() => undefined)));
  return found.flatMap((status, index) =>
    status?.isFile() ? [{ path: paths[index], size: status.size }] : [],
  );
}
