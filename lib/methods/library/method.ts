import { boolean } from '../../internal/check.js';
import type { NativeCube } from '../../internal/cube.js';
import { option } from '../../internal/options.js';
import type { Warning } from '../../internal/types.js';
import type { Solver } from '../../model/solvers/index.js';
import type { Controls, Steps } from '../../native/steps.js';
import type { Sampling } from '../../sample/sample.js';

export const uncertainty = option(boolean, 'also map the standard deviation of each fraction', {
  default: false,
});

/** Known spectra, on a scene's bands and in its units. */
export interface Library {
  data: Float64Array;
  /** For each spectrum, the map that it adds to. */
  classOf: number[];
  hasClasses: boolean;
  /** The scene's, where it declares one. */
  reflectanceScale?: number;
}

export interface Fitted {
  solver: Solver;
  warnings?: Warning[];
}

/** The part of a method for known spectra that is its own. Its options are checked when it is made. */
export interface LibraryMethod {
  /** With every default filled in. */
  options: object;
  /** Default 'glance'. */
  sampling?: Sampling;
  /** The most spectra for which it holds working maps. Default 0. */
  workingMaps?: number;
  /** `cube` is the sample, with the calibration. */
  fit(cube: NativeCube, scale: number, controls: Controls): Steps<Fitted> | Fitted;
}
