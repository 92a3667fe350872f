// The methods that the paper compares STVMLU with. Weights apply to data rescaled so that bright pixels are near 1.
import { number, oneOf } from '../internal/check.js';
import {
  lambda,
  layers,
  maxIterations,
  option,
  precision,
  resolve,
  seed,
  tolerance,
  withDefault,
} from '../internal/options.js';
import type { CubeDescription } from '../internal/types.js';
import { mixingOf } from '../model/mixing.js';
import { sumWeight } from '../model/solvers/multiplicative.js';
import { type JointReply, jointMethod } from './joint.js';
import type { Method } from './method.js';

const delta = option(sumWeight, "the weight that pulls each pixel's abundances to a sum of 1", {
  placeholder: 'weight',
});

const sparseOptions = {
  seed,
  precision,
  start: option(oneOf('vca', 'nfindr'), 'the search whose pixels the endmembers start from', {
    default: 'nfindr',
  }),
  lambda: withDefault(lambda, 0.03),
  delta: withDefault(delta, 5),
  maxIterations: withDefault(maxIterations, 3000),
  tolerance: withDefault(tolerance, 2e-5),
};

export const baselineOptions = {
  mlnmf: {
    ...sparseOptions,
    lambda: withDefault(lambda, 0.1),
    delta: withDefault(delta, 25),
    layers: withDefault(layers, 10),
    maxIterations: withDefault(maxIterations, 400),
    tolerance: withDefault(tolerance, 1e-5),
  },
  'l12-nmf': sparseOptions,
  'l12-rnmf': {
    ...sparseOptions,
    beta: option(
      number(1e-12, 1e12),
      'a band counts for less once its misfit has a larger norm; by default 0.02·√pixels',
      {
        placeholder: 'weight',
      },
    ),
  },
};

export type Baseline = keyof typeof baselineOptions;

export function baselineMethod(
  scene: CubeDescription,
  name: Baseline,
  endmembers: number,
  given: object,
): Method {
  const options = { ...resolve(baselineOptions[name], given), endmembers };
  const request = { ...options, operation: 'baseline', method: name };
  return jointMethod<JointReply & { beta: number }>(scene, {
    name,
    endmembers,
    precision: options.precision,
    mixing: mixingOf(given),
    request,
    rank: scene.bands,
    cost: (scene.bands * (endmembers + 2) * Math.min(options.maxIterations, 1000)) / 20,
    describe: ({ beta, iterations }) => ({
      options: { ...options, ...(name === 'l12-rnmf' && { beta }) },
      solver: {
        kind: 'nmf',
        delta: options.delta,
        // MLNMF's sparsity has faded by the end of each layer. In the others the abundances trail the moving
        // endmembers, and get only half way with the last ones.
        ...(name === 'mlnmf'
          ? { lambda: 0, steps: options.maxIterations }
          : { lambda: options.lambda, steps: Math.ceil(iterations / 2) }),
      },
    }),
  });
}
