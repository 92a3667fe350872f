import { basename } from 'node:path';
import { throwIfAborted } from '../internal/errors.js';
import type { Method } from '../internal/methods/method.js';
import { markAsOurs } from '../internal/own.js';
import { solve } from '../internal/solve.js';
import type { StreamedResult } from '../internal/tiles.js';
import type { JobOptions } from '../internal/types.js';
import { publicForm, publicName } from '../io/access.js';
import { type OpenScene, openScene } from '../io/read-cube.js';
import { sceneNamed } from '../io/scene-list.js';
import { runtimeInfo } from '../runtime.js';
import { COVER_FILE, planCover, readZones } from './cover.js';
import { formatFollowing } from './files.js';
import { OutputFolder } from './folder.js';
import { readInputs } from './inputs.js';
import {
  accessFor,
  correctionsOf,
  type JobControls,
  readOptionsFor,
  type SceneJob,
  spectraFilesOf,
} from './job.js';
import { type Material, ResultWriter, resultFiles } from './result-writer.js';

export type * from './job.js';

/** What `summary.json` holds. */
export type StoredSummary = StreamedResult['summary'] & {
  materials: Material[];
  /** The job's files and how they were read. */
  input: { path: string; format: string; model?: string; zones?: string } & SceneJob['read'] &
    ReturnType<typeof spectraFilesOf>;
  /** Of this package. */
  version: string;
  jobId?: string;
  jobDigest?: string;
  files: string[];
};

export type MapSink = Pick<ResultWriter, 'add' | 'planMaps' | 'delegateMaps'>;

/** Hands every pixel's maps to the sink, once. */
export type SceneSolver = (scene: OpenScene, method: Method, sink: MapSink) => Promise<StreamedResult>;

export function solverInThisProcess(job: SceneJob, { threads, signal, onProgress }: JobOptions): SceneSolver {
  const options = { threads, signal, onProgress, memory: job.options?.memory };
  return ({ cube }, method, { add }) => solve(cube, { ...options, onTile: markAsOurs(add) }, () => method);
}

/** Unmixes a scene's file into a folder. Whatever can be found wrong before the solve is. */
export async function runScene(
  job: SceneJob,
  controls: JobControls = {},
  solver: SceneSolver = solverInThisProcess(job, controls),
): Promise<StoredSummary> {
  const { missingData, ...scene } = await openScene(
    controls.listed?.source ?? job.scene,
    readOptionsFor(job, controls),
  );
  try {
    if (missingData) throw missingData;
    return await solveIntoFolder(job, scene, controls, (method, sink) => solver(scene, method, sink));
  } finally {
    await scene.cube.close();
  }
}

async function solveIntoFolder(
  job: SceneJob,
  { description: scene, area }: OpenScene,
  controls: JobControls,
  solveScene: (method: Method, sink: MapSink) => Promise<StreamedResult>,
): Promise<StoredSummary> {
  const { signal, onProgress, stagingParent, jobId, jobDigest, listed = sceneNamed(job.scene) } = controls;
  const { method, library, paths, warnings = [] } = await readInputs(job, scene, controls);
  const zones =
    job.zones === undefined
      ? undefined
      : (controls.zones ?? (await readZones(job.zones, accessFor(controls))));
  const writeCover = zones && (await planCover(zones, listed.name, scene, signal));
  const layout = {
    scene,
    format: job.format ?? formatFollowing(scene.format),
    precision: method.precision,
    title: job.report === false ? undefined : basename(publicName(job.scene)),
    library,
    origin: { x: area.x, y: area.y },
    // No command names a scene that is put together from the assets of a list.
    job: Array.isArray(listed.source) && listed.source.length > 1 ? undefined : job,
    appliedModel: job.task === 'apply' ? job.model : undefined,
  };
  const claim = {
    names: [...resultFiles(layout), ...(zones ? [COVER_FILE] : [])],
    force: job.force,
    inputs: [...scene.files, ...paths],
    stagingParent,
  };
  return OutputFolder.use(job.output, claim, async (folder) => {
    const writer = new ResultWriter(folder, layout);
    await writer.rehearse(method.materials);
    try {
      const solved = await solveScene(method, writer);
      solved.summary.warnings.push(...warnings);
      onProgress?.({ stage: 'write', fraction: 1 });
      const finished = await writer.finish(solved);
      if (writeCover)
        finished.warnings.push(...(await writeCover(folder, layout.format, finished.materials)));
      throwIfAborted(signal);
      const { format, variable, layout: axes } = scene;
      const model = layout.appliedModel;
      const input = publicForm({
        path: job.scene,
        format,
        variable,
        layout: axes,
        ...job.read,
        ...spectraFilesOf(job),
        model,
        zones: job.zones,
        ...correctionsOf(job),
      });
      return await folder.publish({ ...finished, input, version: runtimeInfo().version, jobId, jobDigest });
    } finally {
      await writer.discard();
    }
  });
}
