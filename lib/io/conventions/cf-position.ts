// Where an array lies, by the CF conventions (sections 4 and 5.6) and the habits of GDAL and xarray.
import { posix } from 'node:path';
import type { GeoTransform } from '../../internal/types.js';
import {
  type Attributes,
  type Container,
  groupsOf,
  leafName,
  numbersIn,
  textIn,
  type Variable,
} from '../arrays/container.js';
import type { Role } from '../arrays/layout.js';
import { coordinatesOf, namedAxis } from '../arrays/layout.js';
import { placeByGridMapping } from '../crs/cf.js';
import { quoted } from '../faults.js';
import { readUnpacked } from './cf-values.js';
import { asTransform, noPosition, type Position } from './position.js';

const SYSTEM_ATTRIBUTES = ['grid_mapping_name', 'crs_wkt', 'spatial_ref'];

/** The attribute is a name, or a list such as "utm: x y wgs84: lat lon". */
function mappingName(owner: Variable, x?: Variable): string | undefined {
  const text = textIn(owner.attributes, 'grid_mapping')?.trim();
  if (!text?.includes(':')) return text;
  const words = text.match(/[^\s:]+:?/g) ?? [];
  const at = words.map(leafName).indexOf(leafName(x?.name ?? ''));
  return words.findLast((word, i) => i < at && word.endsWith(':'))?.slice(0, -1);
}

/** A name is looked for in the variable's group and then in those around it, unless it is a path from the root. */
function attributesNamed(container: Container, owner: Variable, name: string): Attributes | undefined {
  const paths = groupsOf(owner.name).map((group) => posix.resolve('/', group, name).slice(1));
  return paths.map((path) => container.attributes.get(path)).find(Boolean);
}

/** xarray often loses the attribute that names the mapping, or keeps the system in an attribute `crs`. */
function unnamedMapping(container: Container, owner: Variable): Attributes | undefined {
  const mappings = [...container.attributes].filter(
    ([name, found]) => name && textIn(found, ...SYSTEM_ATTRIBUTES),
  );
  if (mappings.length === 1) return mappings[0][1];
  const stated = [owner.attributes, container.attributes.get('')].map((found) =>
    textIn(found, 'crs', 'crs_wkt', 'spatial_ref'),
  );
  const system = stated.find(Boolean);
  return system ? { crs_wkt: system.replace(/^\+init=/, '') } : undefined;
}

/** The edge and the step of cell centres, or nothing if they are not evenly spaced. A lone cell needs `size`. */
function regularAxis(centres: number[], size = 0): [edge: number, step: number] | undefined {
  const step = centres.length > 1 ? (centres[centres.length - 1] - centres[0]) / (centres.length - 1) : size;
  const even = centres.every((centre, i) => Math.abs(centre - centres[0] - i * step) < 0.1 * Math.abs(step));
  return even ? [centres[0] - step / 2, step] : undefined;
}

async function transformOf(
  x: Variable,
  y: Variable,
  stated?: GeoTransform,
): Promise<GeoTransform | undefined> {
  const columns = regularAxis(await readUnpacked(x), stated?.[1]);
  const rows = regularAxis(await readUnpacked(y), stated?.[5]);
  return columns && rows && [columns[0], columns[1], 0, rows[0], 0, rows[1]];
}

function isProjection(mapping: Attributes | undefined): boolean {
  const kind = textIn(mapping, 'grid_mapping_name');
  return kind
    ? !kind.endsWith('latitude_longitude')
    : /^\s*PROJ/.test(textIn(mapping, 'crs_wkt', 'spatial_ref') ?? '');
}

function isLongitude({ name, attributes }: Variable): boolean {
  const unit = textIn(attributes, 'units') ?? 'degrees';
  const meaning = textIn(attributes, 'standard_name') ?? leafName(name);
  return /^degrees?_?e/i.test(unit) || (/^deg/i.test(unit) && /^lon(gitude)?$/i.test(meaning));
}

/**
 * Undefined where the file declares no position. A transform among the file's own attributes is not used: EMIT's
 * describes the grid that its lookup table resamples to, not the swath that the samples are in.
 */
export async function cfPosition(
  container: Container,
  owner: Variable,
  roles: Role[],
): Promise<Position | undefined> {
  // A layout that the caller gives may run the columns along y.
  const isTurned = namedAxis(container, owner, roles.indexOf('width')) === 'height';
  const [x, y] = (isTurned ? (['height', 'width'] as const) : (['width', 'height'] as const)).map((role) =>
    coordinatesOf(container, owner, roles.indexOf(role)),
  );
  const name = mappingName(owner, x);
  const found = name ? attributesNamed(container, owner, name) : x && y && unnamedMapping(container, owner);
  const inDegrees = x !== undefined && isLongitude(x);
  const disagrees = inDegrees && isProjection(found);
  if (disagrees && name)
    return noPosition(container, `its coordinates are degrees, but ${quoted(name)} is a projection`);
  const mapping = disagrees ? undefined : found;
  if (!mapping && !inDegrees) {
    if (name) return noPosition(container, `it lacks the grid mapping ${quoted(name)}`);
    const isProjected = textIn(x?.attributes, 'standard_name') === 'projection_x_coordinate';
    return isProjected ? noPosition(container, 'it names no coordinate system') : undefined;
  }

  const stated = asTransform(numbersIn(mapping, 'geotransform'));
  // Coordinates have the last word, since cutting out a part changes them and not the attribute.
  const t = x && y ? await transformOf(x, y, stated) : stated;
  if (!t)
    return noPosition(container, x && y ? 'its coordinates are not evenly spaced' : 'it has no coordinates');
  const transform: GeoTransform = isTurned ? [t[0], t[2], t[1], t[3], t[5], t[4]] : t;
  const unit = inDegrees ? 'degrees_east' : textIn(x?.attributes, 'units');
  return placeByGridMapping(container.path, { transform, mapping, unit });
}
