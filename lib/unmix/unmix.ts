import { type Plan, run, runSync } from '../native/run.js';
import type { Cube, UnmixResult } from '../types.js';
import { planStvmlu, type StvmluOptions } from './stvmlu.js';

export type UnmixOptions = StvmluOptions;

/**
 * Splits a cube into its materials' spectra and their share of each pixel, on the pool's threads.
 * Leave the cube's samples unchanged until the promise settles.
 */
export async function unmix(cube: Cube, options: UnmixOptions): Promise<UnmixResult> {
  return run(planUnmix(cube, options), options);
}

/** As `unmix`, with the same result, but blocking this thread. */
export function unmixSync(cube: Cube, options: UnmixOptions): UnmixResult {
  return runSync(planUnmix(cube, options), options);
}

export function planUnmix(cube: Cube, options: UnmixOptions): Plan<never, UnmixResult> {
  return planStvmlu(cube, options);
}
