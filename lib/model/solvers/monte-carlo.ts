import { boolean, integer } from '../../internal/check.js';
import { seed } from '../../internal/options.js';
import { solverKind } from './kind.js';
import { solveCost } from './least-squares.js';

export const monteCarlo = solverKind({
  settings: {
    draws: integer(2, 1000),
    spectraPerDraw: integer(1, 256),
    normalize: boolean,
    seed,
    uncertainty: boolean,
  },
  optionalMaps: ({ uncertainty }) => (uncertainty ? ['uncertainty'] : []),
  request: (settings, { classOf }) => ({ ...settings, classOf, operation: 'monte-carlo' }),
  cost: ({ draws, spectraPerDraw }) => draws * solveCost(spectraPerDraw),
});
