import type { Model } from './internal/model.js';
import type { Cube, FileCube, JobOptions } from './internal/types.js';
import { storedModelMethod } from './methods/stored-model.js';
import { perform } from './native/steps.js';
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
 * Maps a scene with a model's spectra, band weights and solver, so that it compares with the model's own scene.
 * The model is resampled to other wavelengths. A `FileCube` that does not fit in `memory` is solved in tiles.
 *
 * @example
 * const { abundances, summary } = await applyModel(await readCube('tuesday.hdr'), await readModel('monday'));
 */
export function applyModel(cube: Cube, model: Model, options?: JobOptions): Promise<UnmixResult>;
export function applyModel(
  cube: FileCube,
  model: Model,
  options: JobOptions & Streaming,
): Promise<StreamedResult>;
export function applyModel(
  cube: Cube | FileCube,
  model: Model,
  options?: JobOptions & Assembling,
): Promise<AssembledResult>;
export function applyModel(
  cube: Cube | FileCube,
  model: Model,
  options: JobOptions & TilingOptions = {},
): Promise<StreamedResult> {
  return perform(solve<JobOptions>(cube, options, (scene, rest) => storedModelMethod(scene, model, rest)));
}
