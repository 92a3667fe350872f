import { runtimeInfo } from 'hyperunmix';
import { formatMs } from '../support/table.js';
import { median, timeOnce } from '../support/timing.js';

/** The smoke mode: small scenes and single runs, whose figures mean nothing. */
export const quick: boolean = process.argv.includes('--quick');

export const allThreads: number = runtimeInfo().pool.threads;

export interface Measurement {
  ms: number;
  samplesMs: number[];
}

export interface Timed<Value> {
  ms: number;
  value: Value;
}

export interface Pair<Value> {
  one: Value;
  all: Value;
}

const leastRuns = 3;

export interface Effort {
  /** Runs are added until they have taken this long. */
  budgetMs?: number;
  /** No run starts after this long, however few there were. */
  patienceMs?: number;
}

export const method =
  `Each time is the median of the runs counted in brackets: at least ${leastRuns} after a warm-up, but fewer ` +
  'for calls that take seconds. A call too slow to repeat has no warm-up of its own.';

/** Repeats a call that reports its own time. Keeps the last value. */
export async function measureTimed<Value>(
  call: () => Promise<Timed<Value>>,
  { budgetMs = 500, patienceMs = 4000 }: Effort = {},
): Promise<Measurement & { value: Value }> {
  const began = performance.now();
  const samplesMs: number[] = [];
  for (;;) {
    const { ms, value } = await call();
    samplesMs.push(ms);
    const spent = performance.now() - began;
    if (quick || spent > patienceMs || (samplesMs.length > leastRuns && spent > budgetMs)) {
      if (samplesMs.length > 1) samplesMs.shift();
      return { ms: median(samplesMs), samplesMs, value };
    }
  }
}

export const measure = <Value>(
  call: () => Value | Promise<Value>,
  effort?: Effort,
): Promise<Measurement & { value: Value }> => measureTimed(() => timeOnce(call), effort);

export async function onOneAndAll<Value>(action: (threads: number) => Promise<Value>): Promise<Pair<Value>> {
  return { one: await action(1), all: await action(allThreads) };
}

export const formatMeasurement = ({ ms, samplesMs }: Measurement): string =>
  `${formatMs(ms)} (${samplesMs.length})`;

/** How many times longer `slow` takes. */
export const ratios = (slow: Pair<{ ms: number }>, fast: Pair<{ ms: number }>): Pair<number> => ({
  one: slow.one.ms / fast.one.ms,
  all: slow.all.ms / fast.all.ms,
});

/** A peer is credited with its better time where threads do not help it. */
export const atBest = <Value extends Measurement>({ one, all }: Pair<Value>): Pair<Value> => ({
  one,
  all: all.ms < one.ms ? all : one,
});

/** Stops the run, since a time means nothing beside a different answer. Returns the difference for the table. */
export function requireAgreement(what: string, difference: number, limit: number): string {
  if (difference <= limit) return difference.toExponential(0);
  throw new Error(`${what}: the results differ by ${difference}, and the limit is ${limit}`);
}
