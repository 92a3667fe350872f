import { invalid } from '../../check.js';
import type { Interleave } from '../../types.js';
import { type Axis, orders } from '../cube/geometry.js';
import { ambiguous, wrongOption } from '../faults.js';
import { type Container, leafName, narrowed, shown, type Variable } from './container.js';

/** What an axis of an array stands for. One that is `'single'` has length 1 and stands for nothing. */
export type Role = Axis | 'pixels' | 'single';

/** What the file or the caller tells about the image, apart from the array itself. */
export interface Hints {
  size?: { width: number; height: number };
  bandCounts: number[];
}

/** The solver takes no more bands than this, so a longer axis counts pixels. */
const MOST_BANDS = 4096;

const cubeLayouts: Role[][] = Object.values(orders).map((order) => [...order]);
const matrixLayouts: Role[][] = [
  ['pixels', 'bands'],
  ['bands', 'pixels'],
];

const axisNames: [RegExp, Axis][] = [
  [/band|wave|wvl|^wl$|lambda|spectral|channel/i, 'bands'],
  [
    /^(y|.*_y|ydim.*|lat(itude)?|northing|(number_of_)?(rows?|lines?|scans?)|height|down_?track|along_?track)$/i,
    'height',
  ],
  [
    /^(x|.*_x|xdim.*|lon(gitude)?|easting|col(umn)?s?|samples?|width|a?cross_?track|pixels_per_line)$/i,
    'width',
  ],
];

export function layoutWords(layout: string): string[] {
  return layout
    .toLowerCase()
    .split(/[\s,]+/)
    .filter(Boolean);
}

function parseLayout(layout: string): Role[] {
  const words = layoutWords(layout);
  if (Object.hasOwn(orders, words.join())) return [...orders[words[0] as Interleave]];
  if (['bands,height,width', 'bands,pixels', 'height,width'].includes(words.toSorted().join()))
    return words as Role[];
  const expected =
    "height, width and bands in any order (as 'bands,height,width'), 'bands,pixels' or 'pixels,bands'";
  throw invalid('INVALID_OPTION', 'layout', expected, layout);
}

/** The axes that count when the array is taken to have `rank` of them, or undefined if too many are longer than 1. */
function axesKept({ shape }: Variable, rank: number): number[] | undefined {
  const kept = [...shape.keys()];
  while (kept.length > rank) {
    const single = kept.findIndex((axis) => shape[axis] === 1);
    if (single < 0) return undefined;
    kept.splice(single, 1);
  }
  return kept.length === rank ? kept : undefined;
}

function spread(variable: Variable, layout: Role[]): Role[] | undefined {
  const kept = axesKept(variable, layout.length);
  return kept && variable.shape.map((_, axis) => layout[kept.indexOf(axis)] ?? 'single');
}

export function isCube(variable: Variable): boolean {
  return axesKept(variable, 3) !== undefined;
}

export function lengthAlong({ shape }: Variable, roles: Role[], role: Role): number {
  return shape[roles.indexOf(role)] ?? 1;
}

/** NetCDF names its axes; the bands are what is left once rows and columns are known, and the other way round. */
function namedLayout(variable: Variable): Role[] | undefined {
  const named = axesKept(variable, 3)?.map((axis) => {
    const name = leafName(variable.dimensions?.[axis] ?? '');
    return axisNames.find(([pattern]) => pattern.test(name))?.[1];
  });
  const missing = orders.bip.filter((axis) => !named?.includes(axis));
  const unnamed = named?.filter((axis) => !axis).length;
  if (missing.length !== unnamed || (unnamed > 1 && missing.includes('bands'))) return undefined;
  return named?.map((axis) => axis ?? (missing.shift() as Axis));
}

function askForLayout({ path }: Container, variable: Variable, choices: Role[][]): Error {
  const layouts = choices.map((roles) => `'${roles.filter((role) => role !== 'single')}'`).join(' or ');
  return ambiguous(
    path,
    `does not say which axis of ${shown(variable)} holds the bands. Give the layout: ${layouts}`,
  );
}

function guessRoles(container: Container, variable: Variable, { size, bandCounts }: Hints): Role[] {
  const along = (roles: Role[], role: Role) => lengthAlong(variable, roles, role);
  const all = (isCube(variable) ? cubeLayouts : matrixLayouts).flatMap((layout) => {
    const roles = spread(variable, layout);
    return roles ? [roles] : [];
  });
  if (all.length === 0)
    throw wrongOption(container.path, `holds ${shown(variable)}, which is neither a cube nor a matrix`);
  const fitsBands = (roles: Role[]) => bandCounts.includes(along(roles, 'bands'));
  const [rows, columns] = variable.shape.slice(-2);
  if (isCube(variable)) {
    const fitsSize = (roles: Role[]) =>
      along(roles, 'height') === size?.height && along(roles, 'width') === size.width;
    const fitting = narrowed(all, fitsSize, fitsBands);
    // HDF5 has no convention, and a square at the end is as likely the image as a side and the bands.
    const unsure =
      container.format === 'hdf5' && fitting.length === all.length && !fitsBands(all[0]) && rows === columns;
    if (unsure) throw askForLayout(container, variable, all);
    return fitting[0];
  }
  const fitting = narrowed(
    all,
    (roles) => size !== undefined && along(roles, 'pixels') === size.width * size.height,
    fitsBands,
    (roles) => along(roles, 'bands') <= MOST_BANDS,
    (roles) =>
      roles.indexOf('pixels') < roles.indexOf('bands') && container.format !== 'mat' && rows > columns,
  );
  if (fitting.length > 1) throw askForLayout(container, variable, fitting);
  return fitting[0];
}

/** The role of each axis: as given, as named in the file, as the hints allow, or by convention. */
export function rolesOf(container: Container, variable: Variable, hints: Hints, given?: string): Role[] {
  const layout = given === undefined ? namedLayout(variable) : parseLayout(given);
  if (!layout) return guessRoles(container, variable, hints);
  const roles = spread(variable, layout);
  if (roles) return roles;
  throw wrongOption(container.path, `holds ${shown(variable)}, which the layout '${layout}' does not fit`);
}
