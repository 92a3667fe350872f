// What the steps of a tiled scene leave for each other in its workspace.
import { readFile, stat } from 'node:fs/promises';
import { UnmixError } from '../errors.js';
import { damaged, messageOf } from '../io/faults.js';
import { describeFile } from '../io/index.js';
import { StagedFile } from '../io/write/staged.js';
import { unfilledMaps } from '../tiled/solve-tile.js';
import type { SceneModel } from '../tiled/steps.js';
import type { Maps, Window } from '../types.js';
import type { Attempt } from './attempt.js';

const MODEL_FILE = 'model.json';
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

export async function storeModel(attempt: Attempt, model: SceneModel): Promise<void> {
  await store(attempt, MODEL_FILE, [Buffer.from(JSON.stringify({ stamp: await stampOf(attempt), model }))]);
}

export async function loadModel(attempt: Attempt): Promise<SceneModel> {
  const { stamp, model } = JSON.parse(String(await load(attempt, MODEL_FILE)));
  if (stamp === (await stampOf(attempt))) return model;
  throw new UnmixError('DAMAGED_FILE', `${attempt.job.scene} changed while its tiles were being solved`);
}

function bytesOf({ abundances, brightness, residual }: Maps): Uint8Array[] {
  return [abundances.data, brightness, residual].map(
    (map) => new Uint8Array(map.buffer, map.byteOffset, map.byteLength),
  );
}

export function storeMaps(attempt: Attempt, index: number, maps: Maps): Promise<void> {
  return store(attempt, tileFile(index), bytesOf(maps));
}

export async function loadMaps(
  attempt: Attempt,
  model: SceneModel,
  index: number,
  window: Window,
): Promise<Maps> {
  const stored = await load(attempt, tileFile(index));
  const maps = unfilledMaps(model, { ...model.scene, width: window.width, height: window.height });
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
