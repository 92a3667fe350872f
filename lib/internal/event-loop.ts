// Keeps long work on the JavaScript thread from holding up timers and sockets.
import { setImmediate as nextTurn } from 'node:timers/promises';

/** A few milliseconds' worth, first touches of fresh memory included. */
export const SAMPLES_A_TURN = 2 ** 19;
/** Shared between calls, because many small ones in a row stall the loop just as one large one does. */
let samplesSinceTurn = 0;

/** Counts work that has been done, and tells when the event loop should turn. */
export function isTimeToPause(samples: number): boolean {
  samplesSinceTurn += samples;
  if (samplesSinceTurn < SAMPLES_A_TURN) return false;
  samplesSinceTurn = 0;
  return true;
}

/** Runs `work` over `count` items of `samples` samples each, and lets the event loop turn in between. */
export async function inSlices(
  count: number,
  samples: number,
  work: (from: number, to: number) => void,
): Promise<void> {
  const step = Math.ceil(SAMPLES_A_TURN / Math.max(samples, 1));
  for (let from = 0; from < count; from += step) {
    const to = Math.min(from + step, count);
    work(from, to);
    if (isTimeToPause((to - from) * samples)) await nextTurn();
  }
}

/** Works on two items at a time, which hides latency yet leaves half of libuv's threads to the application. */
export async function inPairs<Item>(
  items: Generator<Item>,
  work: (item: Item) => Promise<void>,
  lanes = 2,
): Promise<void> {
  // A lane that fails closes the shared generator, which stops the other.
  const lane = async () => {
    for (const item of items) await work(item);
  };
  for (const outcome of await Promise.allSettled(Array.from({ length: lanes }, lane))) {
    if (outcome.status === 'rejected') throw outcome.reason;
  }
}

const sliceMilliseconds = 4;
const waiting: (() => void)[] = [];

/**
 * Runs a short task soon, a few milliseconds' worth for each turn of the event loop. Node delivers a busy
 * job's events back to back, so doing the work inside them would keep timers and sockets waiting.
 */
export function runSoon(task: () => void): void {
  if (waiting.push(task) === 1) setImmediate(runSlice);
}

function runSlice(): void {
  const deadline = performance.now() + sliceMilliseconds;
  do {
    waiting[0]();
    waiting.shift();
  } while (waiting.length > 0 && performance.now() < deadline);
  if (waiting.length > 0) setImmediate(runSlice);
}

/**
 * Gives a function that takes the values in order. It keeps `atOnce` reads under way, also while the caller is
 * busy with the value that it got last.
 */
export function readingAhead<Value>(
  count: number,
  atOnce: number,
  read: (index: number) => Promise<Value>,
): (index: number) => Promise<Value> {
  const started = new Map<number, Promise<Value>>();
  const startFrom = (first: number): void => {
    for (let index = first; index < Math.min(first + atOnce, count); index++) {
      if (started.has(index)) continue;
      const reading = read(index);
      // Its failure counts when its turn comes, and not at all if the caller fails first.
      reading.catch(() => {});
      started.set(index, reading);
    }
  };
  return async (index) => {
    startFrom(index);
    const value = await (started.get(index) as Promise<Value>);
    started.delete(index);
    startFrom(index + 1);
    return value;
  };
}
