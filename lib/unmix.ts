import { UnmixError } from './internal/errors.js';
import {
  type AbundanceOptions,
  blindMethod,
  knownSpectraMethod,
  type PaperOptions,
  paperMethod,
  type UnmixOptions,
} from './internal/methods/index.js';
import type { Method } from './internal/methods/method.js';
import { storedModelMethod } from './internal/methods/stored.js';
import type { Model } from './internal/model.js';
import {
  type AssembledResult,
  type Assembling,
  fitMany,
  type Streaming,
  solve,
  solveSync,
  type TilingOptions,
  type UnmixResult,
} from './internal/solve.js';
import type { Factors } from './internal/summary.js';
import type { StreamedResult } from './internal/tiles.js';
import type { Cube, CubeDescription, FileCube, JobOptions, Spectra } from './internal/types.js';
import { hasPicks, type PickOptions, withPicks } from './pick.js';

/**
 * Splits a cube into its materials' spectra and their share of each pixel, on the pool's threads.
 * Leave the cube's samples unchanged until the promise settles. A `FileCube` that does not fit in `memory` is
 * solved in tiles.
 *
 * @example
 * const { endmembers, abundances, summary } = await unmix(await readCube('scene.hdr'), { endmembers: 4 });
 */
export function unmix(cube: Cube, options: UnmixOptions & PickOptions): Promise<UnmixResult>;
export function unmix(
  cube: FileCube,
  options: UnmixOptions & PickOptions & Streaming,
): Promise<StreamedResult>;
export function unmix(
  cube: Cube | FileCube,
  options: UnmixOptions & PickOptions & Assembling,
): Promise<AssembledResult>;
export function unmix(
  cube: Cube | FileCube,
  options: UnmixOptions & PickOptions & TilingOptions,
): Promise<StreamedResult> {
  const run = (given: UnmixOptions) => solve(cube, given, blindMethod);
  return hasPicks(options) ? withPicks(cube, options, 'known').then(([given]) => run(given)) : run(options);
}

/**
 * As `unmix` for a cube in memory, with the same result, but blocking this thread.
 *
 * @example
 * const { abundances } = unmixSync(await readCube('scene.hdr'), { endmembers: 4 });
 */
export function unmixSync(cube: Cube, options: UnmixOptions): UnmixResult {
  if (hasPicks(options))
    throw new UnmixError(
      'INVALID_OPTION',
      "unmixSync cannot pick. Give the result of pickSpectra as 'known'",
    );
  return solveSync(cube, options, blindMethod);
}

/**
 * Runs STVMLU as it was published: multilayer convex NMF with an L2,1 loss, total variation and L1/2 sparsity,
 * solved by ADMM. The result is that of `unmix`, and also has the factors of the endmembers.
 *
 * @example
 * const { abundances, factors } = await stvmlu(await readCube('scene.hdr'), { endmembers: 4, layers: 3 });
 */
export function stvmlu(cube: Cube, options: PaperOptions): Promise<UnmixResult & { factors: Factors }>;
export function stvmlu(
  cube: FileCube,
  options: PaperOptions & Streaming,
): Promise<StreamedResult & { factors: Factors }>;
export function stvmlu(
  cube: Cube | FileCube,
  options: PaperOptions & Assembling,
): Promise<AssembledResult & { factors: Factors }>;
export function stvmlu(
  cube: Cube | FileCube,
  options: PaperOptions & TilingOptions,
): Promise<StreamedResult> {
  return solve<PaperOptions>(cube, options, paperMethod);
}

/** The options of `unmix` or, with `spectra`, those of `estimateAbundances`. */
export type FitOptions = PickOptions &
  ((UnmixOptions & { spectra?: undefined }) | (AbundanceOptions & { spectra: Spectra }));

function methodFor(scene: CubeDescription, { spectra, ...options }: FitOptions): Method {
  return spectra === undefined
    ? blindMethod(scene, options as UnmixOptions)
    : knownSpectraMethod(scene, spectra, options as AbundanceOptions);
}

/**
 * The first half of `unmix`: finds the materials on a sample of the scene, and settles how to map them.
 * `model.warnings` holds the fit's warnings. Several scenes are sampled together, on the bands of the first,
 * from which any materials are picked.
 *
 * @example
 * const model = await fitModel(await readCube('monday.hdr'), { endmembers: 4 });
 */
export function fitModel(
  cube: Cube | FileCube | (Cube | FileCube)[],
  options: FitOptions & Assembling,
): Promise<Model> {
  const cubes = Array.isArray(cube) ? cube : [cube];
  const run = (given: FitOptions) => fitMany(cubes, given, methodFor);
  if (!hasPicks(options)) return run(options);
  return withPicks(cubes[0], options, options.spectra ? 'spectra' : 'known').then(([given]) => run(given));
}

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
  return solve<AbundanceOptions>(cube, options, (scene, rest) => knownSpectraMethod(scene, spectra, rest));
}

/**
 * Maps a scene with a model's spectra, band weights and solver, so that it compares with the model's own scene.
 * The model is resampled to other wavelengths. A `FileCube` that does not fit in `memory` is solved in tiles.
 * A scene with no valid pixel gives NaN and a warning. For many small cubes, `createMapper` is far quicker.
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
  return solve<JobOptions>(cube, options, (scene, rest) => storedModelMethod(scene, model, rest));
}
