import { basename } from 'node:path';
import { throwIfAborted } from '../errors.js';
import { estimateAbundances, runtimeInfo, type UnmixOptions, unmix } from '../index.js';
import { describeFile, openCube } from '../io/index.js';
import type { FileCube, Spectra, Summary } from '../types.js';
import { checkEndmemberCount } from '../unmix/endmember-count.js';
import { formatFollowing } from './files.js';
import { OutputFolder } from './folder.js';
import type { JobControls, SceneJob } from './job.js';
import { type Material, ResultWriter, resultFiles, type Tile } from './result-writer.js';
import { readSpectraFile } from './spectra-file.js';

export type * from './job.js';
export type { Tile } from './result-writer.js';

/** What `summary.json` holds. */
export interface StoredSummary extends Summary {
  materials: Material[];
  /** The scene's path and how it was read. */
  input: { path: string; format: string } & SceneJob['read'];
  /** Of this package. */
  version: string;
  files: string[];
}

/** A job's files, opened. */
export interface Inputs {
  cube: FileCube;
  spectra?: Spectra;
  candidates?: Spectra;
  library?: Spectra;
}

/** Hands every pixel's maps to `onTile`, once. */
export type Solver = (
  inputs: Inputs,
  onTile: (tile: Tile) => Promise<void>,
) => Promise<{ endmembers: Spectra; summary: Summary }>;

/** Unmixes a scene's file into a folder. Whatever can be found wrong before the solve is. */
export function runScene(job: SceneJob, controls: JobControls = {}): Promise<StoredSummary> {
  const { allowPath: _, ...steering } = controls;
  return writeScene(job, controls, async ({ cube, spectra, candidates }, onTile) => {
    controls.onProgress?.({ stage: 'read', fraction: 0 });
    const pixels = await cube.read();
    const options = { ...job.options, ...steering, ...(candidates && { candidates }) };
    const result = await (spectra
      ? estimateAbundances(pixels, spectra, options as never)
      : unmix(pixels, options as UnmixOptions));
    const window = { x: 0, y: 0, width: cube.width, height: cube.height };
    await onTile({ window, pixels, maps: result, endmembers: result.endmembers });
    return result;
  });
}

/** As `runScene`, with another source of the tiles. */
export async function writeScene(
  job: SceneJob,
  controls: JobControls,
  solve: Solver,
): Promise<StoredSummary> {
  const { signal, allowPath, onProgress } = controls;
  const read = { ...job.read, signal, allowPath };
  const scene = await describeFile(job.scene, read);
  if (job.task === 'unmix') checkEndmemberCount(job.options?.endmembers, scene);

  const spectraFiles =
    job.task === 'unmix' ? { candidates: job.candidates, library: job.library } : { spectra: job.spectra };
  const paths = [...scene.files];
  const spectra: Omit<Inputs, 'cube'> = {};
  for (const [role, file] of Object.entries(spectraFiles)) {
    if (!file) continue;
    paths.push(file.path);
    const options = { signal, allowPath, expectedBands: scene.bands };
    spectra[role as keyof typeof spectra] = await readSpectraFile(role, file, options);
  }

  const layout = {
    scene,
    format: job.format ?? formatFollowing(scene.format),
    precision: job.options?.precision,
    title: job.report === false ? undefined : basename(job.scene),
  };
  const claim = { names: resultFiles(layout), force: job.force, inputs: paths };
  return OutputFolder.use(job.output, claim, async (folder) => {
    const writer = new ResultWriter(folder, layout);
    await writer.rehearse(job.task === 'unmix' ? job.options.endmembers : (spectra.spectra as Spectra).count);
    const cube = await openCube(job.scene, read);
    try {
      const { endmembers, summary } = await solve({ cube, ...spectra }, writer.add);
      onProgress?.({ stage: 'write', fraction: 1 });
      const warnings = [...scene.warnings, ...summary.warnings];
      const finished = await writer.finish(endmembers, { ...summary, warnings });
      throwIfAborted(signal);
      const { format, variable, layout: axes } = scene;
      const input = { path: job.scene, format, variable, layout: axes, ...job.read };
      return await folder.publish({ ...finished, input, version: runtimeInfo().version });
    } finally {
      await Promise.all([writer.discard(), cube.close()]);
    }
  });
}
