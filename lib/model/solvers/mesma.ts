import { integer, listOf, number, rule } from '../../internal/check.js';
import { UnmixError } from '../../internal/errors.js';
import { solverKind } from './kind.js';

const someLevels = listOf(integer(2, 6));

const levels = rule<number[]>(
  'a list of levels from 2 to 6',
  (value) => someLevels.accepts(value) && value.length > 0,
  {
    placeholder: 'list',
    expected: 'levels such as 2,3',
    parse: (typed) => (/^\d+(,\d+)*$/.test(typed) ? typed.split(',').map(Number) : undefined),
  },
);

const fraction = number(-100, 100);

/** The models of these levels that hold at most one spectrum of each class. */
function countModels(classOf: number[], wanted: number[]): number {
  const sizes: number[] = [];
  for (const index of classOf) sizes[index] = (sizes[index] ?? 0) + 1;
  const bySpectra = [1, 0, 0, 0, 0, 0];
  for (const size of sizes) {
    for (let count = bySpectra.length - 1; count > 0; count--)
      bySpectra[count] += size * bySpectra[count - 1];
  }
  return [...new Set(wanted)].reduce((sum, level) => sum + bySpectra[level - 1], 0);
}

export function checkModelCount(classOf: number[], wanted: number[], most: number): void {
  const count = countModels(classOf, wanted);
  if (count === 0) {
    const lowest = Math.min(...wanted);
    throw new UnmixError(
      'INVALID_OPTION',
      `A model of level ${lowest} needs ${lowest - 1} classes, but the library has ${new Set(classOf).size}`,
    );
  }
  if (count <= most) return;
  const [shown, limit] = [count, most].map((value) => value.toLocaleString('en-US'));
  throw new UnmixError(
    'INVALID_OPTION',
    `MESMA would try ${shown} models in each pixel, and the option 'maxModels' allows ${limit}. Use lower levels, fewer spectra or fewer classes, or the method 'bundles'.`,
  );
}

export const mesma = solverKind({
  settings: {
    levels,
    minFraction: fraction,
    maxFraction: fraction,
    minShade: fraction,
    maxShade: fraction,
    /** These two as shares of the model's scale. */
    maxRmse: number(0),
    minImprovement: number(0),
    maxModels: integer(1),
  },
  spectraAtOnce: (settings) => Math.max(...settings.levels),
  optionalMaps: () => ['chosen'],
  request(settings, { scale, classOf }) {
    checkModelCount(classOf, settings.levels, settings.maxModels);
    return {
      ...settings,
      classOf,
      operation: 'mesma',
      levels: [...new Set(settings.levels)].sort(),
      maxRmse: settings.maxRmse * scale,
      minImprovement: settings.minImprovement * scale,
    };
  },
  cost: (settings, { spectra, classOf }) => 5 * spectra + countModels(classOf, settings.levels) / 4,
});
