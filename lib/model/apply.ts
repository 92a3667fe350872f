import { allocateMaps, arraysOf, mapShapeOf } from '../internal/maps.js';
import { type Model, materialsOf, spectraOf } from '../internal/model.js';
import type { Cube, Maps } from '../internal/types.js';
import { type Controls, callCore, type Steps } from '../native/steps.js';
import { calibrated } from './calibration.js';
import { countChoices } from './choices.js';
import { kindOf } from './solvers/index.js';
import { type MapReply, type Totals, totalsOf } from './totals.js';

export interface Mapped {
  maps: Maps;
  totals: Totals;
}

/** Maps pixels that are on the model's bands and in its units: a whole scene, a sample or a tile. */
export function* mapPixels(model: Model, pixels: Cube, controls: Controls): Steps<Mapped> {
  const { solver, scale, precision } = model;
  const kind = kindOf(solver);
  const problem = { spectra: model.spectra.length, scale, classOf: materialsOf(model).classOf };
  const maps = allocateMaps(pixels, mapShapeOf(model));
  const request = {
    ...kind.request(solver, problem),
    cube: calibrated(pixels, model),
    maps: arraysOf(maps),
    spectra: spectraOf(model).data,
    precision,
  };
  const size = pixels.width * pixels.height * (pixels.bands / 2 + kind.cost(solver, problem));
  const totals = totalsOf(yield* callCore<MapReply>(request, size, controls));
  return { maps, totals: { ...totals, ...(yield* countChoices(maps, model)) } };
}
