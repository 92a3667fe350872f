import { boolean, checkOptions, integer, invalid, number, object, oneOf, type Rules } from '../check.js';
import { checkCube } from '../cube.js';
import { UnmixError } from '../errors.js';
import { type Plan, threadsFor } from '../native/run.js';
import { allocateMaps, type SolveReply, shapeMaps, shapeSpectra, summarize } from '../result.js';
import { alignSpectra, bandsWithGaps, checkSpectra } from '../spectra.js';
import type { Cube, Spectra, UnmixResult } from '../types.js';
import {
  type IterationOptions,
  iterationRules,
  type SearchOptions,
  searchDefaults,
  searchRules,
  withoutJobOptions,
} from './common.js';
import { checkEndmemberCount } from './endmember-count.js';
import {
  type RefinementOptions,
  type RefinementReply,
  refinementRequest,
  refinementRules,
  splitRefinementOptions,
  withRefinement,
} from './refinement.js';
import { doubtsAbout } from './warnings.js';

export interface StvmluOptions extends SearchOptions, IterationOptions, RefinementOptions {
  method?: 'stvmlu';
  /** Default true. False gives the paper's algorithm alone. */
  refine?: boolean;
  /** L, the number of weight matrices. Default 3. */
  layers?: number;
  /** α, the weight of total variation. Default 0.01, or 0 for a list of spectra (height 1). */
  alpha?: number;
  /** λ, the weight of L1/2 sparsity. Default 0.01. */
  lambda?: number;
  /** N, the runs each of VCA and N-FINDR that supply the candidates. Default 5. */
  candidateRuns?: number;
  /** Φ, your own candidate spectra: at least as many as `endmembers`. */
  candidates?: Spectra;
  /** ADMM's penalty starts at `mu` (0.01) and is multiplied by `rho` (1.1) up to `muMax` (1000). */
  mu?: number;
  rho?: number;
  muMax?: number;
}

export interface StvmluReply extends SolveReply {
  endmembers: Float64Array;
  /** Φ as the solver used it, and the rows of it at which the endmembers started. */
  candidates: Float64Array;
  start: number[];
  refinement?: RefinementReply;
}

const mostCandidates = 2048;
const penalty = number(1e-12, 1e12);

const rules: Rules<StvmluOptions> = {
  ...searchRules,
  ...iterationRules,
  ...refinementRules,
  method: oneOf('stvmlu'),
  refine: boolean,
  layers: integer(1, 32),
  alpha: number(0, 1e6),
  lambda: number(0, 1e6),
  candidateRuns: integer(1, 100),
  candidates: object,
  mu: penalty,
  rho: number(1, 1000),
  muMax: penalty,
};

const defaults = {
  ...searchDefaults,
  refine: true,
  layers: 3,
  lambda: 0.01,
  candidateRuns: 5,
  mu: 0.01,
  rho: 1.1,
  muMax: 1000,
  maxIterations: 500,
  tolerance: 1e-3,
};

export function planStvmlu(input: Cube, given: StvmluOptions): Plan<StvmluReply, UnmixResult> {
  const cube = checkCube(input);
  const description = { ...input };
  const [refinement, others] = splitRefinementOptions(withoutJobOptions(checkOptions(given, rules)));
  const { candidates, method = 'stvmlu', ...chosen } = others;
  const options = { ...defaults, alpha: cube.height === 1 ? 0 : 0.01, ...chosen };
  checkEndmemberCount(options.endmembers, cube);
  if (options.mu > options.muMax)
    throw invalid('INVALID_OPTION', 'mu', `at most muMax (${options.muMax})`, options.mu);

  const own = candidates && ownCandidates(candidates, options.endmembers, input);
  if (own) cube.badBands.push(...bandsWithGaps(own, cube.bands));
  const maps = allocateMaps(cube, options.endmembers, options.precision);
  const resolved = {
    ...options,
    ...(candidates && { candidates: candidates.count }),
    threads: threadsFor(given),
  };
  return {
    request: {
      operation: 'stvmlu',
      cube,
      maps,
      ...options,
      candidates: own,
      refinement: options.refine ? refinementRequest(refinement) : undefined,
    },
    size: cube.width * cube.height * (2 * cube.bands + (options.refine ? 400 : 250) * options.endmembers),
    finish: (reply) => ({
      endmembers: shapeSpectra(description, reply.endmembers),
      ...shapeMaps(description, maps),
      summary: withRefinement(
        summarize(method, resolved, reply, doubtsAbout(reply)),
        refinement,
        reply.refinement,
      ),
    }),
  };
}

function ownCandidates(candidates: Spectra, endmembers: number, cube: Cube): Float64Array {
  checkSpectra('candidates', candidates);
  if (candidates.count < endmembers) {
    throw new UnmixError(
      'TOO_MANY_ENDMEMBERS',
      `Cannot find ${endmembers} endmembers with only ${candidates.count} candidates`,
    );
  }
  if (candidates.count > mostCandidates) {
    throw invalid('INVALID_SPECTRA', 'candidates.count', `at most ${mostCandidates}`, candidates.count);
  }
  return alignSpectra('candidates', candidates, cube).data;
}
