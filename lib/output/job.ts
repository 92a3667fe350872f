import type { EditOptions } from '../edit-model.js';
import type { AbundanceOptions, UnmixOptions } from '../internal/methods/index.js';
import type { TilingOptions } from '../internal/solve.js';
import { memory } from '../internal/tiling.js';
import type { JobOptions } from '../internal/types.js';
import type { Access } from '../io/access.js';
import { withoutUndefined } from '../io/faults.js';
import type { CubeFormat, ListedScene, ReadOptions } from '../io/index.js';
import type { Zones } from '../io/zones/geojson.js';
import type { PickOptions } from '../pick.js';
import type { SpectraFile } from './spectra-file.js';

export type { SpectraFile };

/** What steers a job while it runs, as opposed to what describes it. */
export interface JobControls extends JobOptions, Pick<ReadOptions, 'allowPath' | 'allowUrl' | 's3'> {
  /** A worker's own, since a queued job has none. */
  workerHeaders?: ReadOptions['headers'];
  /** Where files wait until they are whole, if not in the output. It must be on the output's file system. */
  stagingParent?: string;
  /** Stored in the summary, so that a repeated job can recognise its own result. */
  jobId?: string;
  jobDigest?: string;
  /** For one scene of many: its name and all its files, and the job's zones, which have been read. */
  listed?: ListedScene;
  zones?: Zones;
}

/** The same options as plain JSON: without `threads`, `signal`, callbacks and spectra. */
type Described<Options> = Options extends unknown ? Omit<Options, keyof JobControls | SpectraRole> : never;
type DescribedPicks = Pick<PickOptions, 'pick' | 'pickClasses'>;
type MemoryOption = Pick<TilingOptions, 'memory'>;

/** The parts that files of spectra can play in each task. */
export const SPECTRA_ROLES = {
  unmix: ['candidates', 'known', 'start', 'library'],
  abundances: ['spectra'],
  apply: [],
} as const;

export type SpectraRole = (typeof SPECTRA_ROLES)[keyof typeof SPECTRA_ROLES][number];

/** The spectra of several files are taken in order. */
export type SpectraFiles = SpectraFile | SpectraFile[];

export interface ArrayFile {
  path: string;
  variable?: string;
  layout?: string;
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
  /** A GeoJSON file of polygons, for `cover.csv`. */
  zones?: string;
}

export interface UnmixJob extends CommonJob {
  task: 'unmix';
  options: Described<UnmixOptions> & DescribedPicks & MemoryOption & { start?: 'vca' | 'nfindr' };
  candidates?: SpectraFiles;
  /** Where the endmembers start. */
  start?: SpectraFiles;
  /** Held fixed while the rest are found. */
  known?: SpectraFiles;
  /** Names the materials. */
  library?: SpectraFiles;
  /** A GeoJSON file of polygons, whose mean spectra are held fixed too. */
  pickFrom?: string;
}

export interface AbundancesJob extends CommonJob {
  task: 'abundances';
  options?: Described<AbundanceOptions> & DescribedPicks & MemoryOption;
  /** Needed unless spectra are picked from the scene. */
  spectra?: SpectraFiles;
  /** A GeoJSON file of polygons, whose mean spectra are mapped. */
  pickFrom?: string;
}

export interface ApplyJob extends CommonJob {
  task: 'apply';
  options?: EditOptions & MemoryOption;
  /** A result folder, or a model's file. */
  model: string;
}

/** From a scene's file to a folder of results. Plain JSON. */
export type SceneJob = UnmixJob | AbundancesJob | ApplyJob;

/** The options with which any of a job's files is opened. */
export function accessFor({ signal, allowPath, allowUrl, s3, workerHeaders }: JobControls): Access {
  return { signal, allowPath, allowUrl, s3, headers: workerHeaders };
}

/** Those for its scene. */
export function readOptionsFor({ read, options }: SceneJob, controls: JobControls): ReadOptions {
  const cacheBytes = memory.accepts(options?.memory) ? Math.floor(options.memory / 16) : undefined;
  return { cacheBytes, ...read, ...withoutUndefined(accessFor(controls)) };
}

export function spectraFilesOf(job: SceneJob): Partial<Record<SpectraRole, SpectraFiles>> {
  const files = SPECTRA_ROLES[job.task].map((role) => [role, Reflect.get(job, role)]);
  return Object.fromEntries(files.filter(([, file]) => file !== undefined));
}

/** What the user picked or edited, for the record. */
export function correctionsOf(job: SceneJob): object {
  const { pick, pickFrom, pickClasses, rename, merge, drop }: Record<string, unknown> = {
    ...job,
    ...job.options,
  };
  return withoutUndefined({ pick, pickFrom, pickClasses, rename, merge, drop });
}
