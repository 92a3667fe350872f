// A model of another scene. It is taken to this one's bands and units; nothing else of it depends on the scene.
import { checkOptions } from '../check.js';
import { checkModel } from '../check-model.js';
import { UnmixError } from '../errors.js';
import { optionsOfMixing } from '../fit.js';
import { jobRules } from '../job.js';
import { classesOf, createModel, groupingOf, hapkeOf, type Model, spectraOf } from '../model.js';
import { detailOf, kindOf, rescaled, withoutNeighbours } from '../solvers.js';
import { alignSpectra } from '../spectra.js';
import { positionsOf } from '../spectral-axis.js';
import type { CubeDescription, JobOptions, Warning } from '../types.js';
import * as notices from '../warnings/notices.js';
import { type Method, placeSpectra } from './method.js';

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

/** A checked model on the scene's bands, with only its own gaps left out. */
export function placeModel(stored: Model, scene: CubeDescription): { model: Model; warnings: Warning[] } {
  const { data, gaps, factor, warnings } = placeSpectra("model's spectra", spectraOf(stored), scene);
  const calibration = {
    scale: stored.scale * factor,
    bandsLeftOut: gaps,
    bandWeights: placeWeights(stored, scene),
    baseline: stored.baseline,
    mixing: stored.mixing,
    screen: scene.bands === stored.spectra[0].length ? stored.screen : undefined,
  };
  const solver = scene.height === 1 ? withoutNeighbours(stored.solver) : stored.solver;
  // The first releases stored the default under STVMLU's name.
  const method = stored.method === 'stvmlu' && solver.kind === 'refined' ? 'auto' : stored.method;
  return {
    model: {
      ...createModel(scene, data, calibration, { ...stored, method, solver }),
      misfit: stored.misfit,
      warnings: stored.warnings,
    },
    warnings: [...warnings, ...notices.bandsAssumed(stored, scene)],
  };
}

/** Leaves further bands out of a model that `placeModel` made of `stored`. */
export function withoutBands(
  model: Model,
  bands: number[],
  stored: Model,
): { model: Model; warnings: Warning[] } {
  const bandsLeftOut = [...new Set([...model.bandsLeftOut, ...bands])].sort((a, b) => a - b);
  const count = Math.min(
    classesOf(model).count,
    kindOf(model.solver).spectraAtOnce?.(model.solver) ?? Infinity,
  );
  const shared = model.spectra[0].length - bandsLeftOut.length;
  if (shared < Math.min(count, stored.spectra[0].length - new Set(stored.bandsLeftOut).size)) {
    throw new UnmixError(
      'BAND_MISMATCH',
      `The scene and the model share only ${shared} usable bands, too few to tell ${count} materials apart`,
    );
  }
  return {
    model: { ...model, bandsLeftOut },
    warnings: notices.modelBandsMissing(bandsLeftOut.length - model.bandsLeftOut.length),
  };
}

export function storedModelMethod(scene: CubeDescription, stored: Model, given: JobOptions): Method {
  checkOptions(given, jobRules);
  checkModel(stored);
  const placed = placeModel(stored, scene);
  const {
    scale,
    precision,
    mixing,
    bandWeights,
    baseline,
    screen,
    bandsLeftOut: unusableBands,
  } = placed.model;
  const [{ classOf }, grouping] = [classesOf(stored), groupingOf(stored)];
  const solver = rescaled(placed.model.solver, (share) => share * scale);
  const method = { kind: 'stored', spectra: spectraOf(placed.model).data, ...grouping, solver, scale };
  return {
    materials: classOf.length,
    precision,
    count: grouping.classes,
    detail: detailOf(solver),
    landmarksFor: 0,
    storedGaps: unusableBands,
    solvesWhole: true,
    cost: scene.bands / 4 + kindOf(solver).cost(solver, classOf),
    request: { method, unusableBands, bandWeights, baseline, screen, hapke: hapkeOf(mixing, scene) },
    finish({ bandsLeftOut, brightPixel, oddBands, screen }, threads) {
      const { model, warnings } = withoutBands(placed.model, bandsLeftOut, stored);
      const options = { precision, ...optionsOfMixing(mixing), threads };
      return {
        origin: 'stored',
        model: screen ? { ...model, screen } : model,
        oddBands,
        findings: { options },
        warnings: [...placed.warnings, ...warnings],
        brightPixel,
      };
    },
  };
}
