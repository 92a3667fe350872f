import { integer, number, oneOf } from '../../check.js';
import { solverKind } from './kind.js';

/** The default's maps: neighbours averaged within the noise, then least squares with total variation. */
export const refined = solverKind({
  settings: {
    brightness: oneOf('free', 'fixed'),
    /** As a share of the model's scale. */
    noise: number(0),
    smoothing: number(0, 1000),
    tvWeight: number(0, 1000),
    shrinkage: number(0, 1e6),
    /** The endmembers after these get no abundance. */
    materials: integer(1),
  },
  reach: () => 23,
  request: (settings, { scale, spectra }) => ({
    ...settings,
    operation: 'refined-abundances',
    noise: settings.noise * scale,
    materials: Math.min(settings.materials, spectra),
  }),
  cost: (_, { spectra }) => 60 * spectra,
});
