import { UnmixError } from '../errors.js';
import { shapeSpectra } from '../result.js';
import type { CubeDescription, Spectra, Summary, Window } from '../types.js';
import type { Calibration } from './census.js';
import type { TileSolver } from './solvers.js';
import { gridOf, type Size } from './windows.js';

/** All that is needed to solve any tile of one scene, and to merge the tiles. Plain JSON. */
export interface SceneModel {
  formatVersion: 1;
  scene: Size & { bands: number };
  /** Each tile is solved with `overlap` pixels more on every side, which are then dropped. */
  tile: Size & { overlap: number };
  calibration: Calibration;
  /** A spectrum a row, in the scene's units. Zero in the bands left out, since JSON has no NaN. */
  endmembers: Omit<Spectra, 'data'> & { data: number[] };
  solver: TileSolver;
  /** Of the call on the sample. */
  summary: Summary;
}

export function checkModel(model: SceneModel, cube?: CubeDescription): void {
  if (model?.formatVersion !== 1) {
    throw new UnmixError(
      'INVALID_JOB',
      `The scene's model has format ${model?.formatVersion}, but this version reads format 1`,
    );
  }
  const shapeOf = ({ width, height, bands }: CubeDescription): string =>
    `${width} × ${height} pixels of ${bands} bands`;
  if (cube && shapeOf(cube) !== shapeOf(model.scene)) {
    throw new UnmixError(
      'INVALID_JOB',
      `The model was learnt from ${shapeOf(model.scene)}, but the scene has ${shapeOf(cube)}`,
    );
  }
}

/** The windows of the tiles, which cover the scene once. */
export function listTiles(model: SceneModel): Window[] {
  checkModel(model);
  return gridOf(model.scene, model.tile);
}

export function storeEndmembers(endmembers: Spectra): SceneModel['endmembers'] {
  // Adding 0 turns −0 into 0, as JSON would.
  return {
    ...endmembers,
    data: Array.from(endmembers.data, (value) => (Number.isFinite(value) ? value + 0 : 0)),
  };
}

export function endmembersOf({ endmembers, calibration, scene }: SceneModel): Spectra {
  const leftOut = new Set(calibration.bandsLeftOut);
  const data = Float64Array.from(endmembers.data, (value, at) =>
    leftOut.has(at % scene.bands) ? Number.NaN : value,
  );
  return shapeSpectra({ ...scene, ...endmembers }, data, endmembers.names);
}
