import { run } from '../native/run.js';
import type { SolveReply } from '../result.js';
import type { Cube, FileCube, JobOptions, UnmixResult } from '../types.js';
import { type SceneModel, storeEndmembers } from './model.js';
import { controlsOf, during, timed } from './progress.js';
import { checkFileCube } from './read.js';
import { glanceAtScene, hasRareMaterial, type Sample, sampleScene, withoutLandmarks } from './sample.js';
import { overlapOf, solverFor } from './solvers.js';
import { budgetFor, learns, materialsOf, planTask, type Task } from './task.js';
import { tileSize } from './windows.js';

/** A result on the sample, and what its samples were divided by. */
type Lesson = UnmixResult & { scale: number };

/** Runs the task on a sample of the scene. That settles the endmembers, the scale, the bands and the weights. */
export async function learnModel(cube: FileCube, task: Task): Promise<SceneModel> {
  checkFileCube(cube);
  const budget = budgetFor(cube, task);
  const controls = controlsOf(task.options);
  const timings = {};

  const sampling = during(controls, 0, 0.8);
  const sample = await timed(timings, 'sample', () =>
    learns(task)
      ? sampleScene(cube, budget, materialsOf(task), sampling)
      : glanceAtScene(cube, budget, sampling),
  );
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

/**
 * The refinement averages over pixels, so landmarks pull it towards the odd ones. It keeps them only if they
 * hold a material of their own. The other methods rest on the most extreme pixels, and always need them.
 */
async function learnFrom(sample: Sample, task: Task, controls: JobOptions): Promise<Lesson> {
  const lesson = await solveSample(sample.cube, task, during(controls, 0, 0.5));
  const isBiased = sample.landmarkColumns > 0 && lesson.summary.refinement !== undefined;
  if (!isBiased || hasRareMaterial(sample, lesson.abundances)) return lesson;
  return solveSample(withoutLandmarks(sample), task, during(controls, 0.5, 1));
}

function solveSample(cube: Cube, task: Task, controls: JobOptions): Promise<Lesson> {
  const plan = planTask(task, cube);
  const finish = (reply: SolveReply): Lesson => ({ ...plan.finish(reply as never), scale: reply.scale });
  return run({ ...plan, finish }, controls);
}
