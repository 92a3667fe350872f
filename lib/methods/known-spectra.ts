import { checkOptions } from '../check.js';
import { alpha, lambda, maxIterations, precision, tolerance } from '../common-options.js';
import { mixingOf, mixingOptions, optionsOfMixing } from '../model/mixing.js';
import { createModel } from '../model/model.js';
import { leastSquares } from '../model/solvers/least-squares.js';
import { jobRules, threadsFor } from '../native/run.js';
import { type OptionsOf, option, resolve, withDefault } from '../options.js';
import type { CubeDescription, JobOptions, Spectra } from '../types.js';
import { bandOptions, weighBands } from './bands.js';
import { checkSpectraUpTo, placeSpectra } from './given-spectra.js';
import type { Method } from './method.js';

const mostSpectra = 1024;

const solverOptions = {
  method: option(
    leastSquares.settings.method,
    'fcls sums to one, nnls need not, scaled-nnls lets brightness vary',
    {
      default: 'fcls',
    },
  ),
  alpha: withDefault(alpha, 0),
  lambda: withDefault(lambda, 0),
  maxIterations: withDefault(maxIterations, 500),
  tolerance: withDefault(tolerance, 1e-5),
};

export const abundanceOptions = { ...solverOptions, precision, ...mixingOptions, ...bandOptions };

export interface AbundanceOptions extends JobOptions, OptionsOf<typeof abundanceOptions> {}

export function knownSpectraMethod(
  scene: CubeDescription,
  spectra: Spectra,
  given: AbundanceOptions,
): Method {
  const checked = checkOptions(given, { ...jobRules, ...abundanceOptions });
  const settings = resolve(solverOptions, checked);
  const { method, ...options } = { ...settings, ...resolve({ precision, ...bandOptions }, checked) };
  const mixing = mixingOf(checked);
  checkSpectraUpTo('spectra', spectra, mostSpectra);
  const { data, gaps, warnings } = placeSpectra('spectra', spectra, scene);
  const described = {
    method,
    names: spectra.names,
    solver: { kind: 'least-squares', ...settings },
    precision: options.precision,
  } as const;
  return {
    materials: spectra.count,
    precision: options.precision,
    sampling: 'glance',
    *fit(sample, controls) {
      const bands = yield* weighBands(sample, { mixing, bandsLeftOut: gaps }, options, controls);
      return {
        origin: 'known',
        model: createModel(scene, data, bands.calibration, described),
        findings: {
          options: { ...options, ...optionsOfMixing(mixing), threads: threadsFor(controls) },
          ...bands.findings,
        },
        warnings: [...warnings, ...bands.warnings],
        brightPixel: bands.calibration.scale / 2,
      };
    },
  };
}
