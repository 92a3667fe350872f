// The default: endmembers fitted on the sample, and maps by the refined solver.
import { autoOr, boolean, integer, number, oneOf } from '../internal/check.js';
import { UnmixError } from '../internal/errors.js';
import { threadsFor } from '../internal/job.js';
import { createModel } from '../internal/model.js';
import { option, resolve, type ValuesOf } from '../internal/options.js';
import type { CubeDescription, Spectra } from '../internal/types.js';
import { calibrated } from '../model/calibration.js';
import type { RefinementSummary } from '../model/findings/refinement.js';
import { mixingOf, optionsOfMixing } from '../model/mixing.js';
import { refined } from '../model/solvers/refined.js';
import { callCore, during } from '../native/steps.js';
import type { SceneReply } from '../sample/survey.js';
import { bandOptions, weighBands } from './bands.js';
import { checkSpectraUpTo, type PlacedSpectra, placeSpectra, spectraOption } from './given-spectra.js';
import type { Method } from './method.js';
import { stvmluSettings } from './stvmlu.js';

const { settings } = refined;
const derived = { default: 'auto' } as const;
const derivedWeight = { ...derived, placeholder: 'weight' } as const;

/** Those that take `'auto'` are derived from the scene. */
export const refinementOptions = {
  brightness: option(oneOf('auto', 'free', 'fixed'), 'free if shade or slope varies it', derived),
  geometry: option(oneOf('auto', 'facets', 'pure-pixels'), 'what the endmembers are read from', derived),
  noise: option(autoOr(settings.noise), "the noise's standard deviation, in the scene's units", {
    ...derived,
    placeholder: 'sd',
  }),
  tvWeight: option(
    autoOr(settings.tvWeight),
    'total variation on the final maps, in units of the noise',
    derivedWeight,
  ),
  sparsityWeight: option(
    autoOr(number(0, 1000)),
    'L1/2 sparsity while pure pixels are sought',
    derivedWeight,
  ),
  shrinkage: option(
    autoOr(settings.shrinkage),
    'the pull of noisy abundances toward equal shares',
    derivedWeight,
  ),
  smoothing: option(settings.smoothing, 'how readily neighbours are averaged; 0 is off', { default: 1 }),
  pureSpread: option(number(0, 1000), 'how widely pure pixels are averaged; 0 is off', { default: 1 }),
  restarts: option(integer(0, 100), 'the most further starts to try', { default: 5 }),
  refineIterations: option(integer(1, 10_000), 'the most iterations of the fit', { default: 100 }),
  robust: option(boolean, 'screen out outliers', { default: true }),
  known: spectraOption('spectra to hold fixed while the rest are found; endmembers counts both'),
};

interface RefinedReply extends SceneReply {
  endmembers: Float64Array;
  noise: number;
  refinement: Omit<RefinementSummary, 'brightness'> & {
    /** The options that were left to the scene. */
    derived: object;
    settings: ValuesOf<typeof settings>;
  };
}

function placeKnown(known: Spectra, endmembers: number, scene: CubeDescription): PlacedSpectra {
  checkSpectraUpTo('known', known, Infinity);
  if (known.count < endmembers) return placeSpectra('known spectra', known, scene);
  throw new UnmixError(
    'INVALID_OPTION',
    `Expected endmembers to be above the ${known.count} known spectra, which it counts too, but received ${endmembers}`,
  );
}

export function refinedMethod(scene: CubeDescription, endmembers: number, given: object): Method {
  const start = stvmluSettings(scene, endmembers, given);
  const { precision } = start.options;
  const mixing = mixingOf(given);
  const { known: held, ...options } = resolve(refinementOptions, given);
  const known = held && placeKnown(held, endmembers, scene);
  const names =
    held && Array.from({ length: endmembers }, (_, row) => held.names?.[row] ?? `Material ${row + 1}`);
  const chosen = Object.fromEntries(Object.entries(options).filter(([, value]) => value !== 'auto'));
  const bandChoices = resolve(bandOptions, given);
  return {
    materials: endmembers,
    precision,
    sampling: { landmarksFor: endmembers },
    *fit(sample, controls) {
      const { cube, landmarkColumns } = sample;
      const unusable = { mixing, bandsLeftOut: [...start.bandsLeftOut, ...(known?.gaps ?? [])] };
      const bands = yield* weighBands(sample, unusable, bandChoices, during(controls, 0, 0.1));
      const request = {
        ...start.request,
        // Without a scale the core also measures the spectrum about which it takes its sums.
        cube: calibrated(cube, { ...bands.calibration, scale: undefined }),
        endmembers,
        landmarkColumns,
        known: known?.data,
        refinement: chosen,
      };
      const size = cube.width * cube.height * (2 * cube.bands + 150 * endmembers);
      const reply = yield* callCore<RefinedReply>(request, size, during(controls, 0.1, 1));

      const { scale, noise } = reply;
      const { derived, settings: mapping, ...refinement } = reply.refinement;
      const solver = { kind: 'refined', ...mapping, noise: noise / scale } as const;
      const calibration = { ...bands.calibration, scale, bandsLeftOut: reply.scene.bandsLeftOut };
      const resolved = { ...start.options, endmembers, ...derived, ...chosen, ...bandChoices };
      return {
        origin: 'blind',
        model: createModel(scene, reply.endmembers, calibration, {
          method: 'stvmlu',
          names,
          solver,
          precision,
        }),
        findings: {
          options: { ...resolved, ...optionsOfMixing(mixing), threads: threadsFor(controls) },
          ...bands.findings,
          iterations: refinement.iterations,
          stopReason: refinement.stopReason,
          costHistory: refinement.costHistory,
          noise,
          refinement: { brightness: mapping.brightness, ...refinement },
        },
        warnings: [...(known?.warnings ?? []), ...bands.warnings],
        brightPixel: scale / 2,
      };
    },
  };
}
