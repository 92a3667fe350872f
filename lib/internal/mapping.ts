import { addon, type Handle } from './addon.js';
import { nativeCube } from './cube.js';
import { area } from './geometry.js';
import { type CoreRequest, callCoreNow } from './job.js';
import { type MapArrays, type MapShape, mapShapeOf } from './maps.js';
import { classesOf, groupingOf, hapkeOf, type Model, spectraOf } from './model.js';
import { kindOf, rescaled } from './solvers.js';
import type { Cube, Window } from './types.js';

/** A model made ready in the core, for pixels that are on its bands and in its units. */
export class CoreMapper {
  readonly handle: Handle;
  readonly shape: MapShape;
  /** Roughly the nanoseconds that a pixel takes. */
  readonly cost: number;

  /** `extras` are further fields of the operation. Without `isEager`, the first job makes the factorisations. */
  constructor(
    readonly model: Model,
    extras: object = {},
  ) {
    const { scale, precision, bandsLeftOut, bandWeights, baseline } = model;
    const [{ data: spectra, bands }, { classOf, classes }] = [spectraOf(model), groupingOf(model)];
    const [solver, hapke] = [rescaled(model.solver, (share) => share * scale), hapkeOf(model.mixing, model)];
    const fields = {
      bands,
      spectra,
      classOf,
      classes,
      solver,
      precision,
      scale,
      bandsLeftOut,
      bandWeights,
      baseline,
      hapke,
      screen: model.screen,
    };
    this.handle = callCoreNow<{ mapper: Handle }>({ operation: 'mapper', ...fields, ...extras }).mapper;
    this.shape = mapShapeOf(model);
    this.cost = bands / 4 + kindOf(solver).cost(solver, classesOf(model).classOf);
  }

  /** Frees the core's memory without waiting for the garbage collector. */
  async use<Result>(work: (mapper: CoreMapper) => Promise<Result>): Promise<Result> {
    return work(this).finally(() => addon().release(this.handle));
  }

  /** The job that fills the maps of a cube, or of the window `inner` of it, and answers with their totals. */
  job(cube: Cube, maps: MapArrays, inner?: Window): [request: CoreRequest, size: number] {
    return [
      { operation: 'map', mapper: this.handle, cube: nativeCube(cube), maps, inner },
      area(cube) * this.cost,
    ];
  }
}
