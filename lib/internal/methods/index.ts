// The one table of methods. Their names, options, flags and reference entries all follow from it.
import { autoOr, check, checkOptions, listOf, object, oneOf, rule } from '../check.js';
import { UnmixError } from '../errors.js';
import { describeBandNoise, describeCount, type Fit, optionsOfMixing } from '../fit.js';
import { jobRules } from '../job.js';
import { createModel, hapkeOf, mixingOf, mixingOptions, numberClasses } from '../model.js';
import {
  checkEndmemberCount,
  endmembers,
  mostEndmembers,
  type OptionsOf,
  type OptionTable,
  option,
  precision,
  refuseForeignOptions,
  resolve,
} from '../options.js';
import { detailOf, kindOf, rescaled, type Solver } from '../solvers.js';
import type { CubeDescription, JobOptions, Spectra, Warning } from '../types.js';
import * as notices from '../warnings/notices.js';
import { blindMethods, refinementOptions, type stvmluOptions } from './blind.js';
import { knownMethods } from './known.js';
import {
  bandOptions,
  bandWeight,
  checkSpectraUpTo,
  type Library,
  type Method,
  type MethodEntry,
  type MethodPlan,
  pixelOptions,
  placeSpectra,
} from './method.js';

export const methods = { blind: blindMethods, known: knownMethods };

type BlindName = keyof typeof blindMethods;
type KnownName = keyof typeof knownMethods;
type TableOf<Name extends BlindName | KnownName> = (typeof blindMethods &
  typeof knownMethods)[Name]['options'];

const namesOf = <Name extends string>(table: Record<Name, unknown>): Name[] => Object.keys(table) as Name[];
const without = <Value>(table: Record<string, Value>, names: string[]): Record<string, Value> =>
  Object.fromEntries(Object.entries(table).filter(([name]) => !names.includes(name)));
const optionsByMethod = (
  table: Record<string, { options: OptionTable; obsolete?: string[] }>,
): Record<string, OptionTable> =>
  Object.fromEntries(
    Object.entries(table).map(([name, { options, obsolete = [] }]) => [name, without(options, obsolete)]),
  );

export const optionsByBlindMethod = optionsByMethod(methods.blind);
export const optionsByKnownMethod = optionsByMethod(methods.known);

export const blindOptions = {
  endmembers: option(
    autoOr(endmembers),
    'how many materials to find, from 2 to 30, or auto for the number that the scene suggests',
    { short: 'm' },
  ),
  method: option(
    oneOf(...namesOf(methods.blind)),
    "how the materials are found. Besides auto, there are the methods that STVMLU's paper compares with. The name stvmlu gives the paper's own algorithm only if refine is turned off too",
    { default: 'auto' },
  ),
  ...mixingOptions,
  ...pixelOptions,
};

export const abundanceOptions = {
  method: option(
    oneOf(...namesOf(methods.known)),
    'how the abundances are found. With fcls, the default, they sum to one, and with nnls they need not. scaled-nnls allows for shade, and sparse chooses a few spectra from a large library. bundles, mesma and monte-carlo are for several spectra in each class; with classes, bundles is the default',
  ),
  precision,
  ...mixingOptions,
  ...bandOptions,
  ...pixelOptions,
};

interface SearchOptions extends JobOptions, OptionsOf<typeof mixingOptions & typeof pixelOptions> {
  endmembers: number | 'auto';
}
export interface RefinementOptions extends OptionsOf<typeof refinementOptions> {}
/** The options of `stvmlu`. */
export interface PaperOptions extends SearchOptions, OptionsOf<typeof stvmluOptions> {}
/** The options of the default method, which the first releases called `'stvmlu'`. */
export interface StvmluOptions extends SearchOptions, OptionsOf<TableOf<'auto'>> {
  method?: 'auto' | 'stvmlu';
}
export interface BaselineOptions extends SearchOptions, OptionsOf<TableOf<'mlnmf'> & TableOf<'l12-rnmf'>> {
  method: Exclude<BlindName, 'auto' | 'stvmlu'>;
}
export type UnmixOptions = StvmluOptions | BaselineOptions;

/** An option that the method does not take is refused. */
export interface AbundanceOptions
  extends JobOptions,
    OptionsOf<
      typeof abundanceOptions &
        TableOf<'fcls'> &
        TableOf<'sparse'> &
        TableOf<'mesma'> &
        TableOf<'monte-carlo'>
    > {}

const mostSpectra = 4000;
/** A working map costs about three times the memory of one that is only written. */
const writtenPerWorkingMap = 3;
/** So many are solved together in any case. */
const fewMaps = 32;
/** Sizes the sample's landmarks before the count is known. */
const likelyMaterials = 10;

interface Planned {
  plan: MethodPlan;
  /** As the summary lists them. */
  options: Record<string, unknown>;
  warnings: Warning[];
}

/** `checked` holds the caller's options. Those that have no effect are listed at their defaults. */
function planEntry<Given>(
  entry: MethodEntry<OptionTable, Given>,
  checked: object,
  scene: CubeDescription,
  given: Given,
): Planned {
  const defaults = entry.defaults?.(scene.height === 1, checked) || {};
  const options: Record<string, unknown> = resolve(entry.options, { ...defaults, ...checked });
  const plan = entry.plan(options, scene, given);
  const { names = [], remedy = '' } = plan.unused ?? {};
  const usual: Record<string, unknown> = resolve(entry.options, defaults);
  // All of them at their defaults are a summary's options, passed back.
  const isEcho = names.every((name) => Reflect.get(checked, name) === usual[name]);
  const ignored = isEcho ? [] : names.filter((name) => name in checked);
  const listed = { ...options, ...Object.fromEntries(names.map((name) => [name, usual[name]])) };
  for (const [name, value] of Object.entries(listed)) if (object.accepts(value)) delete listed[name];
  const warnings = [
    ...(ignored.length > 0 ? [notices.optionsIgnored(ignored, remedy)] : []),
    ...(plan.uses ?? []).flatMap((spectra) => spectra?.warnings ?? []),
  ];
  return { plan, options: listed, warnings };
}

/** What blind and known methods do alike. `sizes` and `request` go over those of the plan. */
function methodOf(
  name: string,
  { plan, options, warnings }: Planned,
  checked: object,
  scene: CubeDescription,
  own: Pick<Method, 'materials' | 'count' | 'landmarksFor' | 'seed' | 'cost' | 'request'> & {
    library?: Library & Pick<Spectra, 'classes'>;
  },
): Method {
  const { library, ...sizes } = own;
  const mixing = mixingOf(checked);
  const common = resolve({ precision, ...bandOptions, ...pixelOptions }, checked);
  const given = Array.isArray(common.bandWeights) ? [...common.bandWeights] : undefined;
  if (given) check('bandWeights', given, listOf(bandWeight, scene.bands));
  return {
    ...sizes,
    precision: common.precision,
    detail: detailOf(plan.solver),
    jointRank: plan.jointRank,
    solvesWhole: Boolean(plan.jointRank),
    request: {
      ...own.request,
      unusableBands: (plan.uses ?? []).flatMap((spectra) => spectra?.gaps ?? []),
      bandWeights: given,
      keepSuspectPixels: common.keepSuspectPixels,
      baseline: common.baseline,
      weighsBands: !plan.jointRank && (common.bandWeights ?? 'auto') === 'auto',
      hapke: hapkeOf(mixing, scene),
    },
    finish(reply, threads): Fit {
      const { scale, bandsLeftOut, brightPixel, noise, screen, oddBands, agreement } = reply;
      const later = plan.finish?.(reply) ?? {};
      const spectra = reply.endmembers ?? library?.data ?? [];
      const found = reply.endmembers && spectra.length / scene.bands;
      const names =
        found && plan.names
          ? Array.from({ length: found }, (_, row) => plan.names?.[row] ?? `Material ${row + 1}`)
          : plan.names;
      const solver = rescaled(
        { ...plan.solver, ...reply.measured, ...later.solver } as Solver,
        (setting) => setting / scale,
      );
      const bandNoise = reply.bands && describeBandNoise(reply.bands);
      const count = reply.count && describeCount(reply.count);
      const calibration = {
        scale,
        bandsLeftOut,
        bandWeights: given ?? bandNoise?.weights,
        baseline: common.baseline,
        mixing,
        screen,
      };
      return {
        origin: found ? 'blind' : 'known',
        model: createModel(scene, spectra, calibration, {
          method: name,
          names,
          classes: library?.classes,
          solver,
          precision: common.precision,
        }),
        findings: {
          options: {
            ...options,
            ...common,
            ...later.options,
            ...(found && { endmembers: found }),
            ...optionsOfMixing(mixing),
            threads,
          },
          ...(bandNoise && { bandNoise }),
          ...(count && { count }),
          ...(noise !== undefined && { noise }),
          ...later.findings,
        },
        warnings: [
          ...(count ? [notices.countSuggested(found as number, count)] : []),
          ...warnings,
          ...notices.noisyBands(bandNoise?.leftOut.length ?? 0, scene.bands - bandsLeftOut.length),
          ...(later.warnings ?? []),
        ],
        brightPixel,
        oddBands,
        agreement,
        factors: later.factors,
      };
    },
  };
}

/** The first releases called the default `'stvmlu'`, and had the paper's algorithm under `refine: false`. */
function blindNameOf({ method, refine }: { method?: BlindName; refine?: boolean }): BlindName {
  if (method === 'auto' && refine === false)
    throw new UnmixError(
      'INVALID_OPTION',
      "The method 'auto' always refines. For STVMLU as published, use stvmlu()",
    );
  if (method !== undefined) check('method', method, blindOptions.method);
  return method === undefined || method === 'stvmlu' ? (refine === false ? 'stvmlu' : 'auto') : method;
}

export function blindMethod(scene: CubeDescription, given: UnmixOptions): Method {
  check('options', given, object);
  const name = blindNameOf(given);
  const entry = methods.blind[name] as MethodEntry<OptionTable, [number, number]>;
  // To leave an option of the default to the scene is no reason to refuse it.
  const idle =
    name === 'stvmlu'
      ? Object.keys(refinementOptions).filter((key) => Reflect.get(given, key) === 'auto')
      : [];
  const wanted = without<unknown>({ ...given }, idle);
  refuseForeignOptions(without(wanted, entry.obsolete ?? []), name, optionsByBlindMethod);
  const checked = checkOptions<Partial<StvmluOptions>>(wanted, {
    ...jobRules,
    ...blindOptions,
    ...entry.options,
  } as never);

  const suggests = checked.endmembers === 'auto';
  if (!suggests) check('endmembers', checked.endmembers, endmembers);
  const least = suggests
    ? Math.min(Math.max(2, Number(checked.known?.count) + 1 || 2), mostEndmembers)
    : (checked.endmembers as number);
  const most = suggests
    ? Math.max(least, Math.min(mostEndmembers, scene.bands, Number(checked.candidates?.count) || Infinity))
    : least;
  checkEndmemberCount(least, scene);

  const planned = planEntry(entry, checked, scene, [least, most]);
  if (checked.candidates) planned.options.candidates = checked.candidates.count;
  if (checked.method === 'stvmlu' && checked.refine === undefined)
    planned.warnings.unshift(notices.defaultRanForStvmlu());
  return methodOf(name, planned, checked, scene, {
    materials: most,
    count: suggests ? undefined : least,
    landmarksFor: suggests ? likelyMaterials : least,
    seed: checked.seed,
    cost: planned.plan.cost ?? 0,
    request: {
      method: { ...planned.plan.request, kind: name, endmembers: least },
      mostEndmembers: suggests ? most : 0,
    },
  });
}

export function paperMethod(scene: CubeDescription, options: PaperOptions): Method {
  check('options', options, object);
  // A summary's options, passed back, may hold these two.
  const { method = 'stvmlu', refine = false } = options as { method?: unknown; refine?: unknown };
  check('method', method, oneOf('stvmlu'));
  check(
    'refine',
    refine,
    rule('false', (value) => value === false),
  );
  return blindMethod(scene, { ...options, refine: false });
}

export function knownSpectraMethod(
  scene: CubeDescription,
  spectra: Spectra,
  given: AbundanceOptions,
): Method {
  check('options', given, object);
  const { method: name = spectra?.classes ? 'bundles' : 'fcls' } = given;
  check('method', name, abundanceOptions.method);
  refuseForeignOptions(given, name, optionsByKnownMethod);
  const checked = checkOptions<object>(given, {
    ...jobRules,
    ...abundanceOptions,
    ...optionsByKnownMethod[name],
  });
  checkSpectraUpTo('spectra', spectra, mostSpectra);

  const placed = placeSpectra('spectra', spectra, scene);
  const library = {
    data: placed.data,
    classes: spectra.classes?.slice(),
    ...numberClasses(spectra.count, spectra.classes),
  };
  const { count, classOf } = library;
  const planned = planEntry(
    methods.known[name] as MethodEntry<OptionTable, Library>,
    checked,
    scene,
    library,
  );
  const plan = Object.assign(planned.plan, { uses: [placed], names: spectra.names?.slice() });
  planned.warnings.push(...placed.warnings);
  return methodOf(name, planned, checked, scene, {
    library,
    count,
    materials: Math.max(
      plan.workingMaps ?? 0,
      Math.min(count, fewMaps),
      Math.ceil(count / writtenPerWorkingMap),
    ),
    landmarksFor: plan.landmarksFor ?? 0,
    cost: scene.bands / 4 + (plan.cost ?? kindOf(plan.solver).cost(plan.solver, classOf)),
    request: { method: { kind: 'known', spectra: placed.data, classOf, solver: plan.solver } },
  });
}
