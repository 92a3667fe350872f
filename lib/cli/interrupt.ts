import { constants } from 'node:os';
import type { JobOptions } from '../internal/types.js';
import { ProgressBar } from './progress.js';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
/** How long a step that cannot be cancelled, such as inflating a file, may delay the exit. */
const GRACE_MILLISECONDS = 1500;

export type Controls = Required<Pick<JobOptions, 'signal' | 'onProgress'>>;

/** Runs `work` under a progress bar. Ctrl-C cancels it, and sets the exit code that shells expect. */
export async function withProgress<Result>(work: (controls: Controls) => Promise<Result>): Promise<Result> {
  const controller = new AbortController();
  const bar = new ProgressBar();
  const stop = (signal: NodeJS.Signals): void => {
    // A repeat is not impatience: npm forwards the Ctrl-C that the terminal has already sent.
    process.exitCode = 128 + constants.signals[signal];
    controller.abort();
    setTimeout(() => {
      bar.clear();
      process.exit();
    }, GRACE_MILLISECONDS).unref();
  };
  for (const signal of SIGNALS) process.on(signal, stop);
  try {
    return await work({ signal: controller.signal, onProgress: bar.update });
  } finally {
    bar.clear();
    if (!controller.signal.aborted) for (const signal of SIGNALS) process.off(signal, stop);
  }
}
