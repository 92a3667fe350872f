const sliceMilliseconds = 4;
const waiting: (() => void)[] = [];

/**
 * Runs a short task soon, a few milliseconds' worth for each turn of the event loop. Node delivers a busy
 * job's events back to back, so doing the work inside them would keep timers and sockets waiting.
 */
export function takeTurn(task: () => void): void {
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
