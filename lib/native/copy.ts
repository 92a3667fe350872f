import type { SampleArray } from '../types.js';
import type { Plan } from './run.js';

/** Samples with a stride for each of three axes. */
export interface Strided {
  data: SampleArray;
  offset: number;
  strides: number[];
}

/** Fewer samples than this are copied sooner on the JavaScript thread. */
export const leastPoolCopy = 2 ** 18;

/** Copies, crops or transposes. On the pool, no caller's code may be able to reach either array meanwhile. */
export function planCopy(from: Strided, to: Strided, counts: number[]): Plan<object, void> {
  const size = (counts[0] * counts[1] * counts[2]) / 2;
  return { request: { operation: 'copySamples', from, to, counts }, size, admitted: true, finish: () => {} };
}
