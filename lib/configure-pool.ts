import { checkOptions, integer } from './check.js';
import { addon } from './native/addon.js';
import { mostThreads } from './native/run.js';
import { type OptionsOf, option } from './options.js';

export const poolOptions = {
  threads: option(
    integer(1, mostThreads),
    "at first the cores this process may use, capped by its container's CPU quota",
  ),
  maxWaitingJobs: option(
    integer(0),
    'the jobs that may wait for a thread before calls fail with POOL_FULL; at first 256',
  ),
  maxWaitingBytes: option(integer(0), 'the same for the memory of their cubes and results; at first 4 GiB'),
};

/** The limits of the pool that every call in the process shares, worker threads included. */
export interface PoolOptions extends OptionsOf<typeof poolOptions> {}

/**
 * Changes the limits given. Jobs already running or waiting are kept.
 *
 * @example
 * configurePool({ threads: 4, maxWaitingJobs: 32 });
 */
export function configurePool(options: PoolOptions): void {
  addon().configurePool({ ...addon().describePool(), ...checkOptions(options, poolOptions) });
}
