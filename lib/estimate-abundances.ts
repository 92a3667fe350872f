import type { Cube, FileCube, Spectra } from './internal/types.js';
import { type AbundanceOptions, knownSpectraMethod } from './methods/known-spectra.js';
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
 * Each pixel's share of known spectra, which are resampled to the cube's bands. A `FileCube` that does not fit in
 * `memory` is solved in tiles.
 *
 * @example
 * const { abundances } = await estimateAbundances(await readCube('scene.hdr'), await readSpectra('field.csv'));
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
export function estimateAbundances(
  cube: Cube | FileCube,
  spectra: Spectra,
  options: AbundanceOptions & TilingOptions = {},
): Promise<StreamedResult> {
  return perform(
    solve<AbundanceOptions>(cube, options, (scene, rest) => knownSpectraMethod(scene, spectra, rest)),
  );
}
