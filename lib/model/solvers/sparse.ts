import { boolean, check, integer, listOf, number, oneOf, rule } from '../../internal/check.js';
import { solverKind } from './kind.js';
import { solveCost } from './least-squares.js';
import { refinedReach } from './refined.js';

const indices = listOf(integer(0));

/** The maps of the few spectra that were selected; all others are zero. */
export const sparse = solverKind({
  settings: {
    selected: rule<number[]>(
      'a list of positions in rising order',
      (value) => indices.accepts(value) && value.every((index, at) => at === 0 || index > value[at - 1]),
    ),
    brightness: oneOf('free', 'fixed'),
    /** As a share of the model's scale. */
    noise: number(0, 1e15),
    /** Whether the maps are smoothed as the default's are. */
    spatial: boolean,
    tvWeight: number(0, 1000),
    /** With it, they are not. */
    uncertainty: boolean,
  },
  reach: ({ spatial }) => (spatial ? refinedReach : 0),
  spectraAtOnce: ({ selected }) => selected.length,
  optionalMaps: ({ uncertainty }) => (uncertainty ? ['uncertainty'] : []),
  request(settings, { scale, spectra, classOf }) {
    const last = settings.selected.at(-1);
    check('the last of model.solver.selected', last, integer(0, spectra - 1), 'INVALID_MODEL');
    return { ...settings, classOf, operation: 'sparse', noise: settings.noise * scale };
  },
  cost: ({ selected, spatial }, { spectra }) => spectra + solveCost(selected.length) * (spatial ? 10 : 1),
});
