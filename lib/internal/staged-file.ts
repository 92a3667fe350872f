import { randomBytes } from 'node:crypto';
import { type FileHandle, link, lstat, open, rename, rm } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf, systemCode, UnmixError } from './errors.js';

function taken(path: string): UnmixError {
  return new UnmixError('OUTPUT_EXISTS', `${path} already exists, and is overwritten only with force`);
}

async function attempt<Result>(path: string, action: () => Promise<Result>): Promise<Result> {
  try {
    return await action();
  } catch (cause) {
    if (cause instanceof UnmixError) throw cause;
    const reason = systemCode(cause) === 'ENOENT' ? `there is no folder ${dirname(path)}` : messageOf(cause);
    throw new UnmixError('OUTPUT_UNWRITABLE', `Cannot write ${path}: ${reason}`, { cause });
  }
}

async function checkFree(path: string, force: boolean): Promise<void> {
  const existing = await lstat(path).catch(() => undefined);
  if (existing && !force) throw taken(path);
  if (existing && !existing.isFile() && !existing.isSymbolicLink())
    throw new Error('it is a folder or a device');
}

/** Windows will not replace a file that is open, as a reader or a virus scanner may have it for a moment. */
async function replace(from: string, to: string): Promise<void> {
  for (let waitMs = 10; ; waitMs *= 2) {
    try {
      return await rename(from, to);
    } catch (cause) {
      if (process.platform !== 'win32' || !['EPERM', 'EACCES', 'EBUSY'].includes(systemCode(cause) ?? ''))
        throw cause;
      if (waitMs > 1000)
        throw new Error('it is open, here or in another program, or is read-only', { cause });
      await sleep(waitMs);
    }
  }
}

export async function writeAt(handle: FileHandle, bytes: Uint8Array, position: number): Promise<void> {
  for (let done = 0; done < bytes.length; ) {
    done += (await handle.write(bytes, done, bytes.length - done, position + done)).bytesWritten;
  }
}

/** A file that is written under a hidden name and takes its own only when it is complete. */
export class StagedFile {
  private constructor(
    readonly path: string,
    readonly hidden: string,
    private readonly handle: FileHandle,
    private readonly force: boolean,
    private readonly leftovers: string[],
  ) {}

  /** `leftovers` belong to an earlier file of this name, and go when this one takes it. */
  static create(path: string, force = false, leftovers: string[] = []): Promise<StagedFile> {
    return attempt(path, async () => {
      await checkFree(path, force);
      if (leftovers.length > 0 && !force) {
        throw new UnmixError(
          'OUTPUT_EXISTS',
          `${leftovers[0]} would be read as part of ${path}, and is removed only with force`,
        );
      }
      const hidden = join(
        dirname(path),
        `.${basename(path).slice(0, 48)}.${randomBytes(6).toString('hex')}.partial`,
      );
      return new StagedFile(path, hidden, await open(hidden, 'wx'), force, leftovers);
    });
  }

  /** Writes a file that consists of these parts. */
  static async writeWhole(path: string, parts: Uint8Array[], force = false): Promise<void> {
    const file = await StagedFile.create(path, force);
    try {
      let position = 0;
      for (const part of parts) {
        await file.write(part, position);
        position += part.length;
      }
    } catch (error) {
      await file.discard();
      throw error;
    }
    await StagedFile.publish([file]);
  }

  /** Gives the files their names in order. On failure no hidden file is left, and without force no new one either. */
  static async publish(files: StagedFile[]): Promise<string[]> {
    const published: StagedFile[] = [];
    try {
      for (const file of files) await file.seal();
      for (const file of files) {
        await attempt(file.path, () => file.takeName());
        published.push(file);
      }
      return files.map(({ path }) => path);
    } catch (error) {
      await Promise.allSettled(published.filter(({ force }) => !force).map(({ path }) => rm(path)));
      throw error;
    } finally {
      await Promise.all(files.map((file) => file.discard()));
    }
  }

  write(bytes: Uint8Array, position: number): Promise<void> {
    return attempt(this.path, () => writeAt(this.handle, bytes, position));
  }

  async discard(): Promise<void> {
    await this.handle.close().catch(() => undefined);
    await rm(this.hidden, { force: true }).catch(() => undefined);
  }

  private seal(): Promise<void> {
    return attempt(this.path, async () => {
      await this.handle.datasync();
      await this.handle.close();
      await checkFree(this.path, this.force);
    });
  }

  private async takeName(): Promise<void> {
    await Promise.all(this.leftovers.map((path) => rm(path, { force: true })));
    if (this.force) return replace(this.hidden, this.path);
    // Unlike renaming, linking fails if the name has been taken meanwhile. Not every file system has links.
    await link(this.hidden, this.path).catch((error) => {
      if (systemCode(error) === 'EEXIST') throw taken(this.path);
      return rename(this.hidden, this.path);
    });
  }
}
