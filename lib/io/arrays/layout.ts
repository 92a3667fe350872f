import { invalid } from '../../internal/check.js';
import { type Axis, type Order, orders } from '../../internal/geometry.js';
import type { Interleave, Warning } from '../../internal/types.js';
import { ambiguous, quoted, wrongOption } from '../faults.js';
import {
  type Container,
  findVariable,
  LONGEST_LIST,
  leafName,
  narrowed,
  shown,
  textIn,
  type Variable,
} from './container.js';

/** What an axis of an array stands for. One that is `'single'` has length 1 and stands for nothing. */
export type Role = Axis | 'pixels' | 'single';

/** What the file or the caller tells about the image, apart from the array itself. */
export interface Hints {
  size?: { width: number; height: number };
  bandCounts: number[];
  /** How its sensor's products are laid out. */
  usual?: Order;
}

export interface Layout {
  roles: Role[];
  warnings: Warning[];
}

/** The solver takes no more bands than this, so a longer axis counts pixels. */
const MOST_BANDS = 4096;

const cubeLayouts: Role[][] = Object.values(orders).map((order) => [...order]);
const matrixLayouts: Role[][] = [
  ['pixels', 'bands'],
  ['bands', 'pixels'],
];

export function layoutWords(layout: string): string[] {
  return layout
    .toLowerCase()
    .split(/[\s,]+/)
    .filter(Boolean);
}

export function parseLayout(layout: string): Role[] {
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

export function layoutOf(roles: Role[]): string {
  return roles.filter((role) => role !== 'single').join();
}

/** The bands are what is left once rows and columns are known, and the other way round. */
function namedLayout(container: Container, variable: Variable): Role[] | undefined {
  const kept = axesKept(variable, 3) ?? axesKept(variable, 2) ?? [];
  const named = kept.map((axis) => namedAxis(container, variable, axis));
  const missing = orders.bip.filter((axis) => !named.includes(axis));
  if (named.length === 2) {
    if (missing.join() === 'bands') return named as Role[];
    return missing.includes('bands') || named[0] === named[1]
      ? undefined
      : named.map((axis) => (axis === 'bands' ? axis : 'pixels'));
  }
  const unnamed = named.filter((axis) => !axis).length;
  if (missing.length !== unnamed || (unnamed > 1 && missing.includes('bands'))) return undefined;
  return named.map((axis) => axis ?? (missing.shift() as Axis));
}

function choicesOf(layouts: Role[][]): string {
  return layouts.map((roles) => `'${layoutOf(roles)}'`).join(' or ');
}

function askForLayout({ path }: Container, variable: Variable, choices: Role[][]): Error {
  return ambiguous(
    path,
    `does not say which axis of ${shown(variable)} holds the bands. Give the layout: ${choicesOf(choices)}`,
  );
}

/** The first of the layouts that fit, with a warning if there are others. */
function firstOf({ path }: Container, variable: Variable, [roles, ...others]: Role[][]): Layout {
  const message =
    `${path} does not say which axis of ${shown(variable)} holds the bands, so it is read as '${layoutOf(roles)}'. ` +
    `Give the layout (--layout) to confirm that, or to choose ${choicesOf(others)}`;
  return { roles, warnings: others.length > 0 ? [{ code: 'LAYOUT_GUESSED', message }] : [] };
}

function guessCube(container: Container, variable: Variable, { size, bandCounts, usual }: Hints): Layout {
  const along = (roles: Role[], role: Role) => lengthAlong(variable, roles, role);
  const all = cubeLayouts.map((layout) => spread(variable, layout) as Role[]);
  const fitsBands = (roles: Role[]) => bandCounts.includes(along(roles, 'bands'));
  const fitting = narrowed(
    all,
    (roles) => along(roles, 'height') === size?.height && along(roles, 'width') === size.width,
    fitsBands,
    (roles) => layoutOf(roles) === usual?.join(),
  );
  const [first, second, third] = orders.bip.map((axis) => along(all[0], axis));
  // HDF5 has no convention, and a square at the end is as likely the image as a side and the bands.
  if (container.format === 'hdf5' && fitting.length === all.length && !fitsBands(all[0]) && second === third)
    throw askForLayout(container, variable, all);
  // Bands last is beyond fair doubt after a square image, and in MATLAB unless the square comes last.
  const isPlain = second !== third && (first === second || container.format === 'mat');
  return firstOf(container, variable, isPlain && fitting[0] === all[0] ? [all[0]] : fitting);
}

function guessMatrix(container: Container, variable: Variable, { size, bandCounts }: Hints): Layout {
  if (!axesKept(variable, 2))
    throw wrongOption(container.path, `holds ${shown(variable)}, which is neither a cube nor a matrix`);
  const along = (roles: Role[], role: Role) => lengthAlong(variable, roles, role);
  const fitting = narrowed(
    matrixLayouts.map((layout) => spread(variable, layout) as Role[]),
    (roles) => size !== undefined && along(roles, 'pixels') === size.width * size.height,
    (roles) => bandCounts.includes(along(roles, 'bands')),
    (roles) => along(roles, 'bands') <= MOST_BANDS,
  );
  const [rows, columns] = variable.shape;
  if (fitting.length > 1 && (container.format === 'mat' || rows <= columns))
    throw askForLayout(container, variable, fitting);
  return firstOf(container, variable, fitting);
}

function timeWarnings({ path }: Container, variable: Variable, roles: Role[]): Warning[] {
  const name = dimensionName(variable, roles.indexOf('bands'));
  if (!/^(t|time|dates?)$/i.test(name) || lengthAlong(variable, roles, 'bands') === 1) return [];
  const message = `${path} has no axis of bands in ${shown(variable)}, so ${quoted(name)} is taken to be that axis. Give the layout (--layout) to confirm that`;
  return [{ code: 'LAYOUT_GUESSED', message }];
}

/** The role of each axis: as given, as named in the file, as the hints allow, or by convention. */
export function findLayout(container: Container, variable: Variable, hints: Hints, given?: string): Layout {
  const layout = given === undefined ? namedLayout(container, variable) : parseLayout(given);
  if (!layout) return (isCube(variable) ? guessCube : guessMatrix)(container, variable, hints);
  const roles = spread(variable, layout);
  if (roles) return { roles, warnings: given === undefined ? timeWarnings(container, variable, roles) : [] };
  throw wrongOption(container.path, `holds ${shown(variable)}, which the layout '${layout}' does not fit`);
}

// What a file calls the axes of an array.

const axisNames: [RegExp, Axis][] = [
  [/band|wave|wvl|^wl$|lambda|spectral|channel|raman|energy/i, 'bands'],
  [
    /^(n?y|.*_y|ydim.*|r?lat(itude)?|northing|(n_?|number_of_)?(rows?|lines?|scans?)|height|down_?track|along_?track)$/i,
    'height',
  ],
  [
    /^(n?x|.*_x|xdim.*|r?lon(gitude)?|easting|(n_?|number_of_)?(col(umn)?s?|samples?)|width|a?cross_?track|pixels_per_line)$/i,
    'width',
  ],
];

/** The CF conventions' marks on a coordinate: its `axis`, `standard_name` or `units`. */
const axisMarks: [RegExp, Axis][] = [
  [/^(radiation_wavelength|sensor_band_.*|nm|nanomet.*)$/i, 'bands'],
  [/^(y|projection_y_.*|(grid_)?latitude|degrees?_?n(orth)?)$/i, 'height'],
  [/^(x|projection_x_.*|(grid_)?longitude|degrees?_?e(ast)?)$/i, 'width'],
];

/** The variable with a value for each place along an axis. */
export function coordinatesOf(container: Container, owner: Variable, axis: number): Variable | undefined {
  const [name, length] = [owner.dimensions?.[axis], owner.shape[axis]];
  const found = name && length < LONGEST_LIST ? findVariable(container, name) : undefined;
  return found?.shape.join() === `${length}` ? found : undefined;
}

/** From the array's dimensions, or from an attribute that lists them. */
export function dimensionName({ dimensions, attributes, shape }: Variable, axis: number): string {
  const listed = textIn(attributes, 'dimensions', 'dims', 'axes', 'dimension_labels')?.match(/\w+/g);
  return leafName(dimensions?.[axis] || (listed?.length === shape.length ? listed[axis] : ''));
}

/** What the file says that an axis stands for. */
export function namedAxis(container: Container, variable: Variable, axis: number): Axis | undefined {
  const { attributes } = coordinatesOf(container, variable, axis) ?? {};
  const marks = ['axis', 'standard_name', 'units'].map((name) => textIn(attributes, name) ?? '');
  const named = axisNames.find(([pattern]) => pattern.test(dimensionName(variable, axis)));
  return (named ?? axisMarks.find(([pattern]) => marks.some((mark) => pattern.test(mark))))?.[1];
}
