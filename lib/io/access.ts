import { dirname, isAbsolute, join, sep } from 'node:path';
import { damaged, quoted, unsupported } from './faults.js';

export interface Access {
  /** Stops the call and, for `openCube`, every later read. */
  signal?: AbortSignal;
  /** Called before any file is opened or folder listed, side files included. Throw to refuse; the error reaches the caller. */
  allowPath?: (path: string) => void | Promise<void>;
}

/** A URL, one of GDAL's virtual file systems, or a share on another machine. */
export function isRemote(name: string): boolean {
  return /^[a-z][\w+.-]+:\/\/|^\/vsi\w+[/?]|^[\\/]{2}/i.test(name);
}

/** The local file that `owner` means by a name. It has yet to pass `allowPath`, as every file does. */
export function pathNamedIn(owner: string, name: string, isRelativeToOwner = true): string {
  if (name.includes('\0')) throw damaged(owner, `it names ${quoted(name)}, which is no file name`);
  if (isRemote(name)) {
    throw unsupported(
      owner,
      `refers to ${quoted(name)}, but only plain local files are read. Copy the data here with gdal_translate`,
    );
  }
  if (/^[A-Z][A-Z0-9_]+:|^</.test(name)) {
    throw unsupported(
      owner,
      `refers to ${quoted(name)}, which only GDAL can open. Write it out with gdal_translate`,
    );
  }
  return isAbsolute(name) || !isRelativeToOwner ? name : join(dirname(owner), name.replaceAll('\\', sep));
}
