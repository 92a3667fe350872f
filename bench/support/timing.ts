/** The value below which `share` of the values lie, interpolated. */
export function quantile(values: readonly number[], share: number): number {
  const sorted = [...values].sort((a, b) => a - b);
  const position = share * (sorted.length - 1);
  const below = sorted[Math.floor(position)];
  return below + (sorted[Math.ceil(position)] - below) * (position % 1);
}

export const median = (values: readonly number[]): number => quantile(values, 0.5);

/** Milliseconds of wall time that one call takes, and what it returned. */
export async function timeOnce<Value>(
  call: () => Value | Promise<Value>,
): Promise<{ ms: number; value: Value }> {
  const start = performance.now();
  const value = await call();
  return { ms: performance.now() - start, value };
}

export interface Effort {
  /** Untimed calls first. Default 1. */
  warmUps?: number;
  /** Default 3. */
  leastRuns?: number;
  /** Runs are added until they have taken this long. Default 500. */
  budgetMs?: number;
}

export interface Timing {
  medianMs: number;
  samplesMs: number[];
}

export async function timeMedian(call: () => unknown, effort: Effort = {}): Promise<Timing> {
  const { warmUps = 1, leastRuns = 3, budgetMs = 500 } = effort;
  for (let run = 0; run < warmUps; run++) await call();
  const samplesMs: number[] = [];
  const end = performance.now() + budgetMs;
  while (samplesMs.length < leastRuns || performance.now() < end) samplesMs.push((await timeOnce(call)).ms);
  return { medianMs: median(samplesMs), samplesMs };
}
