import type { JobOptions } from '../types.js';

export function controlsOf({ threads, signal, onProgress }: JobOptions): JobOptions {
  return { threads, signal, onProgress };
}

/** The controls of a step that takes the progress from `from` to `to`, under one stage name if given. */
export function during(controls: JobOptions, from: number, to: number, stage?: string): JobOptions {
  const { threads, signal, onProgress } = controls;
  if (!onProgress) return { threads, signal };
  return {
    threads,
    signal,
    onProgress: (step) =>
      onProgress({
        stage: stage ?? step.stage,
        fraction: step.fraction < 1 ? Math.min(from + (to - from) * step.fraction, to) : to,
      }),
  };
}

/** Times a step, and adds it to what `timings` holds under that name. */
export async function timed<Result>(
  timings: Record<string, number>,
  name: string,
  step: () => Promise<Result>,
): Promise<Result> {
  const began = performance.now();
  const result = await step();
  timings[name] = (timings[name] ?? 0) + performance.now() - began;
  return result;
}
