import { createHash } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { readdir, rm } from 'node:fs/promises';
import { hostname } from 'node:os';
import { join } from 'node:path';

/** Names the host, because on shared storage a process id means something only where it was given. */
const PREFIX = `.hyperunmix-${createHash('sha256').update(hostname()).digest('hex').slice(0, 8)}-`;

const inUse = new Set<string>();

function removeAll(): void {
  for (const path of inUse) rmSync(path, { recursive: true, force: true });
}

/** A hidden folder inside `folder`, and so on its file system, which goes when the process exits. */
export function createStaging(folder: string): string {
  const path = mkdtempSync(join(folder, `${PREFIX}${process.pid}-`));
  if (inUse.size === 0) process.on('exit', removeAll);
  inUse.add(path);
  return path;
}

export async function removeStaging(path: string): Promise<void> {
  await rm(path, { recursive: true, force: true });
  inUse.delete(path);
  if (inUse.size === 0) process.off('exit', removeAll);
}

function hasEnded(pid: number): boolean {
  try {
    process.kill(pid, 0);
    return false;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ESRCH';
  }
}

/** Whether a staging folder's process is known to be gone. */
export function isAbandoned(name: string): boolean {
  return name.startsWith(PREFIX) && hasEnded(Number.parseInt(name.slice(PREFIX.length), 10));
}

/** Clears what killed processes of this host left behind, which can be as large as a result. */
export async function removeAbandonedStaging(folder: string): Promise<void> {
  for (const name of await readdir(folder)) {
    if (isAbandoned(name)) await rm(join(folder, name), { recursive: true, force: true });
  }
}
