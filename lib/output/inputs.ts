// Reads what a job names besides its scene, and makes its method.
import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { applyEdits } from '../edit-model.js';
import { check } from '../internal/check.js';
import { UnmixError } from '../internal/errors.js';
import { blindMethod, knownSpectraMethod, type UnmixOptions } from '../internal/methods/index.js';
import type { Method } from '../internal/methods/method.js';
import { storedModelMethod } from '../internal/methods/stored.js';
import { alignSpectra } from '../internal/spectra.js';
import { memory } from '../internal/tiling.js';
import type { CubeDescription, Spectra, Warning } from '../internal/types.js';
import { spectraOfResult } from '../internal/warnings/notices.js';
import { publicName } from '../io/access.js';
import { openCube } from '../io/index.js';
import { parseJson, readText } from '../io/scene-list.js';
import { MODEL_FILE, modelFileAt, readModel } from '../model-files.js';
import { hasPicks, withPicks } from '../pick.js';
import { ENDMEMBERS_FILE } from './files.js';
import { SUMMARY_FILE } from './folder.js';
import {
  type ApplyJob,
  accessFor,
  type JobControls,
  readOptionsFor,
  type SceneJob,
  type SpectraRole,
  spectraFilesOf,
} from './job.js';
import type { NamingLibrary } from './naming.js';
import { readSpectraFiles } from './spectra-file.js';

export interface Inputs {
  method: Method;
  /** Names the materials. */
  library?: NamingLibrary;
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
  const { library, ...held } = read;
  // The library is used only after the solve, which is too late to learn that it does not fit.
  const ofLibrary = library ? alignSpectra('library spectra', library, scene).warnings : [];
  const [{ spectra, ...given }, picked] = await withJobsPicks(job, { ...options, ...held }, controls);
  const method = spectra
    ? knownSpectraMethod(scene, spectra, given)
    : blindMethod(scene, given as UnmixOptions);
  const warnings = [
    ...(library?.warnings ?? []),
    ...ofLibrary,
    ...(spectra ? await resultsAsLibraries(paths, controls) : []),
  ];
  return { method, library: library && { ...library, picked }, paths, warnings };
}

/** Places are given in the whole of the scene's file, so it is opened once more, without the job's window. */
async function withJobsPicks(
  job: Exclude<SceneJob, ApplyJob>,
  options: { spectra?: Spectra },
  controls: JobControls,
): Promise<[options: { spectra?: Spectra }, picked: number]> {
  if (!hasPicks(job) && !hasPicks(options)) return [options, 0];
  const { signal, listed } = controls;
  const file = job.pickFrom === undefined ? undefined : await readText(job.pickFrom, accessFor(controls));
  const polygons = file && { pickFrom: parseJson(file.path, file.text) as object };
  const whole = {
    ...listed?.options,
    ...readOptionsFor(job, controls),
    window: undefined,
    bounds: undefined,
  };
  const cube = await openCube(listed?.source ?? job.scene, whole);
  const role = job.task === 'unmix' ? 'known' : 'spectra';
  const [{ signal: _, ...given }, picked] = await withPicks(
    cube,
    { ...options, ...polygons, signal },
    role,
  ).finally(() => cube.close());
  return [given, picked];
}

/** A result's maps came from its model's solver, which the spectra alone do not repeat. */
async function resultsAsLibraries(paths: string[], { allowPath }: JobControls): Promise<Warning[]> {
  const [path] = paths;
  if (paths.length !== 1 || !/^endmembers\.(csv|npy|mat)$/.test(basename(path))) return [];
  const { solver } = await (async () => {
    const file = join(dirname(path), MODEL_FILE);
    await allowPath?.(file);
    return readModel(file);
  })().catch(() => ({ solver: {} }));
  return Reflect.get(solver, 'brightness') === 'free' ? [spectraOfResult(dirname(path))] : [];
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
  if (isEarlierResult && Object.values(options).some(Boolean))
    throw new UnmixError(
      'INVALID_MODEL',
      `${path} has no model.json to edit. Run its scene again to get one`,
    );
  if (isEarlierResult) return readEarlierResult(path, scene, controls);
  const { model, warnings } = applyEdits(await readModel(file), options);
  return { method: storedModelMethod(scene, model, {}), paths: [file], warnings };
}

/** Result folders had no model at first. The nearest thing to one is their endmembers, as known spectra. */
async function readEarlierResult(
  folder: string,
  scene: CubeDescription,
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
    method: knownSpectraMethod(scene, { ...spectra, warnings }, { method }),
    paths: [path],
  };
}
