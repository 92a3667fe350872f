import type { AbundanceOptions, UnmixOptions } from '../index.js';
import type { CubeFormat, ReadOptions } from '../io/index.js';
import type { MemoryOption } from '../tiled/task.js';
import type { JobOptions } from '../types.js';

/** What steers a job while it runs, as opposed to what describes it. */
export interface JobControls extends JobOptions, Pick<ReadOptions, 'allowPath'> {
  /** Where files wait until they are whole, if not in the output. It must be on the output's file system. */
  stagingParent?: string;
  /** Stored in the summary, so that a repeated job can recognise its own result. */
  jobId?: string;
}

type Described<Options> = Options extends unknown ? Omit<Options, keyof JobControls | 'candidates'> : never;

export interface ArrayFile {
  path: string;
  variable?: string;
  layout?: string;
}

export interface SpectraFile extends ArrayFile {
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
  options: Described<UnmixOptions> & MemoryOption;
  candidates?: SpectraFile;
  /** Names the materials. */
  library?: SpectraFile;
}

export interface AbundancesJob extends CommonJob {
  task: 'abundances';
  options?: Described<AbundanceOptions> & MemoryOption;
  spectra: SpectraFile;
}

/** From a scene's file to a folder of results. Plain JSON. */
export type SceneJob = UnmixJob | AbundancesJob;
