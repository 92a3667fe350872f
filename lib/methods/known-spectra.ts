// Chooses among the methods that map known spectra.
import { check, checkOptions, object, oneOf } from '../internal/check.js';
import { jobRules, threadsFor } from '../internal/job.js';
import { createModel } from '../internal/model.js';
import { type OptionsOf, option, precision, refuseForeignOptions, resolve } from '../internal/options.js';
import type { CubeDescription, JobOptions, Spectra } from '../internal/types.js';
import { calibrated } from '../model/calibration.js';
import { numberClasses } from '../model/classes.js';
import { mixingOf, mixingOptions, optionsOfMixing } from '../model/mixing.js';
import { leastSquaresMethods } from '../model/solvers/least-squares.js';
import { during } from '../native/steps.js';
import { bandOptions, weighBands } from './bands.js';
import { checkSpectraUpTo, placeSpectra } from './given-spectra.js';
import {
  bundlesMethod,
  bundlesOptions,
  leastSquaresMethod,
  leastSquaresOptions,
} from './library/least-squares.js';
import { mesmaMethod, mesmaOptions } from './library/mesma.js';
import type { Library, LibraryMethod } from './library/method.js';
import { monteCarloMethod, monteCarloOptions } from './library/monte-carlo.js';
import { sparseMethod, sparseOptions } from './library/sparse.js';
import type { Method } from './method.js';

const mostSpectra = 4000;
/** A working map costs about three times the memory of one that is only written. */
const writtenPerWorkingMap = 3;
/** So many are solved together in any case. */
const fewMaps = 32;

export const abundanceOptions = {
  method: option(
    oneOf(...leastSquaresMethods, 'bundles', 'sparse', 'mesma', 'monte-carlo'),
    'fcls (default) sums to one, nnls need not, scaled-nnls lets brightness vary, bundles is the default with classes, sparse picks from a large library',
  ),
  precision,
  ...mixingOptions,
  ...bandOptions,
};

export const optionsByKnownMethod = {
  fcls: leastSquaresOptions,
  nnls: leastSquaresOptions,
  'scaled-nnls': leastSquaresOptions,
  bundles: bundlesOptions,
  sparse: sparseOptions,
  mesma: mesmaOptions,
  'monte-carlo': monteCarloOptions,
};

type MethodName = keyof typeof optionsByKnownMethod;
type OwnOptions = typeof leastSquaresOptions &
  typeof sparseOptions &
  typeof mesmaOptions &
  typeof monteCarloOptions;

/** An option that the method does not take is refused. */
export interface AbundanceOptions extends JobOptions, OptionsOf<typeof abundanceOptions & OwnOptions> {}

function libraryMethod(name: MethodName, library: Library, options: AbundanceOptions): LibraryMethod {
  switch (name) {
    case 'bundles':
      return bundlesMethod(library, options);
    case 'sparse':
      return sparseMethod(library, options);
    case 'mesma':
      return mesmaMethod(library, options);
    case 'monte-carlo':
      return monteCarloMethod(library, options);
    default:
      return leastSquaresMethod(name, library, options);
  }
}

export function knownSpectraMethod(
  scene: CubeDescription,
  spectra: Spectra,
  given: AbundanceOptions,
): Method {
  check('options', given, object);
  const { method = spectra?.classes ? 'bundles' : 'fcls' } = given;
  check('method', method, abundanceOptions.method);
  refuseForeignOptions(given, method, optionsByKnownMethod);
  const checked = checkOptions<object>(given, {
    ...jobRules,
    ...abundanceOptions,
    ...optionsByKnownMethod[method],
  });
  const common = resolve({ precision, ...bandOptions }, checked);
  const mixing = mixingOf(checked);
  checkSpectraUpTo('spectra', spectra, mostSpectra);

  const { data, gaps, warnings } = placeSpectra('spectra', spectra, scene);
  const [names, classes] = [spectra.names?.slice(), spectra.classes?.slice()];
  const { count, classOf } = numberClasses(spectra.count, classes);
  const library = { data, classOf, hasClasses: Boolean(classes), reflectanceScale: scene.reflectanceScale };
  const own = libraryMethod(method, library, checked);
  return {
    materials: Math.max(
      own.workingMaps ?? 0,
      Math.min(count, fewMaps),
      Math.ceil(count / writtenPerWorkingMap),
    ),
    precision: common.precision,
    sampling: own.sampling ?? 'glance',
    *fit(sample, controls) {
      const bands = yield* weighBands(
        sample,
        { mixing, bandsLeftOut: gaps },
        common,
        during(controls, 0, 0.2),
      );
      const { calibration } = bands;
      const fitting = own.fit(
        calibrated(sample.cube, calibration),
        calibration.scale,
        during(controls, 0.2, 1),
      );
      const { solver, warnings: doubts = [] } = 'solver' in fitting ? fitting : yield* fitting;
      return {
        origin: 'known',
        model: createModel(scene, data, calibration, {
          method,
          names,
          classes,
          solver,
          precision: common.precision,
        }),
        findings: {
          options: { ...own.options, ...common, ...optionsOfMixing(mixing), threads: threadsFor(controls) },
          ...bands.findings,
        },
        warnings: [...warnings, ...bands.warnings, ...doubts],
        brightPixel: calibration.scale / 2,
      };
    },
  };
}
