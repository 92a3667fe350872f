import { boolean } from '../../internal/check.js';
import { UnmixError } from '../../internal/errors.js';
import { type OptionsOf, option, resolve } from '../../internal/options.js';
import type { Warning } from '../../internal/types.js';
import { solveCost } from '../../model/solvers/least-squares.js';
import { callCore, type Steps } from '../../native/steps.js';
import { type Fitted, type Library, type LibraryMethod, uncertainty } from './method.js';

export const sparseOptions = {
  spatial: option(boolean, 'smooth the maps where neighbours differ only by noise', { default: true }),
  uncertainty,
};

/** More are solved a pixel at a time. */
const mostSpatialSpectra = 64;
const landmarksFor = 16;

interface Selection {
  selected: number[];
  brightness: 'free' | 'fixed';
  noise: number;
  tvWeight: number;
  /** The most materials that the scene's axes above the noise can tell apart. */
  rank: number;
  scene: { bandsUsed: number };
}

function manyMaterials({ selected, rank }: Selection, spectra: number): Warning[] {
  if (selected.length <= rank) return [];
  const outcome =
    selected.length === spectra
      ? `none of the ${spectra} spectra could be ruled out`
      : `${selected.length} spectra were needed, so some may be look-alikes or stand in for others`;
  return [
    {
      code: 'MANY_MATERIALS',
      message: `The scene's signal above the noise can tell ${rank} materials apart, and ${outcome}.`,
    },
  ];
}

export function sparseMethod(
  { data, classOf }: Library,
  given: OptionsOf<typeof sparseOptions>,
): LibraryMethod {
  const options = resolve(sparseOptions, { spatial: !given.uncertainty, ...given });
  if (options.spatial && options.uncertainty) {
    throw new UnmixError(
      'INVALID_OPTION',
      "The option 'uncertainty' needs spatial to be off: smoothing trades noise for a bias that cannot be measured",
    );
  }
  return {
    options,
    sampling: { landmarksFor },
    workingMaps: options.spatial ? Math.min(classOf.length, mostSpatialSpectra) : 0,
    *fit(cube, scale, controls): Steps<Fitted> {
      const request = { operation: 'select-spectra', cube, spectra: data };
      const size = 3e7 + 5000 * solveCost(classOf.length);
      const selection = yield* callCore<Selection>(request, size, controls);
      const { selected, brightness, noise, tvWeight, scene } = selection;
      const spatial = options.spatial && selected.length <= Math.min(mostSpatialSpectra, scene.bandsUsed);
      return {
        solver: { kind: 'sparse', selected, brightness, noise: noise / scale, tvWeight, ...options, spatial },
        warnings: manyMaterials(selection, classOf.length),
      };
    },
  };
}
