import { type Plan, runSync } from './job.js';
import type { SampleArray } from './types.js';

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

/** Carries out a short copy on this thread, where any array is safe. */
export function copyNow(plan: Plan<object, void>): void {
  runSync({ ...plan, request: { ...plan.request, blocksEventLoop: true } }, { threads: 1 });
}

/** Has the pool touch the pages of a zeroed array of our own, which takes too long for the event loop. */
export function planFaultIn(data: SampleArray): Plan<object, void> {
  const page = 4096 / data.BYTES_PER_ELEMENT;
  const zero = { data: data.slice(0, 1), offset: 0, strides: [0, 0, 0] };
  // A plane, and so a task, for each huge page.
  const pages = { data, offset: 0, strides: [page, 32 * page, 512 * page] };
  return planCopy(zero, pages, [32, 16, Math.floor(data.length / (512 * page))]);
}
