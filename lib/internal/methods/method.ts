// What a method is, and what all of them share.
import { boolean, invalid, listOf, number, object, type Rule, rule } from '../check.js';
import { UnmixError } from '../errors.js';
import type { CountReply, Findings, Fit, Totals } from '../fit.js';
import { area } from '../geometry.js';
import type { CoreRequest } from '../job.js';
import { baseline, type Calibration, type Classes } from '../model.js';
import { type OptionDeclaration, type OptionTable, option, type Resolved } from '../options.js';
import type { Solver } from '../solvers.js';
import { alignSpectra, bandsWithGaps, checkSpectra } from '../spectra.js';
import type { Workload } from '../tiling.js';
import type {
  CubeDescription,
  OptionalMap,
  Precision,
  RefinementSummary,
  Spectra,
  TrustSummary,
  Warning,
} from '../types.js';
import * as notices from '../warnings/notices.js';

/** What the core's operation "unmix" answers with. All is in the input's units. */
export interface FitReply extends Pick<Fit, 'oddBands' | 'agreement'>, Pick<Calibration, 'screen'> {
  scale: number;
  bandsLeftOut: number[];
  brightPixel: number;
  samplePixels: number;
  /** The solver's settings that the fit measured. */
  measured: Record<string, unknown>;
  count?: CountReply;
  bands?: { noise: number[]; weights: number[] };
  totals?: Totals;
  /** From a blind method. */
  endmembers?: Float64Array;
  noise?: number;
  refinement: Omit<RefinementSummary, 'brightness'> & { geometry: string; sparsityWeight: number };
  trust?: TrustSummary;
  candidates?: Float64Array;
  layers?: Record<number, Float64Array>;
  beta: number;
  sparseRank: number;
}

const mostSamplePixels = 40_960;

/** A way to a model for one scene. Its options are checked when it is made, before any pixel is read. */
export interface Method extends Workload {
  precision: Precision;
  /** How many maps there will be, unless the sample is to suggest that, and which further one. */
  count?: number;
  detail?: OptionalMap;
  /** The materials for which the sample needs landmarks. Without any, a few rows of patches will do. */
  landmarksFor: number;
  /** Chooses the rest of that sample. */
  seed?: number;
  /** Set if the sample only checks the scene against a stored model: the bands that the model does without. */
  storedGaps?: number[];
  /** Whether it takes no sample of a cube in memory: a joint method, as published, or one that hardly looks at it. */
  solvesWhole: boolean;
  /** The method's fields of the operation "unmix", and roughly the nanoseconds that it takes for a pixel. */
  request: object;
  cost: number;
  finish(reply: FitReply, threads: number): Fit;
}

/** The operation that fits a method to `fields.cube` or `fields.sampler`, and roughly the nanoseconds that it takes. */
export function fitRequest(
  method: Method,
  scene: CubeDescription,
  fields: object,
): [request: CoreRequest, size: number] {
  const { request, precision, count, landmarksFor, seed, cost } = method;
  const pixels =
    Reflect.get(fields, 'mapped') === 'scene' ? area(scene) : Math.min(area(scene), mostSamplePixels);
  return [
    { operation: 'unmix', ...request, bands: scene.bands, precision, count, landmarksFor, seed, ...fields },
    1e6 + pixels * cost,
  ];
}

/** What an entry of the table of methods makes of its options for one scene. */
export interface MethodPlan {
  /** For the core. Known spectra need only their solver there. */
  request?: object;
  /** In the input's units. The fit adds the settings that it measures. */
  solver: { kind: Solver['kind']; [setting: string]: unknown };
  /** Spectra that it takes, whose gaps and warnings count. */
  uses?: (PlacedSpectra | undefined)[];
  /** Of the first endmembers; the others are numbered. */
  names?: string[];
  landmarksFor?: number;
  /** Above zero if it solves for the maps together with the endmembers; see `Workload`. */
  jointRank?: number;
  /** The most spectra for which it holds working maps. */
  workingMaps?: number;
  cost?: number;
  /** The options that have no effect, and how to give them one. */
  unused?: { names: string[]; remedy: string };
  /** What only the reply tells. `options` go over those that were resolved beforehand. */
  finish?(reply: FitReply): {
    solver?: object;
    options?: object;
    findings?: Partial<Findings>;
    warnings?: Warning[];
    factors?: Fit['factors'];
  };
}

export interface Library extends Classes {
  data: Float64Array;
}

export interface MethodEntry<Table, Given> {
  options: Table;
  /** Those that it accepts for the sake of earlier releases, and that help and errors do not offer. */
  obsolete?: string[];
  /** Those that depend on other options, or on the cube being a list of unrelated spectra, with a height of 1. */
  defaults?(isList: boolean, given: object): object | false;
  /** `given` is the known spectra, or the least and the most endmembers to find. */
  plan(options: Resolved<Table>, scene: CubeDescription, given: Given): MethodPlan;
}

export const blind = <Table extends OptionTable>(entry: MethodEntry<Table, [least: number, most: number]>) =>
  entry;
export const known = <Table extends OptionTable>(entry: MethodEntry<Table, Library>) => entry;

export const bandWeight = number(0, 1e6);
const isChoice = (value: unknown): value is 'auto' | 'equal' => value === 'auto' || value === 'equal';

export const bandOptions = {
  bandWeights: option(
    rule<'auto' | 'equal' | number[]>(
      `'auto', 'equal' or ${listOf(bandWeight).expected}`,
      (value) => isChoice(value) || listOf(bandWeight).accepts(value),
      {
        placeholder: 'weights',
        expected: 'auto, equal, or a number for each band with commas between',
        parse(typed) {
          if (isChoice(typed)) return typed;
          const weights = typed.split(',').map((item) => bandWeight.spelling?.parse(item));
          return weights.every((item) => item !== undefined) ? weights : undefined;
        },
      },
    ),
    'how much each band counts. auto, the default, gives noisy bands less weight and leaves out those that hold only noise. Otherwise give equal, or a number for each band',
  ),
  baseline,
};

export const pixelOptions = {
  keepSuspectPixels: option(
    boolean,
    'use the pixels that look like clipping, the fill of a border or a black background',
  ),
};

/** In a job and on the command line it is a file. */
export function spectraOption(help: string): OptionDeclaration<Spectra> {
  return option(object as Rule<Spectra>, help);
}

export function checkSpectraUpTo(name: string, spectra: Spectra, most: number): void {
  checkSpectra(name, spectra);
  if (spectra.count > most)
    throw invalid('INVALID_SPECTRA', `${name}.count`, `at most ${most}`, spectra.count);
}

export interface PlacedSpectra {
  data: Float64Array;
  /** The bands in which some spectrum is not finite. */
  gaps: number[];
  /** What the values were multiplied by. */
  factor: number;
  warnings: Warning[];
}

/** Checked spectra on the scene's bands and, where both declare theirs, in its units. */
export function placeSpectra(name: string, spectra: Spectra, scene: CubeDescription): PlacedSpectra {
  const aligned = alignSpectra(name, spectra, scene);
  const gaps = bandsWithGaps(aligned.data, scene.bands);
  if (gaps.length === scene.bands)
    throw new UnmixError('INVALID_SPECTRA', 'There is no band in which every spectrum is finite');
  const factor = unitFactor(spectra, scene);
  const warnings = [
    ...(spectra.warnings ?? []),
    ...aligned.warnings,
    ...(aligned.resampled ? [notices.spectraResampled(name, gaps.length)] : []),
    ...notices.bandsLostToGaps(spectra.names, aligned.data, gaps, scene),
    ...(factor === 1 ? [] : [notices.spectraRescaled(name, factor)]),
  ];
  return {
    data: factor === 1 ? aligned.data : aligned.data.map((value) => value * factor),
    gaps,
    factor,
    warnings,
  };
}

function unitFactor({ data, reflectanceScale }: Spectra, scene: CubeDescription): number {
  if (scene.reflectanceScale === undefined) return 1;
  const isPlainReflectance = scene.reflectanceScale >= 100 && !data.some((value) => value > 2);
  return scene.reflectanceScale / (reflectanceScale ?? (isPlainReflectance ? 1 : scene.reflectanceScale));
}
