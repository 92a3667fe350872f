import { UnmixError } from '../../internal/errors.js';
import { alpha, lambda, maxIterations, resolve, tolerance, withDefault } from '../../internal/options.js';
import { type leastSquaresMethods, solveCost } from '../../model/solvers/least-squares.js';
import { callCore, type Steps } from '../../native/steps.js';
import { type Fitted, type Library, type LibraryMethod, uncertainty } from './method.js';

type LeastSquares = (typeof leastSquaresMethods)[number];

export const leastSquaresOptions = {
  alpha: withDefault(alpha, 0),
  lambda: withDefault(lambda, 0),
  maxIterations: withDefault(maxIterations, 500),
  tolerance: withDefault(tolerance, 1e-5),
  uncertainty,
};

export const bundlesOptions = { uncertainty };

interface TypicalFit {
  misfit: number;
  brightness: number;
  spareBands: number;
}

function pixelwiseFit(
  method: LeastSquares | 'bundles',
  library: Library,
  uncertain: boolean,
): LibraryMethod['fit'] {
  return function* (cube, _, controls): Steps<Fitted> {
    const request = { operation: 'typical-fit', cube, spectra: library.data, method };
    const size = 1e6 + 1000 * solveCost(library.classOf.length);
    const { misfit, brightness, spareBands } = yield* callCore<TypicalFit>(request, size, controls);
    if (uncertain && spareBands < 1) {
      throw new UnmixError(
        'INVALID_OPTION',
        "The spectra can fit all the bands exactly, which leaves none to measure the noise for the option 'uncertainty'. Use fewer spectra, or classes with the method 'monte-carlo'.",
      );
    }
    return { solver: { kind: 'pixelwise', method, uncertainty: uncertain, misfit, brightness, spareBands } };
  };
}

export function leastSquaresMethod(method: LeastSquares, library: Library, given: object): LibraryMethod {
  const options = resolve(leastSquaresOptions, given);
  const { uncertainty: uncertain, ...settings } = options;
  const iterates = settings.alpha > 0 || settings.lambda > 0;
  if (uncertain && iterates) {
    throw new UnmixError(
      'INVALID_OPTION',
      "The option 'uncertainty' needs alpha and lambda to be 0: they trade noise for a bias that cannot be measured",
    );
  }
  return {
    options,
    workingMaps: iterates ? library.classOf.length : 0,
    fit: uncertain
      ? pixelwiseFit(method, library, true)
      : () => ({ solver: { kind: 'least-squares', method, ...settings } }),
  };
}

export function bundlesMethod(library: Library, given: object): LibraryMethod {
  const options = resolve(bundlesOptions, given);
  return { options, fit: pixelwiseFit('bundles', library, options.uncertainty) };
}
