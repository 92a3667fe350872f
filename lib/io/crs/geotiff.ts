// The system that a GeoTIFF's keys describe, read as GDAL reads it: each key overrides what a code implies.
import type { Georeference } from '../../internal/types.js';
import {
  ellipsoidOfCode,
  meridianOfCode,
  type Projection,
  projectionOfCode,
  systemOfCode,
  systemOfDatumCode,
  unitOfCode,
} from './epsg.js';
import { methodNamed, projectedSystem } from './projections.js';
import { child, type Wkt } from './wkt.js';
import {
  altered,
  type Datum,
  DEGREE,
  datumOf,
  degreesIn,
  geographicOf,
  geographicSystem,
  inverseFlatteningOf,
  METRE,
  sizeOf,
  unit,
  withUnit,
} from './wkt1.js';

export type GeoKeys = NonNullable<Georeference['geoKeys']>;

export const Key = {
  model: 1024,
  raster: 1025,
  geographic: 2048,
  geographicCitation: 2049,
  datum: 2050,
  meridian: 2051,
  angularUnit: 2054,
  angularUnitSize: 2055,
  ellipsoid: 2056,
  semiMajorAxis: 2057,
  semiMinorAxis: 2058,
  inverseFlattening: 2059,
  meridianLongitude: 2061,
  toWgs84: 2062,
  projected: 3072,
  projectedCitation: 3073,
  projection: 3074,
  method: 3075,
  linearUnit: 3076,
  linearUnitSize: 3077,
  firstVertical: 4096,
};
export const Model = { projected: 1, geographic: 2 };
export const USER_DEFINED = 32767;
const MERCATOR = 7;
const ONE_PARALLEL_CONE = 9;

function codeIn(keys: GeoKeys, key: number): number | undefined {
  const code = keys[key];
  return typeof code === 'number' && code > 0 && code !== USER_DEFINED ? code : undefined;
}

/** The first of these keys that is there. */
function numberIn(keys: GeoKeys, ...candidates: number[]): number | undefined {
  return candidates.map((key) => keys[key]).find(Array.isArray)?.[0];
}

function isProjected(keys: GeoKeys): boolean {
  return (
    keys[Key.model] !== Model.geographic && (keys[Key.model] === Model.projected || Key.projected in keys)
  );
}

/** The code that the keys give for the whole system, which others of them may override. */
export function statedCode(keys: GeoKeys): number | undefined {
  return codeIn(keys, isProjected(keys) ? Key.projected : Key.geographic);
}

async function unitIn(keys: GeoKeys, key: number, sizeKey: number): Promise<Wkt | undefined> {
  const [code, size] = [codeIn(keys, key), numberIn(keys, sizeKey)];
  return code ? unitOfCode(code) : size ? unit('unknown', size) : undefined;
}

async function ellipsoidIn(keys: GeoKeys, implied?: Datum): Promise<Datum | undefined> {
  const semiMajorAxis = numberIn(keys, Key.semiMajorAxis);
  const code = codeIn(keys, Key.ellipsoid);
  if (!semiMajorAxis) return code && !implied ? ellipsoidOfCode(code) : implied;
  const semiMinorAxis = numberIn(keys, Key.semiMinorAxis);
  const inverseFlattening =
    numberIn(keys, Key.inverseFlattening) ??
    (semiMinorAxis || !implied
      ? inverseFlatteningOf(semiMajorAxis, semiMinorAxis)
      : implied.inverseFlattening);
  return { semiMajorAxis, inverseFlattening };
}

/** Files round an ellipsoid's numbers. Within this, positions differ by centimetres. */
function sameEllipsoid(a: Datum, b: Datum): boolean {
  return (
    Math.abs(a.semiMajorAxis - b.semiMajorAxis) < 0.01 &&
    Math.abs(a.inverseFlattening - b.inverseFlattening) < 1e-3
  );
}

async function geographicIn(keys: GeoKeys, implied?: Wkt): Promise<Wkt | undefined> {
  const [code, datumCode] = [codeIn(keys, Key.geographic), codeIn(keys, Key.datum)];
  const coded = code ? await systemOfCode(code) : datumCode ? await systemOfDatumCode(datumCode) : implied;
  if ((code || datumCode) && coded?.key !== 'GEOGCS') return undefined;
  const datum = coded && datumOf(coded);
  const ellipsoid = await ellipsoidIn(keys, datum);
  if (!ellipsoid) return undefined;
  const angularUnit =
    (await unitIn(keys, Key.angularUnit, Key.angularUnitSize)) ?? child(coded, 'UNIT') ?? DEGREE;
  if (coded && datum && sameEllipsoid(datum, ellipsoid) && (code || !numberIn(keys, Key.meridianLongitude)))
    return withUnit(coded, angularUnit);
  const [meridianCode, longitude] = [codeIn(keys, Key.meridian), numberIn(keys, Key.meridianLongitude) ?? 0];
  const shift = keys[Key.toWgs84];
  return geographicSystem(
    {
      ...ellipsoid,
      name: /Datum = ([^|]+)/.exec(String(keys[Key.geographicCitation]))?.[1] ?? datum?.name,
      toWgs84: Array.isArray(shift) ? shift : undefined,
      primeMeridian: meridianCode ? await meridianOfCode(meridianCode) : longitude * degreesIn(angularUnit),
    },
    angularUnit,
  );
}

/** Writers disagree on which of the keys for an origin (natural, false, centre) a method takes, so any will do. */
function projectionIn(keys: GeoKeys, code: number, metres: number): Projection | undefined {
  const method = methodNamed('geoTiff', code);
  const latitude = numberIn(keys, 3081, 3085, 3089);
  const parallel = numberIn(keys, 3078) ?? (code === MERCATOR && latitude ? latitude : undefined);
  const parameters = {
    latitude,
    longitude: numberIn(keys, 3095, 3080, 3084, 3088),
    parallel: code === ONE_PARALLEL_CONE ? undefined : parallel,
    secondParallel: numberIn(keys, 3079),
    scale: numberIn(keys, 3092, 3093),
    azimuth: numberIn(keys, 3094),
    gridAngle: numberIn(keys, 3096) ?? 90,
    easting: (numberIn(keys, 3082, 3090, 3086) ?? 0) * metres,
    northing: (numberIn(keys, 3083, 3091, 3087) ?? 0) * metres,
  };
  return method && [method, parameters];
}

export async function systemOfKeys(keys: GeoKeys): Promise<Wkt | undefined> {
  if (!isProjected(keys)) return geographicIn(keys);
  const code = codeIn(keys, Key.projected);
  const coded = code ? await systemOfCode(code) : undefined;
  if (code && coded?.key !== 'PROJCS') return undefined;
  const implied = geographicOf(coded);
  const geographic = await geographicIn(keys, implied);
  const linearUnit =
    (await unitIn(keys, Key.linearUnit, Key.linearUnitSize)) ?? child(coded, 'UNIT') ?? METRE;
  const [methodCode, projectionCode] = [codeIn(keys, Key.method), codeIn(keys, Key.projection)];
  if (!geographic) return undefined;
  if (coded && !methodCode) {
    // The code's parameters are in its own angular unit.
    const base = withUnit(geographic, child(implied, 'UNIT') ?? DEGREE);
    const [ours, theirs] = [datumOf(base), datumOf(implied)];
    const same = ours.name === theirs.name && sameEllipsoid(ours, theirs);
    return withUnit(same ? coded : altered(coded, (part) => (part === implied ? base : part)), linearUnit);
  }
  const projection = methodCode
    ? projectionIn(keys, methodCode, sizeOf(linearUnit))
    : projectionCode && (await projectionOfCode(projectionCode));
  return projection ? projectedSystem(geographic, ...projection, linearUnit) : undefined;
}
