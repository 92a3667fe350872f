import { type AbundanceOptions, estimateAbundances as estimateInMemory } from '../abundances.js';
import { callback, check, object } from '../check.js';
import { UnmixError } from '../errors.js';
import type { Cube, FileCube, Spectra, UnmixResult } from '../types.js';
import { type UnmixOptions, unmix as unmixInMemory } from '../unmix/unmix.js';
import type { StreamedResult } from './merge.js';
import { isFileCube } from './read.js';
import { solveScene, type TileSink } from './solve-scene.js';
import type { MemoryOption, Task } from './task.js';

export type { StreamedResult, TilingSummary } from './merge.js';
export type { Tile } from './solve-tile.js';

/** What a call on a `FileCube` takes besides its usual options. */
export interface TilingOptions extends MemoryOption {
  /** Gets each tile once, and is awaited. With it the result holds no maps. */
  onTile?: TileSink;
}

type Streaming = TilingOptions & { onTile: TileSink };
type Assembling = MemoryOption & { onTile?: undefined };
type AssembledResult = UnmixResult & StreamedResult;

/**
 * Splits a cube into its materials' spectra and their share of each pixel, on the pool's threads.
 * Leave the cube's samples unchanged until the promise settles. A `FileCube` that does not fit in `memory` is
 * solved in tiles.
 */
export function unmix(cube: Cube, options: UnmixOptions): Promise<UnmixResult>;
export function unmix(cube: FileCube, options: UnmixOptions & Streaming): Promise<StreamedResult>;
export function unmix(cube: Cube | FileCube, options: UnmixOptions & Assembling): Promise<AssembledResult>;
export async function unmix(
  cube: Cube | FileCube,
  options: UnmixOptions & TilingOptions,
): Promise<StreamedResult> {
  if (isFileCube(cube)) return solveFile(cube, { options });
  refuseTiling(options);
  return unmixInMemory(cube, options);
}

/**
 * Each pixel's share of known spectra. Without `alpha` and `lambda` the answer is exact. A `FileCube` that does
 * not fit in `memory` is solved in tiles.
 */
export function estimateAbundances(
  cube: Cube,
  spectra: Spectra,
  options?: AbundanceOptions,
): Promise<UnmixResult>;
export function estimateAbundances(
  cube: FileCube,
  spectra: Spectra,
  options: AbundanceOptions & Streaming,
): Promise<StreamedResult>;
export function estimateAbundances(
  cube: Cube | FileCube,
  spectra: Spectra,
  options?: AbundanceOptions & Assembling,
): Promise<AssembledResult>;
export async function estimateAbundances(
  cube: Cube | FileCube,
  spectra: Spectra,
  options: AbundanceOptions & TilingOptions = {},
): Promise<StreamedResult> {
  if (isFileCube(cube)) {
    check('spectra', spectra, object, 'INVALID_SPECTRA');
    return solveFile(cube, { spectra, options });
  }
  refuseTiling(options);
  return estimateInMemory(cube, spectra, options);
}

function solveFile(cube: FileCube, task: Task & { options: TilingOptions }): Promise<StreamedResult> {
  check('options', task.options, object);
  const { onTile, ...options } = task.options;
  if (onTile !== undefined) check('onTile', onTile, callback);
  return solveScene(cube, { ...task, options } as Task, onTile);
}

function refuseTiling(options: TilingOptions | undefined): void {
  for (const name of ['memory', 'onTile'] as const) {
    if (options?.[name] === undefined) continue;
    throw new UnmixError(
      'INVALID_OPTION',
      `The option '${name}' is for a cube from openCube, but this one is already in memory`,
    );
  }
}
