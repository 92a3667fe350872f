import type { FileCube } from '../types.js';
import { learnFrom } from './lesson.js';
import { type SceneModel, storeEndmembers } from './model.js';
import { controlsOf, during, timed } from './progress.js';
import { checkFileCube } from './read.js';
import { glanceAtScene, sampleScene } from './sample.js';
import { overlapOf, solverFor } from './solvers.js';
import { budgetFor, learns, type Task } from './task.js';
import { tileSize } from './windows.js';

/** Runs the task on a sample of the scene. That settles the endmembers, the scale, the bands and the weights. */
export async function learnModel(cube: FileCube, task: Task): Promise<SceneModel> {
  checkFileCube(cube);
  const budget = budgetFor(cube, task);
  const controls = controlsOf(task.options);
  const timings = {};

  const sampling = during(controls, 0, 0.8);
  const sample = await timed(timings, 'sample', () => {
    if (learns(task)) return sampleScene(cube, budget, task.options.endmembers, sampling);
    // Weights are relative to the scale, which a glance gives only roughly.
    const { alpha, lambda } = task.options;
    return alpha || lambda ? sampleScene(cube, budget, 0, sampling) : glanceAtScene(cube, budget, sampling);
  });
  const { endmembers, summary, scale } = await timed(timings, 'learn', () =>
    learnFrom(sample, task, during(controls, 0.8, 1, 'learn')),
  );

  const { width, height, bands } = cube;
  const solver = solverFor(summary);
  const overlap = overlapOf(solver);
  return {
    formatVersion: 1,
    scene: { width, height, bands },
    tile: { ...tileSize(cube, budget.tilePixels, overlap, { width: 1, height: 1 }), overlap },
    calibration: { scale, bandsLeftOut: summary.scene.bandsLeftOut },
    endmembers: storeEndmembers(endmembers),
    solver,
    summary: { ...summary, timings },
  };
}
