import { type NativeCube, nativeCube } from '../internal/cube.js';
import type { Cube } from '../internal/types.js';
import type { Mixing } from './mixing.js';

/** How a scene's samples become the values that solvers see. Every window of a scene gets the same. */
export interface Calibration {
  /** What samples are divided by: twice the RMS of a bright pixel. */
  scale: number;
  /** Counted from 0. */
  bandsLeftOut: number[];
  /** What each band is multiplied by, so that noisy ones count for less. Absent if all count alike. */
  bandWeights?: number[];
  mixing: Mixing;
}

/** The cube as the core is to read it. Without a scale, the core finds one and may leave out more bands. */
export function calibrated(cube: Cube, calibration: Partial<Calibration>): NativeCube {
  const { scale, bandsLeftOut = [], bandWeights, mixing } = calibration;
  return {
    ...nativeCube(cube),
    scale,
    badBands: [...(cube.badBands ?? []), ...bandsLeftOut],
    bandWeights: bandWeights && Float64Array.from(bandWeights),
    hapke: mixing?.kind === 'hapke' ? { ...mixing, reflectanceScale: cube.reflectanceScale ?? 1 } : undefined,
  };
}
