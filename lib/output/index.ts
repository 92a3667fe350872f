import { basename } from 'node:path';
import { throwIfAborted } from '../errors.js';
import { describeFile, type FileDescription, openCube } from '../io/index.js';
import { runtimeInfo } from '../runtime.js';
import { alignSpectra } from '../spectra.js';
import type { StreamedResult } from '../tiled/merge.js';
import { solveScene } from '../tiled/solve-scene.js';
import type { Tile } from '../tiled/solve-tile.js';
import { budgetFor, materialsOf, type Task } from '../tiled/task.js';
import type { FileCube, JobOptions, Spectra } from '../types.js';
import { formatFollowing } from './files.js';
import { OutputFolder } from './folder.js';
import type { JobControls, SceneJob, SpectraFile } from './job.js';
import { type Material, ResultWriter, resultFiles } from './result-writer.js';
import { readSpectraFile } from './spectra-file.js';

export type * from './job.js';
export type { Tile };

/** What `summary.json` holds. */
export type StoredSummary = StreamedResult['summary'] & {
  materials: Material[];
  /** The job's files and how they were read. */
  input: { path: string; format: string } & SceneJob['read'] & Partial<Record<SpectraRole, SpectraFile>>;
  /** Of this package. */
  version: string;
  jobId?: string;
  files: string[];
};

type SpectraRole = 'spectra' | 'candidates' | 'library';

/** A job's files, opened. */
export type Inputs = { cube: FileCube } & Partial<Record<SpectraRole, Spectra>>;

/** Hands every pixel's maps to `onTile`, once. */
export type Solver = (inputs: Inputs, onTile: (tile: Tile) => Promise<void>) => Promise<StreamedResult>;

/** Unmixes a scene's file into a folder. Whatever can be found wrong before the solve is. */
export function runScene(job: SceneJob, controls: JobControls = {}): Promise<StoredSummary> {
  return writeScene(job, controls, (inputs, onTile) =>
    solveScene(inputs.cube, taskOf(job, inputs, controls), onTile),
  );
}

/** The job as the solvers take it. */
export function taskOf(
  job: SceneJob,
  { spectra, candidates }: Omit<Inputs, 'cube'>,
  { threads, signal, onProgress }: JobOptions,
): Task {
  return { spectra, options: { ...job.options, candidates, threads, signal, onProgress } } as Task;
}

function spectraFilesOf(job: SceneJob): Partial<Record<SpectraRole, SpectraFile>> {
  return job.task === 'unmix'
    ? { candidates: job.candidates, library: job.library }
    : { spectra: job.spectra };
}

async function readSpectraOf(
  job: SceneJob,
  scene: FileDescription,
  { signal, allowPath }: JobControls,
): Promise<Omit<Inputs, 'cube'>> {
  const options = { signal, allowPath, expectedBands: scene.bands };
  const read: Omit<Inputs, 'cube'> = {};
  for (const [role, file] of Object.entries(spectraFilesOf(job))) {
    if (file) read[role as SpectraRole] = await readSpectraFile(role, file, options);
  }
  // The library is used only after the solve, which is too late to learn that it does not fit.
  if (read.library) alignSpectra('library spectra', read.library, scene);
  return read;
}

/** As `runScene`, with another source of the tiles. */
export async function writeScene(
  job: SceneJob,
  controls: JobControls,
  solve: Solver,
): Promise<StoredSummary> {
  const { signal, allowPath, onProgress, stagingParent, jobId } = controls;
  const read = { ...job.read, signal, allowPath };
  const scene = await describeFile(job.scene, read);
  const spectra = await readSpectraOf(job, scene, controls);
  const task = taskOf(job, spectra, controls);
  // Checks the options.
  budgetFor(scene, task);

  const layout = {
    scene,
    format: job.format ?? formatFollowing(scene.format),
    precision: job.options?.precision,
    title: job.report === false ? undefined : basename(job.scene),
    library: spectra.library,
  };
  const files = spectraFilesOf(job);
  const inputs = [...scene.files, ...Object.values(files).flatMap((file) => file?.path ?? [])];
  const claim = { names: resultFiles(layout), force: job.force, inputs, stagingParent };
  return OutputFolder.use(job.output, claim, async (folder) => {
    const writer = new ResultWriter(folder, layout);
    await writer.rehearse(materialsOf(task));
    const cube = await openCube(job.scene, read);
    try {
      const { endmembers, summary } = await solve({ cube, ...spectra }, writer.add);
      onProgress?.({ stage: 'write', fraction: 1 });
      const warnings = [...scene.warnings, ...summary.warnings];
      const finished = await writer.finish(endmembers, { ...summary, warnings });
      throwIfAborted(signal);
      const { format, variable, layout: axes } = scene;
      const input = { path: job.scene, format, variable, layout: axes, ...job.read, ...files };
      return await folder.publish({ ...finished, input, version: runtimeInfo().version, jobId });
    } finally {
      await Promise.all([writer.discard(), cube.close()]);
    }
  });
}
