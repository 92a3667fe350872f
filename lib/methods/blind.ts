// Chooses among the methods that find the endmembers.
import { autoOr, check, checkOptions, object, oneOf } from '../internal/check.js';
import { UnmixError } from '../internal/errors.js';
import { jobRules } from '../internal/job.js';
import {
  checkEndmemberCount,
  endmembers,
  type OptionsOf,
  option,
  refuseForeignOptions,
} from '../internal/options.js';
import type { CubeDescription, JobOptions } from '../internal/types.js';
import { mixingOf, mixingOptions } from '../model/mixing.js';
import { bandOptions } from './bands.js';
import { type Baseline, baselineMethod, baselineOptions } from './baselines.js';
import type { Method } from './method.js';
import { refinedMethod, refinementOptions } from './refinement.js';
import { stvmluMethod, stvmluOptions } from './stvmlu.js';
import { withSuggestedCount } from './suggested-count.js';
import { withTrust } from './trust.js';

export const blindOptions = {
  endmembers: option(
    autoOr(endmembers),
    "how many materials to find, from 2 to 30; 'auto' takes the suggested count",
    {
      short: 'm',
    },
  ),
  method: option(oneOf('stvmlu', 'mlnmf', 'l12-nmf', 'l12-rnmf'), 'STVMLU, or a baseline of its paper', {
    default: 'stvmlu',
  }),
  ...mixingOptions,
};

const refinedOnly = { ...refinementOptions, ...bandOptions };

export const optionsByBlindMethod = { stvmlu: { ...stvmluOptions, ...refinedOnly }, ...baselineOptions };

interface SearchOptions extends JobOptions, OptionsOf<typeof mixingOptions> {
  endmembers: number | 'auto';
}

export interface RefinementOptions extends OptionsOf<typeof refinedOnly> {}

export interface StvmluOptions extends SearchOptions, OptionsOf<typeof stvmluOptions>, RefinementOptions {
  method?: 'stvmlu';
}

export interface BaselineOptions
  extends SearchOptions,
    OptionsOf<(typeof baselineOptions)['mlnmf'] & (typeof baselineOptions)['l12-rnmf']> {
  method: Baseline;
}

export type UnmixOptions = StvmluOptions | BaselineOptions;

export function blindMethod(scene: CubeDescription, given: UnmixOptions): Method {
  check('options', given, object);
  const { method = 'stvmlu' } = given;
  check('method', method, blindOptions.method);
  refuseForeignOptions(given, method, optionsByBlindMethod);
  const options = checkOptions<object>(given, {
    ...jobRules,
    ...blindOptions,
    ...optionsByBlindMethod[method],
  });
  const refines = Reflect.get(options, 'refine') !== false;
  if (!refines) refuseRefinementOptions(options);

  const withCount = (count: number): Method => {
    checkEndmemberCount(count, scene);
    if (method !== 'stvmlu') return baselineMethod(scene, method, count, options);
    return refines ? withTrust(refinedMethod(scene, count, options)) : stvmluMethod(scene, count, options);
  };
  if (given.endmembers === 'auto')
    return withSuggestedCount(withCount, (given as StvmluOptions).known?.count, mixingOf(options));
  check('endmembers', given.endmembers, endmembers);
  return withCount(given.endmembers);
}

function refuseRefinementOptions(options: object): void {
  const [name] = Object.entries(options).find(([key, value]) => key in refinedOnly && value !== 'auto') ?? [];
  if (name)
    throw new UnmixError(
      'INVALID_OPTION',
      `The option ${name} belongs to the refinement, which is turned off`,
    );
}
