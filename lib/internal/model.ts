import type { Calibration } from '../model/calibration.js';
import { type Classes, numberClasses } from '../model/classes.js';
import type { Solver } from '../model/solvers/index.js';
import { positionsOf, type SpectralAxis } from './spectral-axis.js';
import type { CubeDescription, Precision, Spectra, Warning } from './types.js';

export const MODEL_VERSION = 1;

/** All that is needed to map any pixel. Plain JSON; a result folder stores it as `model.json`. */
export interface Model extends Calibration {
  formatVersion: typeof MODEL_VERSION;
  /** The method that made it. */
  method: string;
  /** A spectrum a row, in the scene's units. Zero in the bands left out, since JSON has no NaN. */
  spectra: number[][];
  names?: string[];
  /** One a spectrum. With them there is a map for each class, in order of first appearance. */
  classes?: string[];
  /** Nanometres, one a band. */
  wavelengths?: number[];
  spectralAxis?: SpectralAxis;
  /** The stored value that means a reflectance of 1, where it is known. */
  reflectanceScale?: number;
  solver: Solver;
  precision: Precision;
  /** The RMS misfit on the scene that it was fitted to, as a share of a bright pixel. */
  misfit?: number;
  /** The doubts about the fit. Every result of the model repeats them. */
  warnings?: Warning[];
}

type Described = Pick<Model, 'method' | 'names' | 'classes' | 'solver' | 'precision'>;

/** `spectra` are on the scene's bands and in its units. */
export function createModel(
  scene: CubeDescription,
  spectra: ArrayLike<number>,
  { scale, bandsLeftOut, bandWeights, mixing }: Calibration,
  { method, names, classes, solver, precision }: Described,
): Model {
  const { bands, reflectanceScale } = scene;
  // Plain loops, here and below: a library may hold a million values.
  const rowAt = (row: number): number[] => {
    const spectrum = new Array<number>(bands);
    // Adding 0 turns −0 into 0, as JSON would.
    for (let band = 0; band < bands; band++) spectrum[band] = spectra[row * bands + band] + 0;
    for (const band of bandsLeftOut) spectrum[band] = 0;
    return spectrum;
  };
  return {
    formatVersion: MODEL_VERSION,
    method,
    ...(names && { names: [...names] }),
    ...(classes && { classes: [...classes] }),
    solver,
    precision,
    mixing,
    scale,
    ...(reflectanceScale && { reflectanceScale }),
    bandsLeftOut,
    ...(bandWeights && { bandWeights }),
    ...positionsOf(scene),
    spectra: Array.from({ length: spectra.length / bands }, (_, row) => rowAt(row)),
  };
}

/** Every spectrum of the model, with NaN in the bands left out. */
export function spectraOf(model: Model): Spectra {
  const { spectra, names, reflectanceScale, bandsLeftOut } = model;
  const bands = spectra[0].length;
  const data = new Float64Array(spectra.length * bands);
  for (const [row, spectrum] of spectra.entries()) {
    for (let band = 0; band < bands; band++) data[row * bands + band] = spectrum[band];
    for (const band of bandsLeftOut) data[row * bands + band] = Number.NaN;
  }
  return {
    data,
    count: spectra.length,
    bands,
    ...(names && { names: [...names] }),
    ...positionsOf(model),
    ...(reflectanceScale && { reflectanceScale }),
  };
}

/** What the maps show: the classes, or else the spectra. */
export function materialsOf({ spectra, names, classes }: Model): Classes {
  return { names, ...numberClasses(spectra.length, classes) };
}

/** A spectrum for each map; that of a class is the mean of its members. */
export function endmembersOf(model: Model): Spectra {
  const spectra = spectraOf(model);
  if (!model.classes) return spectra;
  const { count, names, classOf } = materialsOf(model);
  const { bands } = spectra;
  const members = new Array<number>(count).fill(0);
  for (const material of classOf) members[material]++;
  const data = new Float64Array(count * bands);
  for (const [row, material] of classOf.entries()) {
    for (let band = 0; band < bands; band++) {
      data[material * bands + band] += spectra.data[row * bands + band] / members[material];
    }
  }
  return { ...spectra, data, count, names };
}
