import { constants } from 'node:buffer';
import { oneOf } from './check.js';
import { UnmixError } from './errors.js';
import type {
  CubeDescription,
  FloatArray,
  Maps,
  Precision,
  SceneSummary,
  Spectra,
  StopReason,
  Summary,
  Warning,
} from './types.js';

export const precisionRule = oneOf('single', 'double');

/** The fields that every solving operation of the addon answers with. */
export interface SolveReply {
  scene: SceneSummary;
  /** What the samples were divided by. */
  scale: number;
  iterations: number;
  stopReason: StopReason;
  costHistory: number[];
  cover: number[];
  residual: number;
  noise?: number;
  timings: Record<string, number>;
}

/** The arrays that the core fills. Nobody else may see them until it has. */
export type MapArrays = Record<keyof Maps, FloatArray>;

/** Not zeroed, which can hold the event loop for 100 ms. Every value must be written before a user sees it. */
export function allocate(precision: Precision, length: number): FloatArray {
  const Values = precision === 'double' ? Float64Array : Float32Array;
  const bytes = length * Values.BYTES_PER_ELEMENT;
  try {
    if (bytes > constants.MAX_LENGTH) return new Values(length);
    return new Values(Buffer.allocUnsafeSlow(bytes).buffer, 0, length);
  } catch (cause) {
    throw new UnmixError('OUT_OF_MEMORY', `There is not enough memory for a result of ${length} values`, {
      cause,
    });
  }
}

export function allocateMaps(cube: CubeDescription, materials: number, precision: Precision): MapArrays {
  const pixels = cube.width * cube.height;
  return {
    abundances: allocate(precision, pixels * materials),
    brightness: allocate(precision, pixels),
    residual: allocate(precision, pixels),
  };
}

export function shapeMaps(cube: CubeDescription, arrays: MapArrays, names?: string[]): Maps {
  const { width, height, georeference } = cube;
  const bands = arrays.abundances.length / (width * height);
  return {
    ...arrays,
    abundances: {
      data: arrays.abundances,
      width,
      height,
      bands,
      interleave: 'bsq',
      ...(names && { bandNames: [...names] }),
      ...(georeference && { georeference }),
    },
  };
}

/** Spectra on the cube's bands and in its units. */
export function shapeSpectra(cube: CubeDescription, data: FloatArray, names?: string[]): Spectra {
  const { bands, wavelengths, reflectanceScale } = cube;
  return {
    data,
    count: data.length / bands,
    bands,
    ...(names && { names: [...names] }),
    ...(wavelengths && { wavelengths: Array.from(wavelengths) }),
    ...(reflectanceScale && { reflectanceScale }),
  };
}

export function summarize<Options>(
  method: string,
  options: Options,
  reply: SolveReply,
  warnings: Warning[],
): Summary<Options> {
  const { scene, iterations, stopReason, costHistory, cover, residual, noise, timings } = reply;
  return {
    formatVersion: 1,
    method,
    options,
    scene,
    iterations,
    stopReason,
    costHistory,
    cover,
    residual,
    ...(noise !== undefined && { noise }),
    warnings: [...commonWarnings(reply), ...warnings],
    timings,
  };
}

function commonWarnings({ scene, stopReason, iterations }: SolveReply): Warning[] {
  const warnings: Warning[] = [];
  if (stopReason === 'max-iterations') {
    warnings.push({
      code: 'NOT_CONVERGED',
      message: `The solver was still moving after ${iterations} iterations; raise maxIterations to let it settle.`,
    });
  }
  if (scene.pixelsLeftOut.invalid > scene.pixelsUsed) {
    warnings.push({
      code: 'MANY_INVALID_PIXELS',
      message: `${scene.pixelsLeftOut.invalid} pixels hold NaN or no-data and only ${scene.pixelsUsed} do not. If a few bands are the cause, mark them as bad.`,
    });
  }
  return warnings;
}
