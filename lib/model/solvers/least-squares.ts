import { boolean, number, oneOf, positive } from '../../internal/check.js';
import { alpha, lambda, maxIterations, tolerance } from '../../internal/options.js';
import { solverKind } from './kind.js';

/** Total variation reaches farther, but what it carries that far does not show. */
export const totalVariationReach = 16;

export const leastSquaresMethods = ['fcls', 'nnls', 'scaled-nnls'] as const;

/** Roughly the nanoseconds of an exact solve. Of many spectra, only a few are ever free at once. */
export function solveCost(spectra: number): number {
  return spectra * Math.min(spectra, 50);
}

export const leastSquares = solverKind({
  settings: { method: oneOf(...leastSquaresMethods), alpha, lambda, maxIterations, tolerance },
  reach: (settings) => (settings.alpha > 0 ? totalVariationReach : 0),
  request: (settings, { classOf }) => ({ ...settings, classOf, operation: 'abundances' }),
  cost: (settings, { spectra }) => solveCost(spectra) * (settings.alpha > 0 || settings.lambda > 0 ? 50 : 1),
});

/** Least squares that knows the scene's typical pixel, to hold the brightness or to give the uncertainty. */
export const pixelwise = solverKind({
  settings: {
    method: oneOf(...leastSquaresMethods, 'bundles'),
    uncertainty: boolean,
    /** Squared, summed over the bands, in units of the model's scale. */
    misfit: number(0, 1e30),
    brightness: positive,
    /** The bands that the typical fit leaves for measuring noise. */
    spareBands: number(0),
  },
  optionalMaps: ({ uncertainty }) => (uncertainty ? ['uncertainty'] : []),
  request: (settings, { classOf }) => ({ ...settings, classOf, operation: 'pixelwise' }),
  cost: (_, { spectra }) => 300 + solveCost(spectra),
});
