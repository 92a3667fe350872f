// Replaces a result's files in one step, in a folder that may hold other files and so cannot itself be swapped.
//
//   FOLDER/.hyperunmix-publishing/TURN/    is the lock, and holds
//     old/, new/                           the two results,
//     current                              a symbolic link to one of them,
//     links/                               and links on their way into place.
//
// Each name in the folder first becomes a link through `current`, which shows the same bytes as before. One rename
// then turns `current` from old to new, and the files take the places of the links. So wherever the process is
// killed, the folder shows one whole result, and whoever comes next can finish with the side that `current` names.
// Every change to the folder is a rename into or out of TURN, so a process that has lost its turn can make none.
import {
  type Dirent,
  linkSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readlinkSync,
  renameSync,
  rmdirSync,
  rmSync,
  symlinkSync,
} from 'node:fs';
import { basename, dirname, join, relative } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { systemCode } from '../internal/errors.js';
import { createStaging, isAbandoned, removeStaging } from './staging.js';

export const SUMMARY_FILE = 'summary.json';
const LOCK = '.hyperunmix-publishing';
/** A turn takes milliseconds. After this long its process, which may be on another host, counts as dead. */
const PATIENCE_MILLISECONDS = 5000;
const MOST_TRIES = 100;

/** Nothing if the action fails with one of the codes, or with any if none is given. */
function unless<Value>(codes: string[], action: () => Value): Value | undefined {
  try {
    return action();
  } catch (error) {
    if (codes.length > 0 && !codes.includes(systemCode(error) ?? '')) throw error;
    return undefined;
  }
}

const isFolder = (path: string): boolean =>
  lstatSync(path, { throwIfNoEntry: false })?.isDirectory() ?? false;
const targetOf = (path: string): string | undefined => unless(['ENOENT', 'EINVAL'], () => readlinkSync(path));
const succeeds = (action: () => void): boolean => unless([], () => action() ?? true) ?? false;

const move = (from: string, to: string): void => unless(['ENOENT'], () => renameSync(from, to));

/** Of a true folder only, so that a planted link leads nowhere. */
function entriesOf(path: string): Dirent[] {
  return (isFolder(path) && unless(['ENOENT'], () => readdirSync(path, { withFileTypes: true }))) || [];
}

/** `replaced` starts with the summary, so that without links a folder that has one is still whole. */
function switchOver(folder: string, turn: string, replaced: string[]): void {
  const inTurn = (...parts: string[]): string => join(turn, ...parts);
  const point = (path: string, target: string): void => {
    symlinkSync(target, inTurn('links', 'next'));
    renameSync(inTurn('links', 'next'), path);
  };
  for (const name of ['old', 'links']) mkdirSync(inTurn(name));
  const hasLinks = process.platform !== 'win32' && succeeds(() => point(inTurn('current'), 'old'));
  for (const name of replaced) {
    const [path, kept] = [join(folder, name), inTurn('old', name)];
    if (!hasLinks || !succeeds(() => linkSync(path, kept))) move(path, kept);
    if (hasLinks) point(path, relative(folder, inTurn('current', name)));
  }
  if (!hasLinks) return void renameSync(inTurn('new'), inTurn('current'));
  for (const name of readdirSync(inTurn('new')).filter((name) => !replaced.includes(name)))
    point(join(folder, name), relative(folder, inTurn('current', name)));
  point(inTurn('current'), 'new');
}

/** Leaves the current side in the folder as plain files, and ends the turn. Several may do so at once. */
function endTurn(folder: string, turn: string): void {
  rmSync(join(turn, 'links'), { recursive: true, force: true });
  const current = join(turn, 'current');
  const side = isFolder(current) ? current : join(turn, targetOf(current) === 'new' ? 'new' : 'old');
  const names = entriesOf(side).map(({ name }) => name);
  for (const name of names.sort((a, b) => Number(a === SUMMARY_FILE) - Number(b === SUMMARY_FILE)))
    move(join(side, name), join(folder, name));
  // What still is a link belongs to the other side alone.
  for (const entry of readdirSync(folder, { withFileTypes: true })) {
    const path = join(folder, entry.name);
    if (entry.isSymbolicLink() && targetOf(path) === relative(folder, join(current, entry.name)))
      move(path, join(turn, 'dropped'));
  }
  rmSync(turn, { recursive: true, force: true });
}

/** Waits for whoever is publishing in the folder, or finishes for one who has died. */
export async function settlePublishing(folder: string): Promise<void> {
  const lock = join(folder, LOCK);
  for (const { name } of entriesOf(lock)) {
    const [turn, deadline] = [join(lock, name), performance.now() + PATIENCE_MILLISECONDS];
    while (isFolder(turn) && !isAbandoned(name) && performance.now() < deadline) await sleep(10);
    if (isFolder(turn)) endTurn(folder, turn);
    else rmSync(turn, { force: true });
  }
  // Fails if the next has taken the lock.
  unless([], () => rmdirSync(lock));
}

/** Moves the files of `staging` into the folder. `inTheWay` is asked under the lock, and names those that go. */
export async function publishExclusively(
  staging: string,
  folder: string,
  inTheWay: () => string[],
): Promise<void> {
  const lock = join(folder, LOCK);
  const claim = createStaging(dirname(staging));
  const turn = join(lock, basename(claim));
  try {
    mkdirSync(join(claim, basename(claim)));
    // A folder can be renamed over an empty one only, and on Windows over none, which it does not tell from a refusal.
    const taken = (tries: number): string[] =>
      process.platform === 'win32' && tries < MOST_TRIES ? ['EPERM', 'EEXIST'] : ['ENOTEMPTY', 'EEXIST'];
    for (let tries = 0; !unless(taken(tries), () => renameSync(claim, lock) ?? true); tries++)
      await settlePublishing(folder);
    // Synchronous, so that no signal handler runs within the turn.
    try {
      renameSync(staging, join(turn, 'new'));
      switchOver(folder, turn, inTheWay());
    } finally {
      endTurn(folder, turn);
      unless([], () => rmdirSync(lock));
    }
  } finally {
    await removeStaging(claim);
  }
}
