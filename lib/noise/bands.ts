import type { NativeCube } from '../internal/cube.js';
import type { Plan } from '../internal/job.js';
import type { SceneReply } from '../sample/survey.js';

export interface BandNoise extends SceneReply {
  /** Each band's, as a standard deviation; NaN in a bad band. Absent with too few pixels or bands to tell. */
  noise?: number[];
  /** For `cube.bandWeights`. Absent if every band that is of use is ordinary. */
  weights?: number[];
  /** Bands that hold only noise. */
  useless: number[];
}

interface NoiseReply extends SceneReply {
  noise?: number[];
  weights?: number[];
}

/** Measures the noise on a few hundred pixels, none of them in the first `landmarkColumns` columns. */
export function planBandNoise(cube: NativeCube, landmarkColumns = 0): Plan<NoiseReply, BandNoise> {
  return {
    request: { operation: 'noise', cube: withoutLandmarks(cube, landmarkColumns) },
    size: 8000 * cube.bands,
    finish: ({ noise, weights = [], scale, scene }) => ({
      scale,
      scene,
      ...(noise && { noise }),
      ...(weights.some((weight) => weight > 0 && weight < 1) && { weights }),
      useless: weights.flatMap((weight, band) => (weight === 0 ? [band] : [])),
    }),
  };
}

/** A sample's landmarks are its extreme pixels, which would skew a measure of the scene as a whole. */
export function withoutLandmarks(cube: NativeCube, columns: number): NativeCube {
  const { width, height } = cube;
  if (columns === 0 || columns >= width) return cube;
  const mask = cube.mask ? Uint8Array.from(cube.mask) : new Uint8Array(width * height).fill(1);
  for (let row = 0; row < height; row++) mask.fill(0, row * width, row * width + columns);
  return { ...cube, mask };
}
