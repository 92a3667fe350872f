// The options that several calls take.
import { integer, number, oneOf } from './check.js';
import { UnmixError } from './errors.js';
import { option } from './options.js';
import type { CubeDescription } from './types.js';

export const mostEndmembers = 30;

export const endmembers = option(integer(2, mostEndmembers), 'how many materials to find', { short: 'm' });
export const seed = option(integer(0), 'one seed gives the same bytes on one machine', { default: 0 });
export const precision = option(oneOf('single', 'double'), 'of the per-pixel arithmetic and of the maps', {
  default: 'single',
});
export const maxIterations = option(integer(1, 1_000_000), 'stop after this many');
export const tolerance = option(number(0), 'stop when an iteration changes less', { placeholder: 'change' });
export const alpha = option(number(0, 1e6), 'the weight of total variation', { placeholder: 'weight' });
export const lambda = option(number(0, 1e6), 'the weight of L1/2 sparsity', { placeholder: 'weight' });
export const layers = option(integer(1, 32), 'the number of layers');

/** Refuses what the shape alone rules out. The core checks again once it knows what is valid, and the rank. */
export function checkEndmemberCount(count: number, cube: CubeDescription): void {
  for (const [available, what] of [
    [cube.bands, 'bands'],
    [cube.width * cube.height, 'pixels'],
  ] as const) {
    if (count <= available) continue;
    throw new UnmixError(
      'TOO_MANY_ENDMEMBERS',
      `Cannot find ${count} endmembers with only ${available} ${what}`,
    );
  }
}
