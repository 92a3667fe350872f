import { oneOf } from '../../check.js';
import { alpha, lambda, maxIterations, tolerance } from '../../common-options.js';
import { solverKind } from './kind.js';

/** Total variation reaches farther, but what it carries that far does not show. */
export const totalVariationReach = 16;

export const leastSquares = solverKind({
  settings: { method: oneOf('fcls', 'nnls', 'scaled-nnls'), alpha, lambda, maxIterations, tolerance },
  reach: (settings) => (settings.alpha > 0 ? totalVariationReach : 0),
  request: (settings) => ({ ...settings, operation: 'abundances' }),
  cost: (settings, { spectra }) => spectra ** 2 * (settings.alpha > 0 || settings.lambda > 0 ? 50 : 1),
});
