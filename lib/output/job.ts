import type { AbundanceOptions, UnmixOptions } from '../index.js';
import type { CubeFormat, ReadOptions } from '../io/index.js';
import type { JobOptions } from '../types.js';

/** What steers a job while it runs, as opposed to what describes it. */
export type JobControls = JobOptions & Pick<ReadOptions, 'allowPath'>;

type Described<Options> = Options extends unknown ? Omit<Options, keyof JobControls | 'candidates'> : never;

export interface SpectraFile {
  path: string;
  variable?: string;
  layout?: string;
  /** The spectra to keep, by name or by position from 0. */
  select?: (string | number)[];
}

interface CommonJob {
  scene: string;
  read?: Described<ReadOptions>;
  /** The folder for the result. */
  output: string;
  /** By default the scene's own, or the nearest that can be written. */
  format?: CubeFormat;
  force?: boolean;
  /** Default true. */
  report?: boolean;
}

export interface UnmixJob extends CommonJob {
  task: 'unmix';
  options: Described<UnmixOptions>;
  candidates?: SpectraFile;
  /** Names the materials. */
  library?: SpectraFile;
}

export interface AbundancesJob extends CommonJob {
  task: 'abundances';
  options?: Described<AbundanceOptions>;
  spectra: SpectraFile;
}

/** From a scene's file to a folder of results. Plain JSON. */
export type SceneJob = UnmixJob | AbundancesJob;
