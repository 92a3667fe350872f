// Reads what a job names besides its scene, and makes its method.
import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { check } from '../internal/check.js';
import { UnmixError } from '../internal/errors.js';
import { blindMethod, knownSpectraMethod, type UnmixOptions } from '../internal/methods/index.js';
import type { Method } from '../internal/methods/method.js';
import { storedModelMethod } from '../internal/methods/stored.js';
import { alignSpectra } from '../internal/spectra.js';
import { memory } from '../internal/tiling.js';
import type { CubeDescription, Spectra, Warning } from '../internal/types.js';
import { publicName } from '../io/access.js';
import { modelFileAt, readModel } from '../model-files.js';
import { ENDMEMBERS_FILE } from './files.js';
import { SUMMARY_FILE } from './folder.js';
import { accessFor, type JobControls, type SceneJob, type SpectraRole, spectraFilesOf } from './job.js';
import { readSpectraFiles } from './spectra-file.js';

export interface Inputs {
  method: Method;
  /** Names the materials. */
  library?: Spectra;
  /** The files that were read. */
  paths: string[];
  /** About the files that the method does not speak of. */
  warnings?: Warning[];
}

export async function readInputs(
  job: SceneJob,
  scene: CubeDescription,
  controls: JobControls,
): Promise<Inputs> {
  const { memory: bytes, ...options } = job.options ?? {};
  if (bytes !== undefined) check('memory', bytes, memory);
  if (job.task === 'apply') return readModelInput(job.model, scene, options, controls);

  const read: Partial<Record<SpectraRole, Spectra>> = {};
  const paths: string[] = [];
  for (const [role, given] of Object.entries(spectraFilesOf(job))) {
    const files = [given].flat();
    read[role as SpectraRole] = await readSpectraFiles(
      role,
      files,
      { ...accessFor(controls), expectedBands: scene.bands },
      scene,
    );
    paths.push(...files.map(({ path }) => publicName(path)));
  }
  const { spectra, library, ...held } = read;
  // The library is used only after the solve, which is too late to learn that it does not fit.
  const ofLibrary = library ? alignSpectra('library spectra', library, scene).warnings : [];
  const method = spectra
    ? knownSpectraMethod(scene, spectra, options)
    : blindMethod(scene, { ...options, ...held } as UnmixOptions);
  const warnings = [...(library?.warnings ?? []), ...ofLibrary];
  return { method, library, paths, warnings };
}

async function readModelInput(
  path: string,
  scene: CubeDescription,
  options: object,
  controls: JobControls,
): Promise<Inputs> {
  await controls.allowPath?.(path);
  const file = await modelFileAt(path);
  await controls.allowPath?.(file);
  const isEarlierResult = !existsSync(file) && existsSync(join(path, SUMMARY_FILE));
  if (isEarlierResult) return readEarlierResult(path, scene, options, controls);
  return { method: storedModelMethod(scene, await readModel(file), options), paths: [file] };
}

/** Result folders had no model at first. The nearest thing to one is their endmembers, as known spectra. */
async function readEarlierResult(
  folder: string,
  scene: CubeDescription,
  options: object,
  controls: JobControls,
): Promise<Inputs> {
  const { signal, allowPath } = controls;
  const [summaryFile, path] = [join(folder, SUMMARY_FILE), join(folder, ENDMEMBERS_FILE)];
  await allowPath?.(summaryFile);
  const summary = await readFile(summaryFile, 'utf8')
    .then(JSON.parse)
    .catch((cause) => {
      throw new UnmixError('INVALID_MODEL', `${folder} has no model, and its summary cannot be read`, {
        cause,
      });
    });
  const isFixed = summary?.method === 'fcls' || summary?.refinement?.brightness === 'fixed';
  const method = summary?.method === 'nnls' ? 'nnls' : isFixed ? 'fcls' : 'scaled-nnls';
  const spectra = await readSpectraFiles('spectra', [{ path }], {
    signal,
    allowPath,
    expectedBands: scene.bands,
  });
  const notice = {
    code: 'NO_MODEL',
    message: `${folder} has no model.json, so its endmembers were used as known spectra with the method '${method}'. The maps lack its smoothing; run its scene again to get a model.`,
  };
  const warnings = [notice, ...(spectra.warnings ?? [])];
  return {
    method: knownSpectraMethod(scene, { ...spectra, warnings }, { ...options, method }),
    paths: [path],
  };
}
