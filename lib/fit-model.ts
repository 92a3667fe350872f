import type { Model } from './internal/model.js';
import type { Cube, CubeDescription, FileCube, Spectra } from './internal/types.js';
import { blindMethod, type UnmixOptions } from './methods/blind.js';
import { type AbundanceOptions, knownSpectraMethod } from './methods/known-spectra.js';
import type { Method } from './methods/method.js';
import { perform } from './native/steps.js';
import { type Assembling, fitOnly } from './pipeline/solve.js';

/** The options of `unmix` or, with `spectra`, those of `estimateAbundances`. */
export type FitOptions = (UnmixOptions & { spectra?: undefined }) | (AbundanceOptions & { spectra: Spectra });

function methodFor(scene: CubeDescription, { spectra, ...options }: FitOptions): Method {
  return spectra === undefined
    ? blindMethod(scene, options as UnmixOptions)
    : knownSpectraMethod(scene, spectra, options as AbundanceOptions);
}

/**
 * The first half of `unmix`: finds the materials on a sample of the scene, and settles how to map them.
 * `model.warnings` holds the doubts about the fit.
 *
 * @example
 * const model = await fitModel(await readCube('monday.hdr'), { endmembers: 4 });
 */
export function fitModel(cube: Cube | FileCube, options: FitOptions & Assembling): Promise<Model> {
  return perform(fitOnly<FitOptions>(cube, options, methodFor));
}
