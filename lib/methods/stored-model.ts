import { checkOptions } from '../internal/check.js';
import { UnmixError } from '../internal/errors.js';
import { jobRules, threadsFor } from '../internal/job.js';
import { createModel, type Model, materialsOf, spectraOf } from '../internal/model.js';
import { alignSpectra } from '../internal/spectra.js';
import { positionsOf } from '../internal/spectral-axis.js';
import type { CubeDescription, JobOptions, Warning } from '../internal/types.js';
import { calibrated } from '../model/calibration.js';
import { checkModel } from '../model/check-model.js';
import { optionsOfMixing } from '../model/mixing.js';
import { kindOf } from '../model/solvers/index.js';
import { callCore } from '../native/steps.js';
import type { SceneReply } from '../sample/survey.js';
import { placeSpectra } from './given-spectra.js';
import type { Method } from './method.js';

/** Takes a model to a scene's bands and units. Nothing else of it depends on the scene. */
export function storedModelMethod(scene: CubeDescription, stored: Model, given: JobOptions): Method {
  checkOptions(given, jobRules);
  checkModel(stored);
  const { mixing, precision, misfit } = stored;
  const { data, gaps, factor, warnings } = placeSpectra("model's spectra", spectraOf(stored), scene);
  const bandWeights = placeWeights(stored, scene);
  const count = Math.min(
    materialsOf(stored).count,
    kindOf(stored.solver).spectraAtOnce?.(stored.solver) ?? Infinity,
  );
  return {
    materials: stored.spectra.length,
    precision,
    sampling: 'glance',
    *fit({ cube }, controls) {
      // The scene may have bands that are valid nowhere, and its level says how large a misfit is.
      const request = {
        operation: 'calibrate',
        cube: calibrated(cube, { mixing, bandWeights, bandsLeftOut: gaps }),
      };
      const own = yield* callCore<SceneReply>(request, 1e5, controls);
      const { bandsLeftOut, bandsUsed } = own.scene;
      const modelBands = stored.spectra[0].length - new Set(stored.bandsLeftOut).size;
      if (bandsUsed < Math.min(count, modelBands)) {
        throw new UnmixError(
          'BAND_MISMATCH',
          `The scene and the model share only ${bandsUsed} usable bands, too few to tell ${count} materials apart`,
        );
      }
      const calibration = { scale: stored.scale * factor, bandsLeftOut, bandWeights, mixing };
      return {
        origin: 'stored',
        model: { ...createModel(scene, data, calibration, stored), misfit, warnings: stored.warnings },
        findings: { options: { precision, ...optionsOfMixing(mixing), threads: threadsFor(controls) } },
        warnings: [...warnings, ...bandWarnings(stored, scene, bandsLeftOut.length - gaps.length)],
        brightPixel: own.scale / 2,
      };
    },
  };
}

function placeWeights(model: Model, scene: CubeDescription): number[] | undefined {
  if (!model.bandWeights) return undefined;
  const weights = {
    ...positionsOf(model),
    data: Float64Array.from(model.bandWeights),
    count: 1,
    bands: model.bandWeights.length,
  };
  return Array.from(alignSpectra("model's spectra", weights, scene).data, (weight) => weight || 0);
}

function bandWarnings(model: Model, scene: CubeDescription, lost: number): Warning[] {
  const warnings: Warning[] = [];
  const [modelHas, sceneHas] = [model, scene].map((each) => Boolean(each.wavelengths ?? each.spectralAxis));
  if (modelHas !== sceneHas) {
    warnings.push({
      code: 'BANDS_ASSUMED',
      message: `Only the ${modelHas ? 'model' : 'scene'} has wavelengths, so their ${scene.bands} bands were taken to be the same.`,
    });
  }
  if (lost > 0) {
    warnings.push({
      code: 'MODEL_BANDS_MISSING',
      message: `${lost} of the bands that the model uses are bad or empty in this scene, so its maps rest on the others.`,
    });
  }
  return warnings;
}
