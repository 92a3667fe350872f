import { type AbundanceOptions, planAbundances } from '../abundances.js';
import { check, integer, object } from '../check.js';
import { UnmixError } from '../errors.js';
import type { Plan } from '../native/run.js';
import type { Cube, Spectra, UnmixResult } from '../types.js';
import { checkEndmemberCount } from '../unmix/endmember-count.js';
import { planUnmix, type UnmixOptions } from '../unmix/unmix.js';
import { Budget, type SceneShape } from './budget.js';
import { bandsOf } from './read.js';

export interface MemoryOption {
  /** Roughly the most bytes to hold at once, apart from assembled maps. Default 512 MiB. */
  memory?: number;
}

/** The arguments of `unmix` or, with `spectra`, those of `estimateAbundances`. */
export type Task =
  | { spectra?: undefined; options: UnmixOptions & MemoryOption }
  | { spectra: Spectra; options: AbundanceOptions & MemoryOption };

export function learns(task: Task): task is Task & { spectra?: undefined } {
  return task.spectra === undefined;
}

export function materialsOf(task: Task): number {
  return learns(task) ? task.options.endmembers : task.spectra.count;
}

/** The task on a cube in memory. */
export function planTask({ spectra, options: given }: Task, cube: Cube): Plan<never, UnmixResult> {
  const { memory: _, ...options } = given;
  return spectra === undefined
    ? planUnmix(cube, options as UnmixOptions)
    : planAbundances(cube, spectra, options as AbundanceOptions);
}

/** Checks the task, so that a wrong option fails before the scene is read rather than after. */
export function budgetFor(scene: SceneShape, task: Task): Budget {
  check('options', task.options, object);
  const { memory, method, precision } = task.options;
  if (memory !== undefined) check('memory', memory, integer(1));
  const standIn = { ...bandsOf(scene), width: 32, height: 1 };
  try {
    planTask(task, { ...standIn, data: new Uint8Array(standIn.width * scene.bands) });
  } catch (error) {
    if (!(error instanceof UnmixError && error.code === 'UNKNOWN_OPTION')) throw error;
    throw new UnmixError(error.code, `${error.message} A cube in a file also takes 'memory' and 'onTile'.`);
  }
  if (learns(task)) checkEndmemberCount(task.options.endmembers, scene);
  return new Budget(scene, { materials: materialsOf(task), learns: learns(task), method, precision }, memory);
}

/** Whether the scene is read whole, and solved as any cube in memory is. */
export function fitsInMemory(scene: SceneShape, task: Task): boolean {
  return budgetFor(scene, task).fitsWhole;
}
