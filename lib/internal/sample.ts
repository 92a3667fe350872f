// Feeds the windows of a file to the core, which takes its sample from them.
import { addon, type Handle } from './addon.js';
import { blockGridOf, cellsUnder, inFewBlocks, inPlace, type Placement } from './blocks.js';
import { checkFileCube, isFileCube, nativeCube, type Scene } from './cube.js';
import type { PixelCounts } from './fit.js';
import { area, gridOf, type Size, windowOver } from './geometry.js';
import {
  asStage,
  type Controls,
  type CoreRequest,
  callCore,
  callCoreNow,
  controlsOf,
  during,
} from './job.js';
import { addCounts } from './summary.js';
import { Budget, windowsOf } from './tiling.js';
import type { Cube, FileCube, JobOptions, SampleArray, SceneSummary, Window } from './types.js';
import { forEachWindow, readWindow } from './windows.js';

/** The pass over a scene from which its sample is chosen. Plain JSON. */
export interface SurveyPlan {
  windows: Window[];
  /** Above zero, landmarks are kept for so many materials. */
  materials: number;
}

/** What the core found in a window that has a valid pixel. */
export type Survey = object;

export interface Sampling {
  landmarksFor: number;
  seed?: number;
  storedGaps?: number[];
  /** The survey of each window of `planSurvey`, where others have made that pass. */
  surveyed?: (index: number) => Promise<Survey | undefined>;
  /** Whether reading those windows again costs less than reading each chosen patch, as it does from a server. */
  prefersWindows?: boolean;
}

/** The fields of a request that say which pixels it is for. */
export type Pixels = { cube: object } | { sampler: Handle };

/** The core's side of a sample. Without `landmarksFor` it wants a few rows of patches, and no survey. */
class Sampler {
  /** Absent for a scene that is its own sample. */
  readonly handle?: Handle;
  readonly patch: Size;
  private samples?: SampleArray[typeof Symbol.toStringTag];

  constructor(
    private readonly file: FileCube,
    landmarksFor?: number,
    seed?: number,
  ) {
    const request = { operation: 'sampler', scene: windowOver(file), bands: file.bands, landmarksFor, seed };
    ({ sampler: this.handle, patch: this.patch } = callCoreNow<{ sampler?: Handle; patch: Size }>(request));
  }

  call<Reply>(request: CoreRequest, pixels: Cube | undefined, controls: Controls): Promise<Reply> {
    // A caller's own `read` may give its windows in different types.
    const type = pixels?.data[Symbol.toStringTag];
    this.samples ??= type;
    const data =
      pixels && this.samples && type !== this.samples
        ? new globalThis[this.samples](pixels.data)
        : pixels?.data;
    const cube = pixels && nativeCube({ ...pixels, data: data as SampleArray });
    return callCore({ ...request, cube, sampler: this.handle }, data?.length ?? 1e6, controls);
  }

  /** The patches that have been chosen and not yet copied, or the pixels at which a border would show. */
  windows(kind: 'wanted' | 'edges'): Window[] {
    const request = { operation: 'wanted-patches', sampler: this.handle };
    return Object.values(callCoreNow<Record<string, Record<number, Window>>>(request)[kind]);
  }

  /** Copies the patches in some windows, block by block. */
  async fill(windows: Placement[], controls: Controls, badBands?: number[]): Promise<void> {
    const grid = blockGridOf(this.file);
    const blockOf = ({ from }: Placement): number => (grid ? cellsUnder(from, this.file, grid)[0] : 0);
    const sorted = windows.toSorted((a, b) => blockOf(a) - blockOf(b));
    await forEachWindow(
      this.file,
      sorted.map(({ from }) => from),
      controls.signal,
      (pixels, index) =>
        this.call(
          { operation: 'copy-patches', window: sorted[index].window },
          { ...pixels, ...(badBands && { badBands }) },
          controls,
        ),
    );
  }

  async use<Result>(work: (sampler: Sampler) => Promise<Result>): Promise<Result> {
    return work(this).finally(() => this.handle && addon().release(this.handle));
  }
}

/** Undefined for a scene that is its own sample. */
export function planSurvey(file: FileCube, materials: number, budget: Budget): SurveyPlan | undefined {
  const { handle, patch } = new Sampler(file, materials);
  if (!handle) return undefined;
  addon().release(handle);
  return { windows: windowsOf(file, budget.tiling(0, patch), 0, patch), materials };
}

export function surveyWindow(
  file: FileCube,
  pixels: Cube,
  { materials }: SurveyPlan,
  controls: Controls,
): Promise<Survey | undefined> {
  return new Sampler(file, materials).use(
    async (sampler) =>
      (await sampler.call<{ found?: Survey }>({ operation: 'survey' }, pixels, controls)).found,
  );
}

/** The rows that hold some patches, cut to the width of a window. */
function rowsThrough(patches: Window[], { width }: Size, mostWidth: number): Window[] {
  const rows = [...new Set(patches.map(({ y }) => y))];
  const strips = gridOf(
    { width, height: patches[0].height },
    { width: mostWidth, height: patches[0].height },
  );
  return rows
    .flatMap((y) => strips.map((strip) => ({ ...strip, y })))
    .filter((strip) =>
      patches.some(({ x, y }) => y === strip.y && x >= strip.x && x < strip.x + strip.width),
    );
}

/** Where to read the few patches that need no survey. */
function placeFew(
  patches: Window[],
  file: FileCube,
  { storedGaps }: Sampling,
  mostWidth: number,
): Placement[] {
  const grid = blockGridOf(file);
  // Eight rows of patches touch no more than a fifth of 40 strips.
  if (grid && storedGaps && (grid.width < file.width || file.height < 40 * grid.height))
    return inFewBlocks(patches, file, grid);
  return (grid && grid.width < file.width ? patches : rowsThrough(patches, file, mostWidth)).map(inPlace);
}

async function surveyAll(
  file: FileCube,
  sampler: Sampler,
  windows: Window[],
  { surveyed, prefersWindows }: Sampling,
  controls: Controls,
): Promise<void> {
  if (!surveyed) {
    return forEachWindow(file, windows, controls.signal, (pixels, index) =>
      sampler.call(
        { operation: 'survey', window: windows[index] },
        pixels,
        during(controls, index / windows.length, (index + 1) / windows.length),
      ),
    );
  }
  for (const [index, window] of windows.entries()) {
    const request = {
      operation: 'choose-patches',
      found: await surveyed(index),
      window,
      patch: sampler.patch,
      bands: file.bands,
    };
    if (request.found) await sampler.call(request, undefined, controls);
  }
  await sampler.fill(
    (prefersWindows ? windows : [...sampler.windows('wanted'), ...sampler.windows('edges')]).map(inPlace),
    controls,
  );
}

/** Calls `work` with a scene's pixels: those of a cube in memory or of a small file, or else the file's sample. */
export async function withSample<Result>(
  scene: Scene,
  sampling: Sampling,
  budget: Budget,
  controls: Controls,
  work: (pixels: Pixels) => Promise<Result>,
): Promise<Result> {
  if (!isFileCube(scene)) return work({ cube: nativeCube(scene) });
  const plan = planSurvey(scene, sampling.landmarksFor, budget);
  if (!plan) return work({ cube: nativeCube(await readWindow(scene, windowOver(scene), controls.signal)) });
  controls.onProgress?.({ stage: 'sample', fraction: 0 });

  const fromFewRows = async (sampler: Sampler): Promise<[Result] | undefined> => {
    const { isRepresentative } = await asStage('sample', controls, async (inner) => {
      // That a band is empty in the patches calls for a survey, unless the model has no use for it.
      const unused = sampling.storedGaps && [...new Set([...(scene.badBands ?? []), ...sampling.storedGaps])];
      const patches = placeFew(sampler.windows('wanted'), scene, sampling, plan.windows[0].width);
      const edges = sampling.storedGaps ? [] : sampler.windows('edges');
      await sampler.fill([...edges.map(inPlace), ...patches], inner, unused);
      return sampler.call<{ isRepresentative: boolean }>({ operation: 'check-sample' }, undefined, inner);
    });
    return isRepresentative ? [await work({ sampler: sampler.handle as Handle })] : undefined;
  };
  const quick = sampling.landmarksFor === 0 && (await new Sampler(scene).use(fromFewRows));
  if (quick) return quick[0];
  return new Sampler(scene, sampling.landmarksFor, sampling.seed).use(async (sampler) => {
    await asStage('sample', controls, (inner) => surveyAll(scene, sampler, plan.windows, sampling, inner));
    return work({ sampler: sampler.handle as Handle });
  });
}

/** Which pixels and bands of a scene a solver would use. Throws NO_VALID_DATA if none. */
export async function describeScene(
  file: FileCube,
  options: JobOptions & { memory?: number } = {},
): Promise<SceneSummary> {
  checkFileCube(file);
  const controls = controlsOf(options);
  const budget = new Budget(file, { materials: 0 }, options.memory);
  const describe = (fields: object, step: Controls) =>
    callCore<{ scene: SceneSummary; scale: number }>({ operation: 'describe', ...fields }, area(file), step);
  const { scene, scale } = await withSample(
    file,
    { landmarksFor: 0 },
    budget,
    during(controls, 0, 0.1),
    (pixels) => describe(pixels, during(controls, 0.1, 0.1, 'survey')),
  );
  const windows = windowsOf(file, budget.tiling(0), 0);
  const counts: PixelCounts[] = [];
  await forEachWindow(file, windows, controls.signal, async (pixels, index) => {
    const [from, to] = [index, index + 1].map((done) => 0.1 + (0.9 * done) / windows.length);
    const fields = { cube: nativeCube(pixels), scale, bandsLeftOut: scene.bandsLeftOut };
    counts.push((await describe(fields, during(controls, from, to, 'survey'))).scene);
  });
  return { ...scene, width: file.width, height: file.height, ...addCounts(counts) };
}
