import { checkFileCube, nativeCube } from '../internal/cube.js';
import type { FileCube, JobOptions, SceneSummary } from '../internal/types.js';
import { calibrated } from '../model/calibration.js';
import { addCounts, type PixelCounts } from '../model/totals.js';
import { controlsOf, during, perform, type Steps, silently } from '../native/steps.js';
import { Budget } from '../tiling/budget.js';
import { forEachWindow } from '../tiling/read.js';
import { windowsOf } from '../tiling/windows.js';
import { takeSample } from './sample.js';
import { countPixels, survey } from './survey.js';

type Options = JobOptions & { memory?: number };

/** Which pixels and bands of a scene a solver would use. Throws NO_VALID_DATA if none. */
export function describeScene(cube: FileCube, options: Options = {}): Promise<SceneSummary> {
  return perform(describe(cube, options));
}

function* describe(cube: FileCube, options: Options): Steps<SceneSummary> {
  checkFileCube(cube);
  const controls = controlsOf(options);
  const budget = new Budget(cube, { materials: 0 }, options.memory);
  const sample = yield* takeSample(cube, 'glance', during(controls, 0, 0.1), budget);
  const { scene, scale } = yield* survey(nativeCube(sample.cube), {}, silently(controls));

  const windows = windowsOf(cube, budget.tiling(0), 0);
  const counts: PixelCounts[] = [];
  yield* forEachWindow(cube, windows, controls.signal, function* (pixels) {
    counts.push(
      yield* countPixels(calibrated(pixels, { scale, bandsLeftOut: scene.bandsLeftOut }), silently(controls)),
    );
    controls.onProgress?.({ stage: 'survey', fraction: 0.1 + (0.9 * counts.length) / windows.length });
  });
  return { ...scene, width: cube.width, height: cube.height, ...addCounts(counts) };
}
