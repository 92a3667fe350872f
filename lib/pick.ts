import { checkOptions, integer, listOf, object, recordOf, rule, text } from './internal/check.js';
import { checkCube, checkFileCube, isFileCube, type Scene } from './internal/cube.js';
import { UnmixError } from './internal/errors.js';
import { jobRules } from './internal/job.js';
import { checkSpectraUpTo, placeSpectra } from './internal/methods/method.js';
import { numberedNames } from './internal/model.js';
import { type OptionsOf, option } from './internal/options.js';
import type { Cube, CubeDescription, FileCube, JobOptions, Spectra } from './internal/types.js';

const isBox = (value: unknown): value is number[] =>
  listOf(integer(0)).accepts(value) && [2, 4].includes(value.length) && !value.slice(2).includes(0);
const boxesOf = (given: number[] | number[][]): number[][] => (isBox(given) ? [given] : given);

export const pickOptions = {
  pick: option(
    recordOf(
      rule<number[] | number[][]>(
        'boxes',
        (value) => isBox(value) || (Array.isArray(value) && value.length > 0 && [...value].every(isBox)),
      ),
      'places by name, each [x, y], [x, y, width, height] or a list of those',
      {
        placeholder: 'name=x,y[,w,h]',
        expected:
          'a name, a column and a row from 0, and perhaps a width and a height, such as Water=12,30,5,5',
        parse(typed, earlier = {}) {
          const [, name, numbers] = /^\s*(\S.*?)\s*=(\s*\d+\s*(?:,\s*\d+\s*)+)$/s.exec(typed) ?? [];
          const box = numbers?.split(',').map(Number);
          const before = Object.hasOwn(earlier, name) ? boxesOf(earlier[name]) : [];
          return isBox(box) ? { ...earlier, [name]: [...before, box] } : undefined;
        },
      },
    ),
    'take the mean spectrum of this pixel or box as a known material; columns and rows count from 0, and places of one name are averaged',
  ),
  pickFrom: option(
    object,
    'GeoJSON polygons, whose mean spectra are taken as known materials under their names or classes',
  ),
  pickClasses: option(text, "the property that gives each polygon's class, by default the one named class", {
    placeholder: 'property',
  }),
};

export interface PickOptions extends OptionsOf<typeof pickOptions>, Pick<JobOptions, 'signal'> {}

async function pickFrom(scene: Scene, given: PickOptions, pools: boolean): Promise<Spectra> {
  if (isFileCube(scene)) checkFileCube(scene);
  else checkCube(scene);
  const options = checkOptions(given, { ...pickOptions, signal: jobRules.signal });
  // Loaded only now, since it brings the coordinate systems with it.
  const { pickFromScene } = await import('./io/zones/pick.js');
  return pickFromScene(scene, options, pools);
}

/** Spectra from elsewhere, brought to the bands and units of the picked ones and put after those. */
function joinPicked(picked: Spectra, others: Spectra | undefined, scene: CubeDescription): Spectra {
  if (others === undefined) return picked;
  checkSpectraUpTo('spectra', others, Infinity);
  const placed = placeSpectra('spectra', others, scene);
  const count = picked.count + others.count;
  const [own = [], theirs] = [picked.names, others.names ?? numberedNames(count).slice(picked.count)];
  return {
    ...picked,
    data: Float64Array.from([...picked.data, ...placed.data]),
    count,
    names: [...own, ...theirs],
    ...((picked.classes ?? others.classes) && {
      classes: [...(picked.classes ?? own), ...(others.classes ?? theirs)],
    }),
    warnings: [...(picked.warnings ?? []), ...placed.warnings],
  };
}

export function hasPicks(options: object | undefined): boolean {
  return Object.keys(pickOptions).some((name) => Reflect.get(Object(options), name) !== undefined);
}

/**
 * A call's options with what they pick among their spectra: as `known` if further endmembers are to be found, with
 * one spectrum for each class, and otherwise as `spectra`. Also gives how many were picked.
 */
export async function withPicks<Options extends PickOptions>(
  scene: Scene,
  given: Options,
  role: 'known' | 'spectra',
): Promise<[options: Options, picked: number]> {
  const { pick, pickFrom: polygons, pickClasses, ...rest } = given;
  const { method = 'auto', refine, endmembers } = rest as Record<string, unknown>;
  if (role === 'known' && (refine === false || !['auto', 'stvmlu'].includes(method as string)))
    throw new UnmixError('INVALID_OPTION', 'Only the default method can hold picked materials fixed');
  const options = { pick, pickFrom: polygons, pickClasses, signal: given.signal };
  const picked = await pickFrom(scene, options, role === 'known');
  const spectra = joinPicked(picked, Reflect.get(rest, role) as Spectra | undefined, scene);
  if (role === 'known' && Number(endmembers) <= spectra.count)
    throw new UnmixError(
      'INVALID_OPTION',
      `The option 'endmembers' counts the ${spectra.count} known materials too, so it must be at least ${spectra.count + 1}. To map only those, use estimateAbundances() or the command "hyperunmix abundances"`,
    );
  return [{ ...rest, [role]: spectra } as unknown as Options, picked.count];
}

/**
 * The mean spectra of pixels, boxes and GeoJSON polygons of a cube, for `estimateAbundances` or `writeSpectra`.
 * Polygons with classes make a library, with a spectrum for each polygon.
 *
 * @example
 * const cube = await readCube('scene.hdr');
 * const spectra = await pickSpectra(cube, { pick: { Water: [12, 30], Soil: [60, 8, 5, 5] } });
 * const { abundances } = await estimateAbundances(cube, spectra);
 */
export function pickSpectra(cube: Cube | FileCube, options: PickOptions): Promise<Spectra> {
  return pickFrom(cube, options, false);
}
