import { constants } from 'node:buffer';
import { UnmixError } from './errors.js';
import { positionsOf } from './spectral-axis.js';
import type { CubeDescription, FloatArray, Precision, Spectra } from './types.js';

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

/** Spectra on the cube's bands and in its units. */
export function shapeSpectra(cube: CubeDescription, data: FloatArray, names?: string[]): Spectra {
  const { bands, reflectanceScale } = cube;
  return {
    data,
    count: data.length / bands,
    bands,
    ...(names && { names: [...names] }),
    ...positionsOf(cube),
    ...(reflectanceScale && { reflectanceScale }),
  };
}
