import { run } from '../native/run.js';
import type { SolveReply } from '../result.js';
import type { FileCube } from '../types.js';
import { type SceneModel, storeEndmembers } from './model.js';
import { controlsOf, during, timed } from './progress.js';
import { checkFileCube } from './read.js';
import { glanceAtScene, sampleScene } from './sample.js';
import { overlapOf, solverFor } from './solvers.js';
import { budgetFor, learns, materialsOf, planTask, type Task } from './task.js';
import { tileSize } from './windows.js';

/** Runs the task on a sample of the scene. That settles the endmembers, the scale, the bands and the weights. */
export async function learnModel(cube: FileCube, task: Task): Promise<SceneModel> {
  checkFileCube(cube);
  const budget = budgetFor(cube, task);
  const controls = controlsOf(task.options);
  const timings = {};

  const sampling = during(controls, 0, 0.85);
  const sample = await timed(timings, 'sample', () =>
    learns(task)
      ? sampleScene(cube, budget, materialsOf(task), sampling)
      : glanceAtScene(cube, budget, sampling),
  );
  const plan = planTask(task, sample);
  const finish = (reply: SolveReply) => ({ ...plan.finish(reply as never), scale: reply.scale });
  const { endmembers, summary, scale } = await timed(timings, 'learn', () =>
    run({ ...plan, finish }, during(controls, 0.85, 1, 'learn')),
  );

  const { width, height, bands } = cube;
  const solver = solverFor(summary, learns(task));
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
