// What the steps of a split scene leave for each other in its workspace.
import { readFile, rm, stat } from 'node:fs/promises';
import { check, integer } from '../internal/check.js';
import { messageOf, systemCode, UnmixError } from '../internal/errors.js';
import { StagedFile } from '../internal/staged-file.js';
import type { Cube, Window } from '../internal/types.js';
import { readWindow } from '../internal/windows.js';
import { isUrl } from '../io/access.js';
import { asUnwritable } from '../output/folder.js';
import type { Attempt, SceneAttempt } from './context.js';

/** For a step that no other worker can share. */
export const FILES_AT_ONCE = 8;

export async function store({ workspace }: Attempt, name: string, parts: Uint8Array[]): Promise<void> {
  await StagedFile.writeWhole(await workspace.file(name), parts, true);
}

export async function load({ workspace }: Attempt, name: string): Promise<Buffer> {
  return readFile(await workspace.file(name)).catch((cause) => {
    throw new UnmixError('FILE_UNREADABLE', `Cannot read the work of an earlier step: ${messageOf(cause)}`, {
      cause,
    });
  });
}

export function loadIfStored(attempt: Attempt, name: string): Promise<Buffer | undefined> {
  return load(attempt, name).catch((error: Error) => {
    if (systemCode(error.cause) === 'ENOENT') return undefined;
    throw error;
  });
}

export async function isStored({ workspace }: Attempt, name: string): Promise<boolean> {
  return stat(await workspace.file(name)).then(
    () => true,
    () => false,
  );
}

export async function discard({ workspace }: Attempt, names: string[]): Promise<void> {
  const remove = async (name: string) => rm(await workspace.file(name), { force: true });
  await Promise.all(names.map(remove)).catch((error) => {
    throw asUnwritable(workspace.path, error);
  });
}

/** Changes when any file of the scene does. */
async function stampOf(
  { scene }: SceneAttempt,
  timeOf = (milliseconds: number) => milliseconds,
): Promise<string> {
  const { files } = scene.description;
  const versionOf = async (path: string) => {
    if (isUrl(path)) return scene.versionOf(path);
    const { size, mtimeMs } = await stat(path);
    return `${size} bytes at ${timeOf(mtimeMs)}`;
  };
  return (await Promise.all(files.map(versionOf))).join(', ');
}

export async function loadJson<Value>(attempt: Attempt, name: string): Promise<Value> {
  return JSON.parse(String(await load(attempt, name)));
}

/** For what holds only while the scene stays as it is. */
export async function storeStamped(attempt: SceneAttempt, name: string, value: object): Promise<void> {
  await store(attempt, name, [Buffer.from(JSON.stringify({ stamp: await stampOf(attempt), value }))]);
}

export async function loadStamped<Value>(attempt: SceneAttempt, name: string): Promise<Value> {
  const { stamp, value } = await loadJson<{ stamp: string; value: Value }>(attempt, name);
  const asEarlierRelease = () => stampOf(attempt, (milliseconds) => Math.floor(milliseconds / 1000));
  if (stamp === (await stampOf(attempt)) || stamp === (await asEarlierRelease())) return value;
  throw new UnmixError('DAMAGED_FILE', `${attempt.job.scene} changed while its tiles were being solved`);
}

/** The pixels of the window that a child job is for. */
export function readPart({ scene, controls }: SceneAttempt, windows: Window[], index: number): Promise<Cube> {
  check('the index', index, integer(0, windows.length - 1), 'INVALID_JOB');
  return readWindow(scene.cube, windows[index], controls.signal);
}
