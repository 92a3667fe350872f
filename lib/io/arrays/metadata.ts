import type { Georeference, GeoTransform } from '../../georeference.js';
import { epsgOfWkt } from '../crs.js';
import type { Metadata } from '../cube/raster.js';
import { parseNumber } from '../envi/header.js';
import { withoutUndefined } from '../faults.js';
import { toNanometres } from '../wavelengths.js';
import {
  type Attributes,
  type Container,
  leafName,
  lengthOf,
  readNumbers,
  scalarNamed,
  textsNamed,
  type Variable,
  vectorsNamed,
} from './container.js';
import type { Role } from './layout.js';

export const WAVELENGTHS =
  /^((cent(er|re|ral)_?)?wave_?lengths?(_?(nm|um|3d|cent(er|re)s?))?|wl|wvls?|wav|lambda|band_?cent(er|re)s)$/i;
export const GOOD_BANDS = /^(good_?wavelengths|good_?bands|bbl)$/i;

function numbersIn(attributes: Attributes | undefined, ...names: string[]): number[] | undefined {
  const value = names.map((name) => attributes?.[name]).find((found) => found !== undefined);
  if (typeof value !== 'string') return value;
  const numbers = value
    .split(/[\s,{}[\]]+/)
    .filter(Boolean)
    .map(parseNumber);
  return numbers.length > 0 ? numbers : undefined;
}

function textIn(attributes: Attributes | undefined, ...names: string[]): string | undefined {
  return names.map((name) => attributes?.[name]).find((value) => typeof value === 'string');
}

/** Of several with one name, such as a sensor's two detectors have, the one in the nearest group. */
function nearest(candidates: Variable[], { name }: Variable): Variable | undefined {
  const shared = (other: Variable) => [...other.name].findIndex((letter, i) => letter !== name[i]);
  return candidates.toSorted((a, b) => shared(b) - shared(a))[0];
}

function listFor(
  container: Container,
  owner: Variable,
  pattern: RegExp,
  bands: number,
): Variable | undefined {
  const fitting = vectorsNamed(container, pattern).filter((variable) => lengthOf(variable) === bands);
  return nearest(fitting, owner);
}

function listedWavelengths(container: Container, owner?: Variable): { values: number[]; unit?: string }[] {
  return [owner?.attributes, container.attributes].flatMap((attributes) => {
    const values = numbersIn(attributes, 'wavelength', 'wavelengths');
    return values ? [{ values, unit: textIn(attributes, 'wavelength_units', 'wavelength units') }] : [];
  });
}

/** The band counts that the file's lists of wavelengths imply. */
export function bandCountsIn(container: Container, owner?: Variable): number[] {
  const inAttributes = listedWavelengths(container, owner).map(({ values }) => values.length);
  return [...vectorsNamed(container, WAVELENGTHS).map(lengthOf), ...inAttributes].filter(
    (count) => count > 1,
  );
}

export async function wavelengthsFor(
  container: Container,
  owner: Variable,
  bands: number,
  coordinates?: Variable,
): Promise<number[] | undefined> {
  const isLength = /^(nm|[uµμ]m|nanom|microm|micron)/i.test(textIn(coordinates?.attributes, 'units') ?? '');
  const list = isLength ? coordinates : listFor(container, owner, WAVELENGTHS, bands);
  if (list)
    return toNanometres(
      await readNumbers(list),
      textIn(list.attributes, 'units', 'unit') ?? leafName(list.name),
    );
  const found = listedWavelengths(container, owner).find(({ values }) => values.length === bands);
  return toNanometres(found?.values, found?.unit);
}

/** The edge and the step of evenly spaced cell centres. */
function regularAxis(centres: number[] | undefined): [edge: number, step: number] | undefined {
  if (!centres || centres.length < 2) return undefined;
  const step = (centres[centres.length - 1] - centres[0]) / (centres.length - 1);
  const even = centres.every((centre, i) => Math.abs(centre - centres[0] - i * step) < 0.1 * Math.abs(step));
  return even ? [centres[0] - step / 2, step] : undefined;
}

function asTransform(values: number[] | undefined): GeoTransform | undefined {
  return values?.length === 6 && values.every(Number.isFinite) ? (values as GeoTransform) : undefined;
}

/**
 * By the CF conventions. A transform among the file's own attributes is not used: EMIT's describes the grid
 * that its lookup table resamples to, not the swath that the samples are in.
 */
async function gridGeoreference(
  container: Container,
  owner: Variable,
  x?: Variable,
  y?: Variable,
): Promise<Georeference | undefined> {
  const mappingName = textIn(owner.attributes, 'grid_mapping');
  const mapping = container.variables.find(({ name }) => leafName(name) === mappingName)?.attributes;
  const inDegrees = /^degrees?_?e/i.test(textIn(x?.attributes, 'units') ?? '');
  if (!mapping && !inDegrees) return undefined;
  const [columns, rows] = [regularAxis(await readNumbers(x)), regularAxis(await readNumbers(y))];
  const transform = asTransform(
    columns && rows ? [columns[0], columns[1], 0, rows[0], 0, rows[1]] : numbersIn(mapping, 'geotransform'),
  );
  const wkt = textIn(mapping, 'spatial_ref', 'crs_wkt');
  return (
    transform &&
    withoutUndefined({ transform, wkt, epsg: epsgOfWkt(wkt) ?? (inDegrees && !wkt ? 4326 : undefined) })
  );
}

/** From the variables that our MAT writer puts beside a cube. */
async function storedGeoreference(container: Container): Promise<Georeference | undefined> {
  const transform = asTransform(await readNumbers(vectorsNamed(container, /^geoTransform$/)[0]));
  if (!transform) return undefined;
  const wkt = (await textsNamed(container, /^wkt$/, 1))?.[0];
  return withoutUndefined({ transform, epsg: await scalarNamed(container, /^epsg$/), wkt });
}

export async function metadataFor(
  container: Container,
  owner: Variable,
  roles: Role[],
  bands: number,
): Promise<Metadata> {
  const { attributes } = owner;
  const coordinates = (role: Role) => {
    const axis = roles.indexOf(role);
    return container.variables.find(
      (variable) =>
        variable.name === owner.dimensions?.[axis] && variable.shape.join() === `${owner.shape[axis]}`,
    );
  };
  const factor = numbersIn(attributes, 'scale_factor');
  // NEON's Scale_Factor divides, where the CF conventions' multiplies; its other attribute gives it away.
  const divides = attributes?.data_ignore_value !== undefined && (factor?.[0] ?? 0) > 1;
  const noData = numbersIn(attributes, '_fillvalue', 'missing_value', 'data_ignore_value', 'nodata');
  return {
    wavelengths: await wavelengthsFor(container, owner, bands, coordinates('bands')),
    goodBands: await readNumbers(listFor(container, owner, GOOD_BANDS, bands)),
    bandNames: await textsNamed(container, /^(band_?names|names|cood)$/i, bands),
    noData: noData?.[0] ?? (await scalarNamed(container, /^no_?data$/i)),
    reflectanceScale: divides ? factor?.[0] : await scalarNamed(container, /^reflectanceScale$/),
    gains: divides ? undefined : factor,
    offsets: numbersIn(attributes, 'add_offset'),
    georeference:
      (await gridGeoreference(container, owner, coordinates('width'), coordinates('height'))) ??
      (await storedGeoreference(container)),
  };
}
