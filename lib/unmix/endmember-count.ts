import { check } from '../check.js';
import { UnmixError } from '../errors.js';
import type { CubeDescription } from '../types.js';
import { searchRules } from './common.js';

/** Refuses what the shape alone rules out. The core checks again once it knows what is valid, and the rank. */
export function checkEndmemberCount(endmembers: number, cube: CubeDescription): void {
  check('endmembers', endmembers, searchRules.endmembers);
  for (const [available, what] of [
    [cube.bands, 'bands'],
    [cube.width * cube.height, 'pixels'],
  ] as const) {
    if (endmembers > available) {
      throw new UnmixError(
        'TOO_MANY_ENDMEMBERS',
        `Cannot find ${endmembers} endmembers with only ${available} ${what}`,
      );
    }
  }
}
