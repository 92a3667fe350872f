import { checkCube } from '../cube.js';
import type { FileCube, JobOptions, SceneSummary } from '../types.js';
import { Budget } from './budget.js';
import { addCounts, countPixels, type PixelCounts, surveyTile } from './census.js';
import { during } from './progress.js';
import { checkFileCube, forEachWindow } from './read.js';
import { glanceAtScene } from './sample.js';
import type { MemoryOption } from './task.js';
import { gridOf, tileSize } from './windows.js';

/** Which pixels and bands of a scene a solver would use. Throws NO_VALID_DATA if none. */
export async function describeScene(
  cube: FileCube,
  options: JobOptions & MemoryOption = {},
): Promise<SceneSummary> {
  checkFileCube(cube);
  const { threads, signal } = options;
  const budget = new Budget(cube, { materials: 0, learns: false }, options.memory);
  const glance = await glanceAtScene(cube, budget, during(options, 0, 0.1));
  const { scene, scale } = await surveyTile(checkCube(glance.cube), {}, { threads, signal });

  const windows = gridOf(cube, tileSize(cube, budget.tilePixels, 0, { width: 1, height: 1 }));
  const { onProgress } = during(options, 0.1, 1);
  const counts: PixelCounts[] = [];
  await forEachWindow(cube, windows, signal, async (pixels) => {
    counts.push(await countPixels(pixels, { scale, bandsLeftOut: scene.bandsLeftOut }, { threads, signal }));
    onProgress?.({ stage: 'survey', fraction: counts.length / windows.length });
  });
  return { ...scene, width: cube.width, height: cube.height, ...addCounts(counts) };
}
