// Turns WKT 2 into WKT 1.
import { systemOfCode } from './database.js';
import { methodNamed, type Parameters, projectedSystem } from './projections.js';
import { child, children, codeOf, nameOf, node, numbersOf, type Wkt } from './wkt.js';
import {
  agree,
  DEGREE,
  geographicSystem,
  METRE,
  RADIANS_A_DEGREE,
  sizeOf,
  unit,
  unitSizeOf,
} from './wkt1.js';

const UNITS = ['UNIT', 'LENGTHUNIT', 'ANGLEUNIT', 'SCALEUNIT'];
const GEOGRAPHIC = /^(BASE)?(GEO[GD]|GEOGRAPHIC|GEODETIC)CRS$/;

const parameterNames: [keyof Parameters, RegExp][] = [
  ['secondParallel', /2nd standard parallel/i],
  ['parallel', /standard parallel/i],
  ['latitude', /^latitude/i],
  ['longitude', /^longitude/i],
  ['scale', /^scale/i],
  ['azimuth', /^azimuth/i],
  ['gridAngle', /skew grid/i],
  ['easting', /easting/i],
  ['northing', /northing/i],
];

/** The unit of a system stands beside its axes or inside them. */
function unitIn(parent: Wkt | undefined): Wkt | undefined {
  const found = child(parent, ...UNITS) ?? child(child(parent, 'AXIS'), ...UNITS);
  return found && unit(nameOf(found), sizeOf(found));
}

/** A value in units of this size, where it names a unit of its own. */
function measure(of: Wkt | undefined, size: number): number {
  return Number((sizeOf(of) * (sizeOf(unitIn(of) ?? unit('', size)) / size)).toPrecision(15));
}

async function geographic(crs: Wkt, toWgs84?: number[]): Promise<Wkt | undefined> {
  const datum = child(crs, 'DATUM', 'GEODETICDATUM', 'TRF', 'ENSEMBLE');
  const ellipsoid = child(datum, 'ELLIPSOID', 'SPHEROID');
  if (!ellipsoid || child(child(crs, 'CS'))?.key.toLowerCase() === 'cartesian') return undefined;
  const meridian = child(crs, 'PRIMEM', 'PRIMEMERIDIAN');
  const spelled = geographicSystem(
    {
      name: nameOf(datum).replace(/ ensemble$/, ''),
      semiMajorAxis: measure(ellipsoid, 1),
      inverseFlattening: numbersOf(ellipsoid)[1],
      primeMeridian: meridian && measure(meridian, RADIANS_A_DEGREE),
      toWgs84,
    },
    unitIn(crs) ?? unitIn(meridian) ?? DEGREE,
  );
  const code = toWgs84 ? undefined : codeOf(crs);
  const listed = code === undefined ? undefined : await systemOfCode(code);
  return listed && agree(listed, spelled) ? listed : spelled;
}

/** WKT 1 takes east and north for granted. Polar systems, whose axes both point one way, mean the same. */
function unusualAxes(crs: Wkt): Wkt[] {
  const directions = children(crs, 'AXIS').map((axis) => child(axis)?.key.toUpperCase() ?? '');
  const [first, second] = directions;
  if (first === second || [first, second].sort().join() === 'EAST,NORTH') return [];
  return [node('AXIS', 'X', node(first)), node('AXIS', 'Y', node(second ?? ''))];
}

async function projected(crs: Wkt, toWgs84?: number[]): Promise<Wkt | undefined> {
  const baseCrs = child(crs, 'BASEGEOGCRS', 'BASEGEODCRS');
  const base = baseCrs && (await geographic(baseCrs, toWgs84));
  const conversion = child(crs, 'CONVERSION');
  if (!base || !conversion) return undefined;
  const methodName = nameOf(child(conversion, 'METHOD', 'PROJECTION'));
  const linearUnit = unitIn(crs) ?? METRE;
  const parametersIn = (angles: number, lengths: number) =>
    children(conversion, 'PARAMETER').map((parameter): [string, number] => {
      const name = nameOf(parameter);
      const size = /easting|northing|height/i.test(name) ? lengths : /scal(e|ing)/i.test(name) ? 1 : angles;
      return [name, measure(parameter, size)];
    });
  const method = methodNamed('epsg', methodName);
  const axes = unusualAxes(crs);
  if (method && axes.length === 0) {
    const keyOf = (name: string) => parameterNames.find(([, pattern]) => pattern.test(name))?.[0];
    const parameters = parametersIn(RADIANS_A_DEGREE, 1).map(([name, value]) => [keyOf(name), value]);
    const system = projectedSystem(base, method, Object.fromEntries(parameters), linearUnit);
    return node('PROJCS', nameOf(crs), ...children(system));
  }
  // GDAL reads EPSG's own names in WKT 1 too.
  const parameters = parametersIn(unitSizeOf(base), sizeOf(linearUnit)).map((pair) =>
    node('PARAMETER', ...pair),
  );
  return node(
    'PROJCS',
    nameOf(crs),
    base,
    node('PROJECTION', methodName),
    ...parameters,
    linearUnit,
    ...axes,
  );
}

/** The Helmert parameters of a BOUNDCRS in the units and sign of TOWGS84. */
function shiftOf(bound: Wkt): number[] | undefined {
  const transformation = child(bound, 'ABRIDGEDTRANSFORMATION');
  const method = nameOf(child(transformation, 'METHOD'));
  const toWgs84 = /WGS.?(19)?84/.test(nameOf(child(child(bound, 'TARGETCRS'))));
  if (!toWgs84 || !/^(geocentric translations|position vector|coordinate frame)/i.test(method))
    return undefined;
  const [x, y, z, rx = 0, ry = 0, rz = 0, scale = 1] = children(transformation, 'PARAMETER').map(sizeOf);
  const sign = /^coordinate frame/i.test(method) ? -1 : 1;
  return [x, y, z, sign * rx, sign * ry, sign * rz, Number(((scale - 1) * 1e6).toFixed(8))];
}

/** WKT 1 passes through. Gives nothing for what WKT 1 cannot say. */
export async function asWkt1(crs: Wkt, toWgs84?: number[]): Promise<Wkt | undefined> {
  if (/^(PROJCS|GEOGCS|LOCAL_CS)$/.test(crs.key)) return crs;
  if (GEOGRAPHIC.test(crs.key)) return geographic(crs, toWgs84);
  if (/^PROJ(ECTED)?CRS$/.test(crs.key)) return projected(crs, toWgs84);
  if (/^ENG(INEERING)?CRS$/.test(crs.key)) return node('LOCAL_CS', nameOf(crs), unitIn(crs) ?? METRE);
  const source = child(child(crs, 'SOURCECRS'));
  const shift = crs.key === 'BOUNDCRS' ? shiftOf(crs) : undefined;
  return source && shift && asWkt1(source, shift);
}
