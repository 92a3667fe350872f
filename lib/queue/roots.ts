import { lstat, realpath, stat } from 'node:fs/promises';
import { basename, dirname, join, sep } from 'node:path';
import { systemCode, UnmixError } from '../internal/errors.js';

/** Where a path leads, or would lead once made. Nothing for a link that dangles or loops. */
async function destination(path: string): Promise<string | undefined> {
  const real = await realpath(path).catch(() => undefined);
  if (real !== undefined) return real;
  // Another worker may have made the file since.
  const isLink = await lstat(path).then(
    (status) => status.isSymbolicLink(),
    (cause) => {
      if (['ENOENT', 'ENOTDIR', 'EACCES', 'ELOOP', 'ENAMETOOLONG'].includes(systemCode(cause) ?? ''))
        return false;
      throw new UnmixError('FILE_UNREADABLE', `Cannot reach ${path}: ${systemCode(cause)}`, { cause });
    },
  );
  const folder = !isLink && dirname(path) !== path ? await destination(dirname(path)) : undefined;
  return folder && join(folder, basename(path));
}

async function realFolder(root: string): Promise<string> {
  const status = await stat(root).catch(() => undefined);
  if (!status?.isDirectory()) throw new UnmixError('FILE_NOT_FOUND', `The root ${root} is not a folder`);
  return join(await realpath(root), sep);
}

export type AllowPath = (path: string) => Promise<void>;

/** A check that refuses every path that does not lead under one of the roots. */
export async function confineTo(roots: string[]): Promise<AllowPath> {
  const folders = await Promise.all(roots.map(realFolder));
  return async (path) => {
    const real = await destination(path);
    if (real && folders.some((folder) => join(real, sep).startsWith(folder))) return;
    throw new UnmixError('PATH_NOT_ALLOWED', `${path} does not lead into the worker's root folders`);
  };
}
