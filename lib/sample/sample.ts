// The sample does not depend on the memory budget, apart from which of several like landmarks it holds.
import { nativeCube } from '../internal/cube.js';
import type { Cube, Window } from '../internal/types.js';
import { asStage, awaited, type Controls, during, type Steps, silently } from '../native/steps.js';
import type { Budget } from '../tiling/budget.js';
import { forEachWindow, isFileCube, readWindow, type Scene } from '../tiling/read.js';
import { area, gridOf, type Size, wholeOf, windowsOf } from '../tiling/windows.js';
import { Mosaic } from './mosaic.js';
import { Sampler, type SurveyPlan, surveyWindow } from './sampler.js';
import { type Survey, survey, unlessVoid } from './survey.js';

/** Many small patches stand for a real scene better than a few large ones, and still give pixels neighbours. */
const patchSide = 8;
const mostSample = { pixels: 40_960, values: 12 * 2 ** 20 };
const glance = { pixels: 4096, rows: 8 };

/** A small cube that stands for a whole scene. */
export interface Sample {
  /** Its `badBands` include those that are valid nowhere. */
  cube: Cube;
  /** The columns, from the left, that hold unusual patches. The others are spread evenly over the scene. */
  landmarkColumns: number;
  /** Whether it is the scene itself. */
  isWhole: boolean;
}

/**
 * A glance is enough to tell a scene's scale, bands and noise. Finding materials takes a pass over every pixel,
 * which adds landmarks for that many materials.
 */
export type Sampling = 'glance' | { landmarksFor: number; surveyed?: Surveyed };

/** The survey of each window of `planSurvey`, where others have made that pass. */
type Surveyed = (index: number) => Promise<Survey | undefined>;

export function wholeSample(cube: Cube): Sample {
  return { cube, landmarkColumns: 0, isWhole: true };
}

/** Undefined for a scene that is its own sample. One in a file needs a `budget`. */
export function planSurvey(scene: Scene, materials: number, budget?: Budget): SurveyPlan | undefined {
  const pixels = Math.min(mostSample.pixels, mostSample.values / scene.bands);
  if (area(scene) <= pixels) return undefined;
  const patch = { width: Math.min(scene.width, patchSide), height: Math.min(scene.height, patchSide) };
  const tiling = (isFileCube(scene) && budget?.tiling(0, patch)) || { tile: scene };
  return { windows: windowsOf(scene, tiling, 0, patch), patch, materials, pixels };
}

export function* takeSample(
  scene: Scene,
  sampling: Sampling,
  controls: Controls,
  budget?: Budget,
): Steps<Sample> {
  const plan = planSurvey(scene, sampling === 'glance' ? 0 : sampling.landmarksFor, budget);
  if (!plan)
    return wholeSample(
      isFileCube(scene) ? yield* awaited(readWindow(scene, wholeOf(scene), controls.signal)) : scene,
    );
  return yield* asStage('sample', controls, function* (inner) {
    inner.onProgress?.({ stage: 'sample', fraction: 0 });
    if (sampling !== 'glance') return yield* sampleAll(scene, plan, inner, sampling.surveyed);
    const glanced = yield* glanceAt(scene, plan.patch, plan.windows[0].width, silently(inner));
    return glanced ?? (yield* sampleAll(scene, plan, inner));
  });
}

/** Undefined if it leaves open whether a band, or much of the scene, is valid anywhere. */
function* glanceAt(
  scene: Scene,
  patch: Size,
  mostWidth: number,
  controls: Controls,
): Steps<Sample | undefined> {
  const [columns, rows] = [Math.floor(scene.width / patch.width), Math.floor(scene.height / patch.height)];
  const wanted = glance.pixels / area(patch);
  const down = Math.min(rows, Math.max(glance.rows, Math.ceil(wanted / columns)));
  const across = Math.min(columns, Math.ceil(wanted / down));
  const patches = Array.from({ length: down * across }, (_, index) => {
    const [row, column] = [Math.floor(index / across), index % across];
    // Staggered, so that the rows do not all meet the same detectors.
    const x = Math.floor(((column + ((0.5 + 0.618 * row) % 1)) * columns) / across) * patch.width;
    return { ...patch, x, y: Math.floor(((row + 0.5) * rows) / down) * patch.height };
  });
  const isIn = (part: Window, { x, y, width, height }: Window): boolean =>
    part.x >= x && part.x < x + width && part.y >= y && part.y < y + height;
  const strips = isFileCube(scene)
    ? [...new Set(patches.map(({ y }) => y))]
        .flatMap((y) =>
          gridOf({ ...patch, width: scene.width }, { ...patch, width: mostWidth }).map((strip) => ({
            ...strip,
            y,
          })),
        )
        .filter((strip) => patches.some((part) => isIn(part, strip)))
    : [wholeOf(scene)];

  const mosaic = new Mosaic(patch, patches.length);
  yield* forEachWindow(scene, strips, controls.signal, function* (pixels, index) {
    const strip = strips[index];
    for (const [place, part] of patches.entries()) {
      if (isIn(part, strip))
        yield* mosaic.put(place, pixels, { ...part, x: part.x - strip.x, y: part.y - strip.y });
    }
  });
  const cube = mosaic.cube as Cube;
  const found = (yield* unlessVoid(survey(nativeCube(cube), {}, controls)))?.scene;
  const settles =
    found &&
    found.pixelsUsed >= glance.pixels / 4 &&
    found.bandsLeftOut.length === new Set(scene.badBands).size;
  return settles ? { cube, landmarkColumns: 0, isWhole: false } : undefined;
}

function* sampleAll(scene: Scene, plan: SurveyPlan, controls: Controls, surveyed?: Surveyed): Steps<Sample> {
  const { windows } = plan;
  const sampler = new Sampler(plan);
  if (surveyed) {
    for (const [index, window] of windows.entries())
      yield* sampler.choose(window, yield* awaited(surveyed(index)), controls);
  } else {
    yield* forEachWindow(scene, windows, controls.signal, function* (pixels, index) {
      const step = during(controls, index / windows.length, (index + 1) / windows.length);
      yield* sampler.choose(windows[index], yield* surveyWindow(pixels, plan, step), step);
      yield* sampler.copyFrom(pixels, windows[index]);
    });
  }
  return { ...(yield* sampler.finish(scene, controls.signal)), isWhole: false };
}
