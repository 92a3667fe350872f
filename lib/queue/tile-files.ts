// What the steps of a tiled scene leave for each other in its workspace.

import { existsSync } from 'node:fs';
import { readFile, stat } from 'node:fs/promises';
import { UnmixError } from '../errors.js';
import { damaged, messageOf } from '../io/faults.js';
import { describeFile } from '../io/index.js';
import { checkModel } from '../model/check-model.js';
import { allocateMaps, layersOf, mapShapeOf } from '../model/maps.js';
import type { Model } from '../model/model.js';
import type { TilePlan } from '../pipeline/tiles.js';
import { StagedFile } from '../staged-file.js';
import type { Maps, Window } from '../types.js';
import type { Attempt } from './attempt.js';

const PLAN_FILE = 'plan.json';
const tileFile = (index: number): string => `tile-${index}.bin`;

async function store({ workspace }: Attempt, name: string, parts: Uint8Array[]): Promise<void> {
  const file = await StagedFile.create(await workspace.file(name), true);
  try {
    let position = 0;
    for (const part of parts) {
      await file.write(part, position);
      position += part.length;
    }
    await StagedFile.publish([file]);
  } finally {
    await file.discard();
  }
}

async function load({ workspace }: Attempt, name: string): Promise<Buffer> {
  return readFile(await workspace.file(name)).catch((cause) => {
    throw new UnmixError('FILE_UNREADABLE', `Cannot read the work of an earlier step: ${messageOf(cause)}`, {
      cause,
    });
  });
}

/** Changes when any file of the scene does. */
async function stampOf({ job, controls: { signal, allowPath } }: Attempt): Promise<string> {
  const { files } = await describeFile(job.scene, { ...job.read, signal, allowPath });
  const statuses = await Promise.all(files.map((path) => stat(path)));
  return statuses.map(({ size, mtimeMs }) => `${size} bytes at ${Math.floor(mtimeMs / 1000)}`).join(', ');
}

type Timings = Record<string, number>;

export async function storePlan(attempt: Attempt, plan: TilePlan, timings: Timings): Promise<void> {
  await store(attempt, PLAN_FILE, [
    Buffer.from(JSON.stringify({ stamp: await stampOf(attempt), plan, timings })),
  ]);
}

/** False where an earlier release split the scene: it left a file of another name and form. */
export async function hasPlan({ workspace }: Attempt): Promise<boolean> {
  return !existsSync(await workspace.file('model.json')) || existsSync(await workspace.file(PLAN_FILE));
}

export async function loadPlan(attempt: Attempt): Promise<{ plan: TilePlan; timings: Timings }> {
  const { stamp, plan, timings } = JSON.parse(String(await load(attempt, PLAN_FILE)));
  checkModel(plan?.fit?.model);
  if (stamp === (await stampOf(attempt))) return { plan, timings };
  throw new UnmixError('DAMAGED_FILE', `${attempt.job.scene} changed while its tiles were being solved`);
}

function bytesOf(maps: Maps): Uint8Array[] {
  return layersOf(maps).map(([, { data }]) => new Uint8Array(data.buffer, data.byteOffset, data.byteLength));
}

export function storeMaps(attempt: Attempt, index: number, maps: Maps): Promise<void> {
  return store(attempt, tileFile(index), bytesOf(maps));
}

export async function loadMaps(attempt: Attempt, model: Model, index: number, window: Window): Promise<Maps> {
  const stored = await load(attempt, tileFile(index));
  const maps = allocateMaps(window, mapShapeOf(model));
  let position = 0;
  for (const part of bytesOf(maps)) {
    part.set(stored.subarray(position, position + part.length));
    position += part.length;
  }
  if (position === stored.length) return maps;
  throw damaged(
    await attempt.workspace.file(tileFile(index)),
    `it has ${stored.length} bytes, not ${position}`,
  );
}
