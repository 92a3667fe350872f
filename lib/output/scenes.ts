// Many scenes and one model: a result folder for each, and above them the model, cover.csv and a list of outcomes.
import { createHash } from 'node:crypto';
import { readFile, stat, writeFile } from 'node:fs/promises';
import { basename, join, resolve } from 'node:path';
import { applyEdits, type EditOptions } from '../edit-model.js';
import { messageOf, throwIfAborted, UnmixError } from '../internal/errors.js';
import { readingAhead } from '../internal/event-loop.js';
import { volume } from '../internal/geometry.js';
import { controlsOf, during } from '../internal/job.js';
import { JointFit } from '../internal/joint-fit.js';
import { colorsOfMaterials, endmembersOf, type Model } from '../internal/model.js';
import { readAll } from '../internal/solve.js';
import { Budget, defaultMemory, type Workload } from '../internal/tiling.js';
import type { Cube, FileCube, JobOptions, Warning } from '../internal/types.js';
import { isLocal, publicForm } from '../io/access.js';
import { bytesOf } from '../io/bytes/samples.js';
import { describeFile, type ListedScene, openCube, type ReadOptions } from '../io/index.js';
import { pathOf, withFolderNames } from '../io/scene-list.js';
import { MODEL_FILE, modelFileAt, modelText, readModel } from '../model-files.js';
import { type CoverRow, coverText } from '../report/browser/payload.js';
import { renderScenes } from '../report/index.js';
import { runtimeInfo } from '../runtime.js';
import { COVER_FILE, readCover, readZones } from './cover.js';
import { allOf, ENDMEMBERS_FILE, writeEndmembers } from './files.js';
import { OutputFolder, SUMMARY_FILE } from './folder.js';
import { runScene, type SceneSolver, type StoredSummary, solverInThisProcess } from './index.js';
import { type Inputs, readInputs } from './inputs.js';
import { type ApplyJob, type JobControls, readOptionsFor, type SceneJob } from './job.js';
import { namedModel, nameMaterials } from './naming.js';
import { REPORT_FILE } from './result-writer.js';

/** Enough to hide a network's latency, and a disk's. */
const SCENES_AT_ONCE = 16;
/** Of the progress. */
const FIT_SHARE = 0.3;

export interface SceneOutcome {
  name: string;
  /** Several are the bands of one scene. */
  path: string | string[];
  /** `'kept'` is a result that an earlier run of the same job made. */
  status: 'completed' | 'kept' | 'failed';
  error?: { code: string; message: string };
  warnings: Warning[];
}

/** What the `summary.json` above the scenes' folders holds. It has no scenes until all have been tried. */
export interface ScenesSummary {
  formatVersion: 1;
  method: 'scenes';
  scenes: SceneOutcome[];
  /** About the fit. */
  warnings: Warning[];
  version: string;
  jobId: string;
  files: string[];
}

export interface ScenesControls extends JobOptions {
  /** Keep what an earlier run of the same job has finished. */
  resume?: boolean;
  onScene?: (outcome: SceneOutcome) => void;
}

/** What may change before a resume, as a token may. Of the files that a job names, the caller adds what counts. */
const PASSING = ['requestTimeout', 'retries', 'memory', 'force', 'output', 'scene', 'model', 'zones'];

/** The same for jobs that give the same result. */
function idOf(job: SceneJob, ...more: unknown[]): string {
  const lasting = (key: string, value: unknown): unknown => (PASSING.includes(key) ? undefined : value);
  const text = JSON.stringify(publicForm([job, ...more]), lasting);
  return createHash('sha256').update(text).digest('hex').slice(0, 32);
}

/** The sizes and dates of a scene's local files. A header, a list or a pattern leads to others. */
async function versionOf(source: string | string[], read: ReadOptions): Promise<unknown[]> {
  const named = [source].flat().filter(isLocal);
  const leadsOn = named.some((path) => /\.(hdr|vrt|txt)$|[*?]/i.test(path));
  const paths = leadsOn ? (await describeFile(source, read)).files : named;
  const files = await Promise.all(paths.map((path) => stat(path).catch(() => undefined)));
  return files.map((file) => [file?.size, file?.mtimeMs]);
}

async function earlierResult<Summary>(folder: string, jobId: string): Promise<Summary | undefined> {
  const summary = await readFile(join(folder, SUMMARY_FILE), 'utf8')
    .then(JSON.parse)
    .catch(() => undefined);
  return summary?.jobId === jobId ? summary : undefined;
}

/** The part of the memory that a scene is given: enough to solve it whole twice over, or else all. */
function shareOf(cube: FileCube, workload: Workload, memory = defaultMemory): number {
  for (let share = 1 / SCENES_AT_ONCE; share < 1; share *= 2) {
    if (new Budget(cube, workload, (share * memory) / 2).fitsWhole) return share;
  }
  return 1;
}

/** Runs work in the order in which it comes, as much at a time as has shares that add up to 1. */
function sharing() {
  const running = new Map<Promise<unknown>, number>();
  let turn = Promise.resolve();
  return <Result>(need: number, work: () => Promise<Result>): Promise<Result> =>
    new Promise((deliver, fail) => {
      turn = turn.then(async () => {
        while ([...running.values()].reduce((sum, held) => sum + held, need) > 1)
          await Promise.race(running.keys());
        const ended: Promise<unknown> = work()
          .then(deliver, fail)
          .finally(() => running.delete(ended));
        running.set(ended, need);
      });
    });
}

/** A scene that cannot be read is left out, with a warning. */
async function fitAll(
  scenes: ListedScene[],
  job: SceneJob,
  given: JobOptions,
): Promise<{ model: Model; warnings: Warning[] }> {
  const controls = controlsOf(given);
  const { signal } = controls;
  const { memory = defaultMemory } = job.options ?? {};
  const open = ({ source, options }: ListedScene) =>
    openCube(source, { ...options, ...readOptionsFor(job, { signal }) });
  const ifSmall = readingAhead(scenes.length, SCENES_AT_ONCE, async (index): Promise<Cube | undefined> => {
    try {
      const cube = await open(scenes[index]);
      const isSmall = volume(cube) * bytesOf(cube.sampleType) <= memory / (2 * SCENES_AT_ONCE);
      return await Promise.resolve(isSmall ? readAll(cube, controlsOf({ signal })) : undefined).finally(() =>
        cube.close(),
      );
    } catch {
      // Its turn will tell.
      return undefined;
    }
  });
  let started: { fit: JointFit; inputs: Inputs } | undefined;
  const failures: [name: string, error: unknown][] = [];
  try {
    for (const [index, listed] of scenes.entries()) {
      const leaveOut = (error: unknown): undefined => {
        throwIfAborted(signal);
        failures.push([listed.name, error]);
      };
      const scene = (await ifSmall(index)) ?? (await open(listed).catch(leaveOut));
      if (!scene) continue;
      try {
        if (!started) {
          const inputs = await readInputs(job, scene, { ...given, listed: scenes[0] });
          started = { inputs, fit: new JointFit(scene, inputs.method, memory) };
        }
        const [from, to] = [index, index + 1].map((done) => (0.8 * done) / scenes.length);
        await started.fit.add(scene, listed.name, during(controls, from, to)).catch(leaveOut);
      } finally {
        if ('close' in scene) await scene.close();
      }
    }
    if (!started || failures.length === scenes.length) throw failures[0][1];
    const model = await started.fit.finish(during(controls, 0.8, 1));
    const { names, warnings: ofNames } = await nameMaterials(endmembersOf(model), started.inputs.library);
    const ofScenes = failures.map(([name, error]) => ({
      code: 'SCENE_NOT_FITTED',
      message: `The model was fitted without ${name}. ${messageOf(error)}`,
    }));
    const named = namedModel(model, names);
    const warnings = [...ofScenes, ...(named.warnings ?? []), ...(started.inputs.warnings ?? []), ...ofNames];
    return { model: named, warnings };
  } finally {
    started?.fit.release();
  }
}

/** Gives each scene's outcome and its rows of cover.csv. */
async function applyToAll(
  scenes: ListedScene[],
  job: ApplyJob,
  sharedId: string,
  controls: ScenesControls & Pick<JobControls, 'zones'>,
) {
  const { signal, threads, resume, onScene, onProgress } = controls;
  const inBudget = sharing();
  const fractions = scenes.map(() => 0);
  let [ended, done] = [0, 0];
  const advance = (index: number, fraction: number): void => {
    done += fraction - fractions[index];
    fractions[index] = fraction;
    onProgress?.({ stage: `${ended}/${scenes.length} scenes`, fraction: Math.min(1, done / scenes.length) });
  };

  async function applyTo(listed: ListedScene, index: number): Promise<[SceneOutcome, CoverRow[]]> {
    const { name, source, options } = listed;
    const about = { name, path: pathOf(listed) };
    try {
      const own = {
        ...job,
        scene: [source].flat()[0],
        output: join(job.output, name),
        read: { ...options, ...job.read },
      };
      const jobId = idOf(own, sharedId, about.path, await versionOf(source, own.read));
      const solve = solverInThisProcess(own, {
        signal,
        threads,
        onProgress: (step) => advance(index, step.fraction),
      });
      const solver: SceneSolver = (scene, method, sink) =>
        inBudget(shareOf(scene.cube, method, job.options?.memory), () => solve(scene, method, sink));
      const kept = resume ? await earlierResult<StoredSummary>(own.output, jobId) : undefined;
      const summary =
        kept ??
        (await runScene(
          own,
          { signal, jobId, stagingParent: job.output, listed, zones: controls.zones },
          solver,
        ));
      const { materials, cover, scene, library, warnings } = summary;
      const whole = { scene: name, zone: '', cover, pixels: scene.pixelsUsed - (library?.unmodelled ?? 0) };
      const rows = job.zones
        ? await readCover(join(own.output, COVER_FILE), name, materials.length)
        : [whole];
      return [{ ...about, status: kept ? 'kept' : 'completed', warnings }, rows];
    } catch (error) {
      throwIfAborted(signal);
      const code = error instanceof UnmixError ? error.code : 'INTERNAL';
      return [{ ...about, status: 'failed', error: { code, message: messageOf(error) }, warnings: [] }, []];
    }
  }

  const results: [SceneOutcome, CoverRow[]][] = [];
  const waiting = scenes.entries();
  const lane = async (): Promise<void> => {
    for (const [index, listed] of waiting) {
      throwIfAborted(signal);
      results[index] = await applyTo(listed, index);
      ended++;
      onScene?.(results[index][0]);
      advance(index, 1);
    }
  };
  await allOf(Array.from({ length: SCENES_AT_ONCE }, lane));
  return results;
}

/** Fits a model to all the scenes unless `job` names one, and maps each. A scene that fails stops no other. */
export async function runScenes(
  given: ListedScene[],
  job: SceneJob,
  controls: ScenesControls = {},
): Promise<ScenesSummary> {
  const scenes = withFolderNames(given);
  const { signal, resume } = controls;
  const { scene, output, read, format, force, report, zones: zonesFile } = job;
  const zones = zonesFile === undefined ? undefined : await readZones(zonesFile, { signal });
  const isFitted = job.task !== 'apply';
  const { memory, ...edits } = job.options ?? {};
  const edited = isFitted ? undefined : applyEdits(await readModel(job.model), edits as EditOptions);
  let model = edited?.model;
  const jobId = isFitted
    ? idOf({ ...job, format: undefined, report: undefined }, scenes.map(pathOf))
    : idOf(job, model);
  const earlier = resume ? await earlierResult<ScenesSummary>(output, jobId) : undefined;
  let warnings = earlier?.warnings ?? edited?.warnings ?? [];

  const claim = {
    names: [COVER_FILE, MODEL_FILE, ENDMEMBERS_FILE, ...(report === false ? [] : [REPORT_FILE])],
    inputs: isFitted ? [] : [await modelFileAt(job.model)],
  };
  const publish = async (folder: OutputFolder, outcomes: SceneOutcome[]): Promise<ScenesSummary> => {
    await writeFile(folder.staged(MODEL_FILE), modelText(model as Model));
    await writeEndmembers(folder, 'envi', endmembersOf(model as Model));
    const version = runtimeInfo().version;
    return folder.publish({
      formatVersion: 1,
      method: 'scenes',
      scenes: outcomes,
      warnings,
      version,
      jobId,
    } as const);
  };
  if (!earlier) {
    await OutputFolder.use(
      output,
      { ...claim, force, remedy: "set 'resume' to go on with the same job, " },
      async (folder) => {
        if (isFitted)
          ({ model, warnings } = await fitAll(scenes, job, during(controlsOf(controls), 0, FIT_SHARE)));
        return publish(folder, []);
      },
    );
  }

  // As it is stored, so that it is the same after a resume.
  model = await readModel(output);
  const common = { scene, output, read, format, force, report, zones: zonesFile };
  const applying: ApplyJob = isFitted
    ? { ...common, task: 'apply', model: output, options: { memory } }
    : job;
  const { onProgress } = during(controlsOf(controls), isFitted ? FIT_SHARE : 0, 1);
  const results = await applyToAll(scenes, applying, idOf(applying, model, zones?.zones), {
    ...controls,
    onProgress,
    zones,
  });
  const [outcomes, rows] = [results.map(([outcome]) => outcome), results.flatMap(([, own]) => own)];
  const [endmembers, colors] = [endmembersOf(model), colorsOfMaterials(model)];
  const { names } = await nameMaterials(endmembers);
  return OutputFolder.use(output, { ...claim, force: true }, async (folder) => {
    await writeFile(folder.staged(COVER_FILE), coverText(names, rows));
    if (report !== false) {
      const title = basename(resolve(output));
      const page = await renderScenes({ title, endmembers, names, colors, scenes: outcomes, rows, warnings });
      await writeFile(folder.staged(REPORT_FILE), page);
    }
    return publish(folder, outcomes);
  });
}
