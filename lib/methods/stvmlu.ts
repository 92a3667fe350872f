import { boolean, integer, invalid } from '../internal/check.js';
import { UnmixError } from '../internal/errors.js';
import {
  alpha,
  lambda,
  layers,
  maxIterations,
  option,
  precision,
  type Resolved,
  resolve,
  seed,
  tolerance,
  withDefault,
} from '../internal/options.js';
import { alignSpectra, bandsWithGaps } from '../internal/spectra.js';
import type { CubeDescription, Spectra } from '../internal/types.js';
import { mixingOf } from '../model/mixing.js';
import { penalty, penaltyGrowth } from '../model/solvers/multiplicative.js';
import { checkSpectraUpTo, spectraOption } from './given-spectra.js';
import { type JointReply, jointMethod } from './joint.js';
import type { Method } from './method.js';

const mostCandidates = 2048;

export const stvmluOptions = {
  seed,
  precision,
  refine: option(boolean, "go beyond the paper's algorithm; without it you get STVMLU as published", {
    default: true,
  }),
  layers: withDefault(layers, 3),
  alpha: { ...alpha, help: `${alpha.help}; by default 0.01, or 0 for a list of spectra (height 1)` },
  lambda: withDefault(lambda, 0.01),
  candidateRuns: option(integer(1, 100), 'the runs each of VCA and N-FINDR that supply candidates', {
    default: 5,
  }),
  candidates: spectraOption('your own candidate spectra, in place of VCA and N-FINDR'),
  mu: option(penalty, "ADMM's first penalty", { default: 0.01, placeholder: 'penalty' }),
  rho: option(penaltyGrowth, 'its growth an iteration', { default: 1.1, placeholder: 'factor' }),
  muMax: option(penalty, 'its limit', { default: 1000, placeholder: 'penalty' }),
  maxIterations: withDefault(maxIterations, 500),
  tolerance: withDefault(tolerance, 1e-3),
};

export interface StvmluSettings {
  /** As the summary lists them. */
  options: Omit<Resolved<typeof stvmluOptions>, 'candidates'> & { alpha: number; candidates?: number };
  /** For the core, which also needs `endmembers`. */
  request: { operation: string };
  /** Where the user's candidates have gaps. */
  bandsLeftOut: number[];
}

/** `endmembers` is the least number that will be sought. */
export function stvmluSettings(scene: CubeDescription, endmembers: number, given: object): StvmluSettings {
  const { candidates, ...resolved } = resolve(stvmluOptions, given);
  const options = { alpha: scene.height === 1 ? 0 : 0.01, ...resolved };
  if (options.mu > options.muMax)
    throw invalid('INVALID_OPTION', 'mu', `at most muMax (${options.muMax})`, options.mu);
  const own = candidates && ownCandidates(candidates, endmembers, scene);
  const request = { ...options, operation: 'stvmlu', candidates: own };
  return {
    options: { ...options, ...(candidates && { candidates: candidates.count }) },
    request,
    bandsLeftOut: own ? bandsWithGaps(own, scene.bands) : [],
  };
}

/** The paper's algorithm alone. */
export function stvmluMethod(scene: CubeDescription, endmembers: number, given: object): Method {
  const settings = stvmluSettings(scene, endmembers, given);
  const { alpha, lambda, mu, rho, muMax, precision } = settings.options;
  const request = { ...settings.request, endmembers };
  return jointMethod<JointReply>(scene, {
    name: 'stvmlu',
    endmembers,
    precision,
    mixing: mixingOf(given),
    bandsLeftOut: settings.bandsLeftOut,
    request,
    // It works in the span of its candidates.
    rank: Math.min(scene.bands, 10 * endmembers),
    cost: 2 * scene.bands + 250 * endmembers,
    describe: ({ iterations }) => ({
      options: { ...settings.options, endmembers },
      solver: { kind: 'stvmlu', alpha, lambda, mu, rho, muMax, steps: iterations },
    }),
  });
}

function ownCandidates(candidates: Spectra, endmembers: number, scene: CubeDescription): Float64Array {
  checkSpectraUpTo('candidates', candidates, mostCandidates);
  if (candidates.count >= endmembers) return alignSpectra('candidates', candidates, scene).data;
  throw new UnmixError(
    'TOO_MANY_ENDMEMBERS',
    `Cannot find ${endmembers} endmembers with only ${candidates.count} candidates`,
  );
}
