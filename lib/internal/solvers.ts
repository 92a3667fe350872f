// The ways from fixed spectra to abundances. Their names and settings are part of `model.json`.
import { boolean, check, integer, listOf, number, oneOf, positive, type Rule, rule } from './check.js';
import { UnmixError } from './errors.js';
import { alpha, lambda, maxIterations, seed, tolerance, type ValuesOf } from './options.js';
import type { OptionalMap } from './types.js';

interface SolverKind<Table> {
  settings: Table;
  /** The settings that a model stores as shares of its scale. The core takes them in the input's units. */
  inScale?: (keyof Table & string)[];
  /** The rows and columns around a pixel on which its result depends, and the settings that make that none. */
  neighbours?: { reach: number; without: Partial<ValuesOf<Table>> };
  /** The most spectra that it must tell apart in one pixel. Default: as many as there are maps. */
  spectraAtOnce?(settings: ValuesOf<Table>): number;
  /** Refuses settings that do not suit the spectra. `classOf` gives the map that each of those adds to. */
  check?(settings: ValuesOf<Table>, classOf: number[]): void;
  /** The settings that change when only the spectra at these positions are kept. */
  keeping?(settings: ValuesOf<Table>, rows: number[]): Partial<ValuesOf<Table>>;
  /** Roughly the nanoseconds that a pixel takes once it is projected. */
  cost(settings: ValuesOf<Table>, classOf: number[]): number;
}

const kind = <Table extends Record<string, Rule>>(entry: SolverKind<Table>): SolverKind<Table> => entry;

export const leastSquaresMethods = ['fcls', 'nnls', 'scaled-nnls'] as const;
export const penalty = number(1e-12, 1e12);
const brightness = oneOf('free', 'fixed');
const fraction = number(-100, 100);
const [someLevels, indices] = [listOf(integer(2, 6)), listOf(integer(0))];

/** Total variation reaches farther, but what it carries that far does not show. */
const totalVariation = { reach: 16, without: { alpha: 0 } };
const denoisingReach = 8;

/** Of an exact solve. Of many spectra, only a few are ever free at once. */
export const solveCost = (spectra: number): number => spectra * Math.min(spectra, 50);

/** The models of these levels that hold at most one spectrum of each class. */
function countModels(classOf: number[], levels: number[]): number {
  const sizes: number[] = [];
  for (const index of classOf) sizes[index] = (sizes[index] ?? 0) + 1;
  const bySpectra = [1, 0, 0, 0, 0, 0];
  for (const size of sizes) {
    for (let count = bySpectra.length - 1; count > 0; count--)
      bySpectra[count] += size * bySpectra[count - 1];
  }
  return [...new Set(levels)].reduce((sum, level) => sum + bySpectra[level - 1], 0);
}

function checkModelCount(
  { levels, maxModels }: { levels: number[]; maxModels: number },
  classOf: number[],
): void {
  const [count, lowest] = [countModels(classOf, levels), Math.min(...levels)];
  if (count > 0 && count <= maxModels) return;
  const [shown, limit] = [count, maxModels].map((value) => value.toLocaleString('en-US'));
  throw new UnmixError(
    'INVALID_OPTION',
    count === 0
      ? `A model of level ${lowest} needs ${lowest - 1} classes, but the library has ${new Set(classOf).size}`
      : `MESMA would try ${shown} models in each pixel, and the option 'maxModels' allows ${limit}. Use lower levels, fewer spectra or fewer classes, or the method 'bundles'.`,
  );
}

/** The new positions of those kept spectra that the solver uses. */
function someAmong(rows: number[], isUsed: (row: number) => boolean): number[] {
  const used = [...rows.keys()].filter((at) => isUsed(rows[at]));
  if (used.length > 0) return used;
  throw new UnmixError('INVALID_OPTION', 'None of the materials that would be left was found in the scene');
}

export const solverKinds = {
  'least-squares': kind({
    settings: { method: oneOf(...leastSquaresMethods), alpha, lambda, maxIterations, tolerance },
    neighbours: totalVariation,
    cost: (settings, { length }) => solveCost(length) * (settings.alpha > 0 || settings.lambda > 0 ? 50 : 1),
  }),

  /** Least squares that knows the scene's typical pixel, to hold the brightness or to give the uncertainty. */
  pixelwise: kind({
    settings: {
      method: oneOf(...leastSquaresMethods, 'bundles'),
      uncertainty: boolean,
      /** Squared, summed over the bands, in units of the model's scale. */
      misfit: number(0, 1e30),
      brightness: positive,
      /** The bands that the typical fit leaves for measuring noise. */
      spareBands: number(0),
    },
    cost: (_, { length }) => 300 + solveCost(length),
  }),

  /** The maps of the few spectra that were selected; all others are zero. */
  sparse: kind({
    settings: {
      selected: rule<number[]>(
        'a list of positions in rising order',
        (value) => indices.accepts(value) && value.every((index, at) => at === 0 || index > value[at - 1]),
      ),
      brightness,
      noise: number(0, 1e15),
      /** Whether the maps are smoothed as the default's are. With an uncertainty they never are. */
      spatial: boolean,
      tvWeight: number(0, 1000),
      uncertainty: boolean,
    },
    inScale: ['noise'],
    neighbours: { reach: denoisingReach, without: { spatial: false } },
    spectraAtOnce: ({ selected }) => selected.length,
    check: ({ selected }, { length }) =>
      check('the last of model.solver.selected', selected.at(-1), integer(0, length - 1), 'INVALID_MODEL'),
    keeping: ({ selected }, rows) => ({ selected: someAmong(rows, (row) => selected.includes(row)) }),
    cost: ({ selected = [], spatial }, { length }) =>
      length + solveCost(selected.length) * (spatial ? 10 : 1),
  }),

  mesma: kind({
    settings: {
      levels: rule<number[]>(
        'a list of levels from 2 to 6',
        (value) => someLevels.accepts(value) && value.length > 0,
        {
          placeholder: 'list',
          expected: 'levels such as 2,3',
          parse: (typed) => (/^\d+(,\d+)*$/.test(typed) ? typed.split(',').map(Number) : undefined),
        },
      ),
      minFraction: fraction,
      maxFraction: fraction,
      minShade: fraction,
      maxShade: fraction,
      maxRmse: number(0),
      minImprovement: number(0),
      maxModels: integer(1),
    },
    inScale: ['maxRmse', 'minImprovement'],
    spectraAtOnce: ({ levels }) => Math.max(...levels),
    check: checkModelCount,
    cost: ({ levels }, classOf) => 5 * classOf.length + countModels(classOf, levels) / 4,
  }),

  'monte-carlo': kind({
    settings: {
      draws: integer(2, 1000),
      spectraPerDraw: integer(1, 256),
      normalize: boolean,
      seed,
      uncertainty: boolean,
    },
    cost: ({ draws, spectraPerDraw }) => draws * solveCost(spectraPerDraw),
  }),

  /** The default's maps: neighbours averaged within the noise, then least squares with total variation. */
  refined: kind({
    settings: {
      brightness,
      noise: number(0),
      smoothing: number(0, 1000),
      tvWeight: number(0, 1000),
      shrinkage: number(0, 1e6),
      /** The value of an added band that pulls a free brightness towards 1, as a share of the model's scale. */
      sumToOneWeight: number(0, 1e12),
      /** What a unit of brightness costs, as a share of the pixel's squared length. */
      brightnessCost: number(0, 1e6),
      /** How far each smooth change of a spectrum is damped, the smoothest first. */
      varietyGains: listOf(number(1e-12, 1)),
      /** The endmembers after these get no abundance. */
      materials: integer(1),
    },
    inScale: ['noise'],
    neighbours: { reach: denoisingReach, without: { smoothing: 0, tvWeight: 0 } },
    keeping: ({ materials }, rows) => ({ materials: someAmong(rows, (row) => row < materials).length }),
    cost: (_, { length }) => 60 * length,
  }),

  // The joint methods' own updates of the abundances. Least squares would give other maps than they do.
  stvmlu: kind({
    settings: { alpha, lambda, mu: penalty, rho: number(1, 1000), muMax: penalty, steps: maxIterations },
    neighbours: totalVariation,
    cost: ({ steps }, { length }) => steps * length,
  }),
  nmf: kind({
    settings: { lambda, delta: number(0, 1e6), steps: maxIterations },
    cost: ({ steps }, { length }) => steps * length,
  }),
};

type Kinds = typeof solverKinds;

/** How abundances follow from a model's spectra, with every weight resolved. */
export type Solver = {
  [Kind in keyof Kinds]: { kind: Kind } & ValuesOf<Kinds[Kind]['settings']>;
}[keyof Kinds];

export function kindOf(solver: Pick<Solver, 'kind'>): SolverKind<Record<string, Rule>> {
  return solverKinds[solver.kind] as never;
}

/** The map that it makes besides the usual three. */
export function detailOf(solver: Pick<Solver, 'kind'>): OptionalMap | undefined {
  if (solver.kind === 'mesma') return 'chosen';
  return Reflect.get(solver, 'uncertainty') ? 'uncertainty' : undefined;
}

/** The rows and columns around a pixel on which its result depends. */
export function reachOf(solver: Solver): number {
  const { reach = 0, without = {} } = kindOf(solver).neighbours ?? {};
  const isAlone = Object.entries(without).every(([name, value]) => Reflect.get(solver, name) === value);
  return isAlone || detailOf(solver) ? 0 : reach;
}

/** For a list of spectra, whose neighbours have nothing to do with each other. */
export function withoutNeighbours(solver: Solver): Solver {
  return { ...solver, ...kindOf(solver).neighbours?.without } as Solver;
}

/** Between a model's settings and the core's. */
export function rescaled(solver: Solver, convert: (setting: number) => number): Solver {
  const converted = (kindOf(solver).inScale ?? []).map((name) => [name, convert(Reflect.get(solver, name))]);
  return { ...solver, ...Object.fromEntries(converted) };
}
