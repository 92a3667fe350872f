// The methods that find the endmembers. Weights apply to data rescaled so that bright pixels are near 1.
import { autoOr, boolean, integer, invalid, number, object, oneOf, rule } from '../check.js';
import { UnmixError } from '../errors.js';
import { rowsOf } from '../model.js';
import {
  alpha,
  lambda,
  layers,
  maxIterations,
  option,
  precision,
  type Resolved,
  seed,
  tolerance,
  withDefault,
} from '../options.js';
import { penalty, solverKinds } from '../solvers.js';
import type { CubeDescription, Spectra } from '../types.js';
import {
  bandOptions,
  blind,
  checkSpectraUpTo,
  type MethodPlan,
  type PlacedSpectra,
  placeSpectra,
  spectraOption,
} from './method.js';

const mostCandidates = 2048;
const search = oneOf('vca', 'nfindr');

const start = option(
  rule<'vca' | 'nfindr' | Spectra>(
    `${search.expected}, or spectra`,
    (value) => search.accepts(value) || object.accepts(value),
  ),
  'where the endmembers start: at the pixels that nfindr or vca finds, or at your own spectra',
  { default: 'nfindr' },
);

const searchOptions = {
  seed,
  precision,
  start,
  candidateRuns: option(
    integer(1, 100),
    'how many times each of VCA and N-FINDR is run to find candidate spectra',
    {
      default: 5,
    },
  ),
  candidates: spectraOption('your own candidate spectra, in place of those that VCA and N-FINDR would find'),
};

export const admmOptions = {
  layers: withDefault(layers, 3),
  alpha: withDefault(alpha, 0.01),
  lambda: withDefault(lambda, 0.01),
  mu: option(penalty, 'the penalty with which the ADMM solver starts', {
    default: 0.01,
    placeholder: 'penalty',
  }),
  rho: option(
    solverKinds.stvmlu.settings.rho,
    'the factor by which the ADMM penalty grows in each iteration',
    {
      default: 1.1,
      placeholder: 'factor',
    },
  ),
  muMax: option(penalty, 'the largest value that the ADMM penalty may reach', {
    default: 1000,
    placeholder: 'penalty',
  }),
  maxIterations: withDefault(maxIterations, 500),
  tolerance: withDefault(tolerance, 1e-3),
};

export const stvmluOptions = { ...searchOptions, ...admmOptions };

export const refine = option(
  boolean,
  'use the default method; with this turned off, STVMLU runs as it was published',
  {
    default: true,
  },
);

const { settings } = solverKinds.refined;
const derived = { default: 'auto' } as const;
const derivedWeight = { ...derived, placeholder: 'weight' } as const;

/** Those that take `'auto'` are derived from the scene. */
export const refinementOptions = {
  brightness: option(
    oneOf('auto', 'free', 'fixed'),
    'free lets the brightness vary between pixels, as it does under shade or on slopes; fixed does not',
    derived,
  ),
  geometry: option(
    oneOf('auto', 'facets', 'pure-pixels'),
    'pure-pixels takes the endmembers from the purest pixels; facets infers them from the outline of the mixtures, for scenes without pure pixels',
    derived,
  ),
  noise: option(autoOr(settings.noise), "the noise's standard deviation, in the scene's units", {
    ...derived,
    placeholder: 'sd',
  }),
  tvWeight: option(
    autoOr(settings.tvWeight),
    'how strongly total variation smooths the final maps, in units of the noise',
    derivedWeight,
  ),
  sparsityWeight: option(
    autoOr(number(0, 1000)),
    'how strongly the fit favours explaining pixels as pure ones',
    derivedWeight,
  ),
  shrinkage: option(
    autoOr(settings.shrinkage),
    'how strongly noisy abundances are pulled towards equal shares',
    derivedWeight,
  ),
  smoothing: option(
    settings.smoothing,
    'how readily neighbouring pixels are averaged to lower the noise; 0 turns that off',
    { default: 1 },
  ),
  pureSpread: option(
    number(0, 1000),
    'how much pure pixels may differ and still be averaged into one endmember; 0 turns that averaging off',
    { default: 1 },
  ),
  restarts: option(integer(0, 100), 'how many more times the fit is tried from other starting spectra', {
    default: 5,
  }),
  refineIterations: option(
    integer(1, 10_000),
    'the most iterations that the fit of the endmembers may take',
    { default: 100 },
  ),
  robust: option(boolean, 'leave outlying pixels out while the endmembers are found', { default: true }),
  known: spectraOption(
    'spectra that are held fixed while the other materials are found; the number of endmembers includes them',
  ),
  ...bandOptions,
};

const delta = option(
  solverKinds.nmf.settings.delta,
  "the weight that pulls each pixel's abundances to a sum of 1",
  { placeholder: 'weight' },
);

const nmfOptions = {
  seed,
  precision,
  start,
  lambda: withDefault(lambda, 0.03),
  delta: withDefault(delta, 5),
  maxIterations: withDefault(maxIterations, 3000),
  tolerance: withDefault(tolerance, 2e-5),
};

type Counts = [least: number, most: number];

function placeStart(
  given: string | Spectra,
  scene: CubeDescription,
  [least, most]: Counts,
): PlacedSpectra | undefined {
  if (typeof given === 'string') return undefined;
  checkSpectraUpTo('start', given, Infinity);
  if (least === most && given.count === least) return placeSpectra('spectra of the start', given, scene);
  throw invalid(
    'INVALID_OPTION',
    'endmembers',
    `${given.count}, as many as the start has`,
    least < most ? 'auto' : least,
  );
}

/** The search for candidates and for a start, with which both STVMLU and the default begin. */
function planSearch(options: Resolved<typeof stvmluOptions>, scene: CubeDescription, counts: Counts) {
  const { candidates: own, mu, muMax } = options;
  if (mu > muMax) throw invalid('INVALID_OPTION', 'mu', `at most muMax (${muMax})`, mu);
  if (own) checkSpectraUpTo('candidates', own, mostCandidates);
  if (own && own.count < counts[0]) {
    throw new UnmixError(
      'TOO_MANY_ENDMEMBERS',
      `Cannot find ${counts[0]} endmembers with only ${own.count} candidates`,
    );
  }
  // The core brings them to the scene's level, whatever their units.
  const candidates = own && placeSpectra('candidates', own, { ...scene, reflectanceScale: undefined });
  const placed = placeStart(options.start, scene, counts);
  const request = {
    ...options,
    candidates: candidates?.data,
    start: placed?.data,
    startsFromVca: options.start === 'vca',
  };
  return { request, uses: [candidates, placed] };
}

function planBaseline(
  options: Resolved<typeof nmfOptions>,
  scene: CubeDescription,
  counts: Counts,
): MethodPlan {
  const placed = placeStart(options.start, scene, counts);
  const solver = { kind: 'nmf', delta: options.delta, lambda: options.lambda } as const;
  return {
    request: { ...options, start: placed?.data, startsFromVca: options.start === 'vca' },
    uses: [placed],
    solver,
    jointRank: scene.bands,
    cost: (scene.bands * (counts[1] + 2) * Math.min(options.maxIterations, 1000)) / 20,
    // The abundances trail the moving endmembers, and get only half way with the last ones.
    finish: ({ totals }) => ({ solver: { steps: Math.ceil((totals?.iterations ?? 1) / 2) } }),
  };
}

export const blindMethods = {
  auto: blind({
    options: { ...stvmluOptions, refine, ...refinementOptions },
    obsolete: Object.keys(admmOptions),
    defaults: (isList) => isList && { alpha: 0, smoothing: 0, tvWeight: 0 },
    plan({ known: held, ...options }, scene, counts) {
      const [least, most] = counts;
      if (held) checkSpectraUpTo('known', held, Infinity);
      if (held && held.count >= least) {
        throw invalid(
          'INVALID_OPTION',
          'endmembers',
          `above the ${held.count} known spectra, which it counts too`,
          most,
        );
      }
      const known = held && placeSpectra('known spectra', held, scene);
      const { request, uses } = planSearch(options, scene, counts);
      const chosen = Object.entries<unknown>(request).filter(([, value]) => value !== 'auto');
      return {
        request: { ...Object.fromEntries(chosen), known: known?.data },
        uses: [...uses, known],
        names: held && (held.names?.slice() ?? []),
        solver: { kind: 'refined' },
        cost: 2 * scene.bands + 200 * most,
        unused: {
          names: Object.keys(admmOptions),
          remedy: 'They belong to STVMLU: run that with stvmlu(), or with the command "hyperunmix stvmlu".',
        },
        finish({ refinement: { geometry, sparsityWeight, ...refinement }, measured, trust }) {
          const { brightness, noise, tvWeight, shrinkage } = measured;
          const { iterations, stopReason, costHistory } = refinement;
          return {
            options: { brightness, noise, tvWeight, shrinkage, geometry, sparsityWeight },
            findings: {
              iterations,
              stopReason,
              costHistory,
              refinement: { brightness: brightness as 'free' | 'fixed', ...refinement },
              trust,
            },
          };
        },
      };
    },
  }),

  stvmlu: blind({
    options: { ...stvmluOptions, refine },
    defaults: (isList) => isList && { alpha: 0 },
    plan(options, scene, counts) {
      const { alpha, lambda, mu, rho, muMax } = options;
      const solver = { kind: 'stvmlu', alpha, lambda, mu, rho, muMax } as const;
      return {
        ...planSearch(options, scene, counts),
        solver,
        // It works in the span of its candidates.
        jointRank: Math.min(scene.bands, 10 * counts[1]),
        cost: 2 * scene.bands + 250 * counts[1],
        finish({ totals, endmembers = [], candidates = [], layers = {} }) {
          const weights = Object.values(layers).map((layer) =>
            rowsOf(layer, endmembers.length / scene.bands),
          );
          return {
            solver: { steps: totals?.iterations },
            factors: { candidates: rowsOf(candidates, scene.bands), layers: weights },
          };
        },
      };
    },
  }),

  mlnmf: blind({
    options: {
      ...nmfOptions,
      lambda: withDefault(lambda, 0.1),
      delta: withDefault(delta, 25),
      layers: withDefault(layers, 10),
      maxIterations: withDefault(maxIterations, 400),
      tolerance: withDefault(tolerance, 1e-5),
    },
    plan: (options, scene, counts) => ({
      ...planBaseline(options, scene, counts),
      // Its sparsity has faded by the end of each layer.
      finish: () => ({ solver: { lambda: 0, steps: options.maxIterations } }),
    }),
  }),

  'l12-nmf': blind({ options: nmfOptions, plan: planBaseline }),

  'l12-rnmf': blind({
    options: {
      ...nmfOptions,
      beta: option(
        penalty,
        'a band counts for less once its misfit has a larger norm; by default 0.02·√pixels',
        { placeholder: 'weight' },
      ),
    },
    plan(options, scene, counts) {
      const plan = planBaseline(options, scene, counts);
      return { ...plan, finish: (reply) => ({ ...plan.finish?.(reply), options: { beta: reply.beta } }) };
    },
  }),
};
