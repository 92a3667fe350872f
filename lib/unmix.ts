import { checkCube } from './internal/cube.js';
import type { Cube, FileCube } from './internal/types.js';
import { blindMethod, type UnmixOptions } from './methods/blind.js';
import { perform, performSync } from './native/steps.js';
import {
  type AssembledResult,
  type Assembling,
  type Streaming,
  solve,
  type TilingOptions,
  type UnmixResult,
} from './pipeline/solve.js';
import type { StreamedResult } from './pipeline/tiles.js';

/**
 * Splits a cube into its materials' spectra and their share of each pixel, on the pool's threads.
 * Leave the cube's samples unchanged until the promise settles. A `FileCube` that does not fit in `memory` is
 * solved in tiles.
 *
 * @example
 * const { endmembers, abundances, summary } = await unmix(await readCube('scene.hdr'), { endmembers: 4 });
 */
export function unmix(cube: Cube, options: UnmixOptions): Promise<UnmixResult>;
export function unmix(cube: FileCube, options: UnmixOptions & Streaming): Promise<StreamedResult>;
export function unmix(cube: Cube | FileCube, options: UnmixOptions & Assembling): Promise<AssembledResult>;
export function unmix(cube: Cube | FileCube, options: UnmixOptions & TilingOptions): Promise<StreamedResult> {
  return perform(solve<UnmixOptions>(cube, options, blindMethod));
}

/**
 * As `unmix` for a cube in memory, with the same result, but blocking this thread.
 *
 * @example
 * const { abundances } = unmixSync(await readCube('scene.hdr'), { endmembers: 4 });
 */
export function unmixSync(cube: Cube, options: UnmixOptions): UnmixResult {
  // A file cannot be read without waiting.
  checkCube(cube);
  return performSync(solve(cube, options, blindMethod)) as UnmixResult;
}
