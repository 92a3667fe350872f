// The joint methods' own updates of the abundances. Least squares would give other maps than they do.
import { number } from '../../internal/check.js';
import { alpha, lambda, maxIterations as steps } from '../../internal/options.js';
import { solverKind } from './kind.js';
import { totalVariationReach } from './least-squares.js';

export const penalty = number(1e-12, 1e12);
export const penaltyGrowth = number(1, 1000);
export const sumWeight = number(0, 1e6);

export const stvmlu = solverKind({
  settings: { alpha, lambda, mu: penalty, rho: penaltyGrowth, muMax: penalty, steps },
  reach: (settings) => (settings.alpha > 0 ? totalVariationReach : 0),
  request: (settings) => ({ ...settings, operation: 'stvmlu-abundances' }),
  cost: (settings, { spectra }) => settings.steps * spectra,
});

export const nmf = solverKind({
  settings: { lambda, delta: sumWeight, steps },
  request: (settings) => ({ ...settings, operation: 'nmf-abundances' }),
  cost: (settings, { spectra }) => settings.steps * spectra,
});
