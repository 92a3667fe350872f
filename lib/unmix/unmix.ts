import { check, object, oneOf } from '../check.js';
import { UnmixError } from '../errors.js';
import { type Plan, run, runSync } from '../native/run.js';
import type { Cube, UnmixResult } from '../types.js';
import { type BaselineOptions, planBaseline } from './baselines.js';
import { refinementRules } from './refinement.js';
import { planStvmlu, type StvmluOptions } from './stvmlu.js';

export type UnmixOptions = StvmluOptions | BaselineOptions;

type Method = NonNullable<UnmixOptions['method']>;

const methodRule = oneOf('stvmlu', 'mlnmf', 'l12-nmf', 'l12-rnmf');

/** The options that only some methods take. */
const takenBy: { [Name in keyof StvmluOptions | keyof BaselineOptions]?: Method[] } = {
  ...Object.fromEntries(Object.keys(refinementRules).map((name) => [name, ['stvmlu']])),
  refine: ['stvmlu'],
  alpha: ['stvmlu'],
  candidateRuns: ['stvmlu'],
  candidates: ['stvmlu'],
  mu: ['stvmlu'],
  rho: ['stvmlu'],
  muMax: ['stvmlu'],
  layers: ['stvmlu', 'mlnmf'],
  start: ['mlnmf', 'l12-nmf', 'l12-rnmf'],
  delta: ['mlnmf', 'l12-nmf', 'l12-rnmf'],
  beta: ['l12-rnmf'],
};

/**
 * Splits a cube into its materials' spectra and their share of each pixel, on the pool's threads.
 * Leave the cube's samples unchanged until the promise settles.
 */
export async function unmix(cube: Cube, options: UnmixOptions): Promise<UnmixResult> {
  return run(planUnmix(cube, options), options);
}

/** As `unmix`, with the same result, but blocking this thread. */
export function unmixSync(cube: Cube, options: UnmixOptions): UnmixResult {
  return runSync(planUnmix(cube, options), options);
}

export function planUnmix(cube: Cube, options: UnmixOptions): Plan<never, UnmixResult> {
  check('options', options, object);
  const { method = 'stvmlu' } = options;
  check('method', method, methodRule);
  refuseForeignOptions(method, options);
  return method === 'stvmlu'
    ? planStvmlu(cube, options as StvmluOptions)
    : planBaseline(cube, options as BaselineOptions);
}

function refuseForeignOptions(method: Method, options: UnmixOptions): void {
  for (const [name, methods] of Object.entries(takenBy)) {
    if (Reflect.get(options, name) === undefined || methods.includes(method)) continue;
    const owners = methods.map((owner) => `'${owner}'`).join(', ');
    throw new UnmixError(
      'INVALID_OPTION',
      `The option '${name}' does not belong to the method '${method}', only to ${owners}`,
    );
  }
}
