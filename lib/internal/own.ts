// Memory that no caller's code can reach cannot be transferred, so the pool may read it in place. It can also be
// used again: faulting in a fresh window's pages costs more than reading its samples.
import { constants } from 'node:buffer';
import { backend } from './addon.js';
import { axes, copySamples, type Extent, inOrder, type View, volume } from './geometry.js';
import { run } from './job.js';
import type { SampleArray } from './types.js';

const MOST_SPARES = 8;

const ownBuffers = new WeakSet<ArrayBufferLike>();
const ownFunctions = new WeakSet<object>();
/** Weak, so that they go with the next collection once nothing asks for them. */
const spares: WeakRef<ArrayBuffer>[] = [];

/** Marks a function of ours that keeps no array that it takes or returns. */
export function markAsOurs<Action extends object>(action: Action): Action {
  ownFunctions.add(action);
  return action;
}

export function isOurs(action: object): boolean {
  return ownFunctions.has(action);
}

export function own(data: SampleArray): SampleArray {
  ownBuffers.add(data.buffer);
  return data;
}

export function isOwn({ buffer }: SampleArray): boolean {
  return ownBuffers.has(buffer);
}

/** Call before a caller's code gets the array, and when no job is reading it. */
export function disown({ buffer }: SampleArray): void {
  ownBuffers.delete(buffer);
}

/** Gives up an array's whole buffer for reuse, if it is our own. */
export function recycle({ buffer }: SampleArray): void {
  if (ownBuffers.delete(buffer) && spares.push(new WeakRef(buffer as ArrayBuffer)) > MOST_SPARES)
    spares.shift();
}

/** Not zeroed, so every byte must be written. Throws a RangeError if there is no memory. */
export function unfilledBuffer(bytes: number): ArrayBuffer {
  const index = spares.findIndex((spare) => spare.deref()?.byteLength === bytes);
  if (index >= 0) return spares.splice(index, 1)[0].deref() as ArrayBuffer;
  return bytes > constants.MAX_LENGTH ? new ArrayBuffer(bytes) : Buffer.allocUnsafeSlow(bytes).buffer;
}

/** Fewer samples than this are copied sooner on the JavaScript thread. */
export const leastPoolCopy = 2 ** 18;

/** `copySamples` on the pool, between arrays that no caller's code can reach meanwhile. */
export function copyOnPool(from: View, to: View, size: Extent): Promise<void> {
  // WebAssembly would first copy both arrays whole.
  if (backend() === 'wasm') return copySamples(from, to, size);
  const strided = (view: View) => ({ ...view, strides: inOrder(view.strides, axes) });
  const request = {
    operation: 'copySamples',
    from: strided(from),
    to: strided(to),
    counts: inOrder(size, axes),
  };
  return run({ request, size: volume(size) / 2, admitted: true, finish: () => {} }, {});
}
