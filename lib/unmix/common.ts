import { integer, number, type Rules } from '../check.js';
import { jobRules } from '../native/run.js';
import { precisionRule } from '../result.js';
import type { JobOptions, Precision } from '../types.js';

export const mostEndmembers = 30;

/** Options of every call that looks for endmembers. */
export interface SearchOptions extends JobOptions {
  /** How many materials to find, from 2 to 30. */
  endmembers: number;
  /** Default 0. One seed gives the same bytes on one machine. */
  seed?: number;
  /** Of the per-pixel arithmetic and of the maps. Default `'single'`. */
  precision?: Precision;
}

export interface IterationOptions {
  maxIterations?: number;
  tolerance?: number;
}

export const searchRules: Rules<SearchOptions> = {
  ...jobRules,
  endmembers: integer(2, mostEndmembers),
  seed: integer(0),
  precision: precisionRule,
};

export const searchDefaults = { seed: 0, precision: 'single' } as const;

export const iterationRules: Rules<IterationOptions> = {
  maxIterations: integer(1, 1_000_000),
  tolerance: number(0),
};

/** The options that decide a result, without those that only steer the job. */
export function withoutJobOptions<Options extends JobOptions>(
  options: Options,
): Omit<Options, keyof JobOptions> {
  const { threads: _threads, signal: _signal, onProgress: _onProgress, ...rest } = options;
  return rest;
}
