import { integer, listOf, number, oneOf } from '../../internal/check.js';
import { solverKind } from './kind.js';

/** The rows and columns around a pixel on which its abundances depend. */
export const refinedReach = 8;

/** The default's maps: neighbours averaged within the noise, then least squares with total variation. */
export const refined = solverKind({
  settings: {
    brightness: oneOf('free', 'fixed'),
    /** As a share of the model's scale. */
    noise: number(0),
    smoothing: number(0, 1000),
    tvWeight: number(0, 1000),
    shrinkage: number(0, 1e6),
    /** The value of an added band that pulls a free brightness towards 1, as a share of the model's scale. */
    sumToOneWeight: number(0, 1e12),
    /** What a unit of brightness costs, as a share of the pixel's squared length. */
    brightnessCost: number(0, 1e6),
    /** How far each smooth change of a spectrum is damped, the smoothest first. */
    varietyGains: listOf(number(1e-12, 1)),
    /** The endmembers after these get no abundance. */
    materials: integer(1),
  },
  reach: () => refinedReach,
  request: (settings, { scale, spectra }) => ({
    ...settings,
    operation: 'refined-abundances',
    noise: settings.noise * scale,
    materials: Math.min(settings.materials, spectra),
  }),
  cost: (_, { spectra }) => 60 * spectra,
});
