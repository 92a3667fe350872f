// The methods that map known spectra.
import { boolean } from '../check.js';
import { UnmixError } from '../errors.js';
import { alpha, lambda, maxIterations, option, seed, tolerance, withDefault } from '../options.js';
import { kindOf, type Solver, solverKinds } from '../solvers.js';
import * as notices from '../warnings/notices.js';
import { known } from './method.js';

const uncertainty = option(boolean, 'also map the standard deviation of each abundance', { default: false });
const [mesma, monteCarlo] = [solverKinds.mesma.settings, solverKinds['monte-carlo'].settings];

/** The core solves more than these a pixel at a time. */
const mostSpatialSpectra = 64;
const usualSpectraPerDraw = 30;
const usualScales = [1, 100, 1000, 10_000];
/** Glint and calibration take a reflectance above 1, but not this far. */
const mostReflectance = 1.5;

function refuse(reason: string): never {
  throw new UnmixError('INVALID_OPTION', reason);
}

const leastSquares = (method: string) =>
  known({
    options: {
      alpha: withDefault(alpha, 0),
      lambda: withDefault(lambda, 0),
      maxIterations: withDefault(maxIterations, 500),
      tolerance: withDefault(tolerance, 1e-5),
      uncertainty,
    },
    plan({ uncertainty, ...settings }, _, { classOf }) {
      const iterates = settings.alpha > 0 || settings.lambda > 0;
      if (uncertainty && iterates)
        refuse(
          "The option 'uncertainty' needs alpha and lambda to be 0: they trade noise for a bias that cannot be measured",
        );
      const solver = uncertainty
        ? { kind: 'pixelwise' as const, method, uncertainty }
        : { kind: 'least-squares' as const, method, ...settings };
      const unused = {
        names: ['maxIterations', 'tolerance'],
        remedy: 'Without alpha or lambda the solve is exact, and does not iterate.',
      };
      return iterates ? { solver, workingMaps: classOf.length } : { solver, unused };
    },
  });

export const knownMethods = {
  fcls: leastSquares('fcls'),
  nnls: leastSquares('nnls'),
  'scaled-nnls': leastSquares('scaled-nnls'),

  bundles: known({
    options: { uncertainty },
    plan: (options) => ({ solver: { kind: 'pixelwise', method: 'bundles', ...options } }),
  }),

  sparse: known({
    options: {
      spatial: option(boolean, 'smooth the maps where neighbours differ only by noise', { default: true }),
      uncertainty,
    },
    defaults: (isList, given) => ({ spatial: !isList && !Reflect.get(given, 'uncertainty') }),
    plan(options, _, { classOf }) {
      if (options.spatial && options.uncertainty)
        refuse(
          "The option 'uncertainty' needs spatial to be off: smoothing trades noise for a bias that cannot be measured",
        );
      return {
        solver: { kind: 'sparse', ...options },
        landmarksFor: 16,
        workingMaps: options.spatial ? Math.min(classOf.length, mostSpatialSpectra) : 0,
        cost: 1000 + 10 * classOf.length,
        finish: ({ measured, sparseRank }) => ({
          warnings: notices.manyMaterials((measured.selected as number[]).length, sparseRank, classOf.length),
        }),
      };
    },
  }),

  mesma: known({
    options: {
      levels: option(
        mesma.levels,
        'the sizes of the models to try in each pixel, where shade counts as one endmember',
        {
          default: [2, 3] as number[],
        },
      ),
      minFraction: option(
        mesma.minFraction,
        'reject a model in which a spectrum has a smaller fraction than this',
        { default: -0.05 },
      ),
      maxFraction: option(
        mesma.maxFraction,
        'reject a model in which a spectrum has a larger fraction than this',
        { default: 1.05 },
      ),
      minShade: option(mesma.minShade, 'reject a model with less shade than this', { default: 0 }),
      maxShade: option(mesma.maxShade, 'reject a model with more shade than this', { default: 0.8 }),
      maxRmse: option(mesma.maxRmse, 'reject a model whose RMSE, in reflectance, is larger than this', {
        default: 0.025,
      }),
      minImprovement: option(
        mesma.minImprovement,
        'prefer a larger model only if it lowers the RMSE by at least this much',
        {
          default: 0.007,
        },
      ),
      maxModels: option(mesma.maxModels, 'refuse to try more models than this in each pixel', {
        default: 10_000_000,
      }),
    },
    plan(options, { reflectanceScale }, { data, classOf }) {
      for (const [least, most] of [
        ['minFraction', 'maxFraction'],
        ['minShade', 'maxShade'],
      ] as const) {
        if (options[least] >= options[most])
          refuse(`The option '${least}' must be below '${most}', which is ${options[most]}`);
      }
      // The limits on the RMSE are in reflectance.
      const peak = data.reduce((most, value) => (value > most && value < Infinity ? value : most), 0);
      const unit = reflectanceScale ?? usualScales.find((scale) => peak <= mostReflectance * scale) ?? peak;
      const limits = { maxRmse: options.maxRmse * unit, minImprovement: options.minImprovement * unit };
      const solver: Solver = { kind: 'mesma', ...options, ...limits, levels: [...options.levels] };
      kindOf(solver).check?.(solver, classOf);
      return {
        solver,
        finish: () => ({
          warnings: reflectanceScale || unit === 1 ? [] : [notices.scaleAssumed(peak, unit)],
        }),
      };
    },
  }),

  'monte-carlo': known({
    options: {
      draws: option(monteCarlo.draws, 'how many random sets of spectra each pixel is unmixed with', {
        default: 20,
      }),
      spectraPerDraw: option(
        monteCarlo.spectraPerDraw,
        `how many spectra each set holds; by default ${usualSpectraPerDraw}, or half of a smaller library`,
      ),
      normalize: option(boolean, 'scale the spectra to equal length before unmixing', { default: true }),
      seed,
      uncertainty,
    },
    plan(options, _, { names, count: classes, classOf: { length } }) {
      if (!names) refuse("The method 'monte-carlo' draws spectra by class, but these have no classes");
      const { spectraPerDraw = Math.max(classes, Math.min(usualSpectraPerDraw, Math.ceil(length / 2))) } =
        options;
      if (!monteCarlo.spectraPerDraw.accepts(classes))
        refuse(
          `The method 'monte-carlo' needs the number of classes to be ${monteCarlo.spectraPerDraw.expected}`,
        );
      if (spectraPerDraw < classes)
        refuse(`The option 'spectraPerDraw' must be at least the number of classes, ${classes}`);
      if (options.uncertainty && spectraPerDraw >= length) {
        refuse(
          `Every draw would hold all ${length} spectra, so their spread would be zero. Draw fewer, or use the method 'bundles' for the uncertainty that noise gives.`,
        );
      }
      return {
        solver: { kind: 'monte-carlo', ...options, spectraPerDraw },
        finish: () => ({ options: { spectraPerDraw } }),
      };
    },
  }),
};
