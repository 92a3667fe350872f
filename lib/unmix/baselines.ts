import { checkOptions, integer, number, oneOf, type Rules } from '../check.js';
import { checkCube } from '../cube.js';
import { type Plan, threadsFor } from '../native/run.js';
import { allocateMaps, type SolveReply, shapeMaps, shapeSpectra, summarize } from '../result.js';
import type { Cube, UnmixResult } from '../types.js';
import {
  type IterationOptions,
  iterationRules,
  type SearchOptions,
  searchDefaults,
  searchRules,
  withoutJobOptions,
} from './common.js';
import { checkEndmemberCount } from './endmember-count.js';
import { doubtsAbout } from './warnings.js';

/** The methods that the paper compares STVMLU with. Weights apply to data rescaled so that bright pixels are near 1. */
export interface BaselineOptions extends SearchOptions, IterationOptions {
  method: 'mlnmf' | 'l12-nmf' | 'l12-rnmf';
  /** The search whose pixels the endmembers start from. Default `'nfindr'`, which is STVMLU's start. */
  start?: 'vca' | 'nfindr';
  /** λ, the weight of L1/2 sparsity. Default 0.03; in `'mlnmf'` 0.1, fading within each layer. */
  lambda?: number;
  /** δ, the weight that pulls each pixel's abundances to a sum of 1. Default 5, or 25 for `'mlnmf'`. */
  delta?: number;
  /** `'l12-rnmf'` only. β: a band counts for less once its misfit has a larger norm. Default 0.02·√pixels. */
  beta?: number;
  /** `'mlnmf'` only. Default 10. */
  layers?: number;
}

export interface BaselineReply extends SolveReply {
  endmembers: Float64Array;
  beta: number;
}

const rules: Rules<BaselineOptions> = {
  ...searchRules,
  ...iterationRules,
  method: oneOf('mlnmf', 'l12-nmf', 'l12-rnmf'),
  start: oneOf('vca', 'nfindr'),
  lambda: number(0, 1e6),
  delta: number(0, 1e6),
  beta: number(1e-12, 1e12),
  layers: integer(1, 32),
};

const sharedDefaults = {
  ...searchDefaults,
  start: 'nfindr',
  lambda: 0.03,
  delta: 5,
  maxIterations: 3000,
  tolerance: 2e-5,
};

const defaults = {
  mlnmf: { ...sharedDefaults, lambda: 0.1, delta: 25, layers: 10, maxIterations: 400, tolerance: 1e-5 },
  'l12-nmf': sharedDefaults,
  'l12-rnmf': sharedDefaults,
};

export function planBaseline(input: Cube, given: BaselineOptions): Plan<BaselineReply, UnmixResult> {
  const cube = checkCube(input);
  const description = { ...input };
  const { method, ...chosen } = withoutJobOptions(checkOptions(given, rules));
  const options = { ...defaults[method], ...chosen };
  checkEndmemberCount(options.endmembers, cube);
  const maps = allocateMaps(cube, options.endmembers, options.precision);
  const threads = threadsFor(given);
  return {
    request: { operation: 'baseline', method, cube, maps, ...options },
    size: (cube.data.length * (options.endmembers + 2) * Math.min(options.maxIterations, 1000)) / 20,
    finish(reply): UnmixResult {
      const resolved = { ...options, ...(method === 'l12-rnmf' && { beta: reply.beta }), threads };
      return {
        endmembers: shapeSpectra(description, reply.endmembers),
        ...shapeMaps(description, maps),
        summary: summarize(method, resolved, reply, doubtsAbout(reply)),
      };
    },
  };
}
