// Builds and changes systems in WKT 1, the form that ENVI headers hold and through which all others are converted.
import { child, children, nameOf, node, numbersOf, type Wkt } from './wkt.js';

export const RADIANS_A_DEGREE = Math.PI / 180;

/** `size` is in metres or radians. */
export const unit = (name: string, size: number): Wkt => node('UNIT', name, size);

export const METRE = unit('Meter', 1);
export const FOOT = unit('Foot', 0.3048);
export const US_FOOT = unit('Foot_US', 1200 / 3937);
export const DEGREE = unit('Degree', 0.0174532925199433);

export const sizeOf = (of: Wkt | undefined): number => numbersOf(of)[0] ?? Number.NaN;
export const unitSizeOf = (system: Wkt | undefined): number => sizeOf(child(system, 'UNIT'));

export const degreesIn = (of: Wkt | undefined): number =>
  Number((sizeOf(of) / RADIANS_A_DEGREE).toPrecision(13));

export function isClose(a: number, b: number): boolean {
  return Math.abs(a - b) <= 2e-9 * Math.max(Math.abs(a), Math.abs(b));
}

export interface Datum {
  name?: string;
  semiMajorAxis: number;
  /** 0 for a sphere. */
  inverseFlattening: number;
  toWgs84?: number[];
  /** Degrees east of Greenwich. */
  primeMeridian?: number;
}

export const WGS84: Datum = { name: 'D_WGS_1984', semiMajorAxis: 6378137, inverseFlattening: 298.257223563 };

export function inverseFlatteningOf(semiMajorAxis: number, semiMinorAxis = semiMajorAxis): number {
  return semiMajorAxis === semiMinorAxis ? 0 : semiMajorAxis / (semiMajorAxis - semiMinorAxis);
}

const PARIS = 2.337229166666667;

/** A meridian is given in the system's unit, except that by custom Paris is always in degrees. */
function meridianNode(degrees: number, angularUnit: Wkt): Wkt {
  if (Math.abs(degrees - PARIS) < 1e-7) return node('PRIMEM', 'Paris', PARIS);
  return node('PRIMEM', degrees ? 'unknown' : 'Greenwich', degrees / degreesIn(angularUnit));
}

export function geographicSystem(datum: Datum, angularUnit: Wkt = DEGREE): Wkt {
  const { name = 'unknown', toWgs84, primeMeridian = 0 } = datum;
  return node(
    'GEOGCS',
    `GCS_${name.replace(/^D_/, '')}`,
    node(
      'DATUM',
      name,
      node('SPHEROID', 'unknown', datum.semiMajorAxis, datum.inverseFlattening),
      toWgs84 && node('TOWGS84', ...Array.from({ length: 7 }, (_, i) => toWgs84[i] ?? 0)),
    ),
    meridianNode(primeMeridian, angularUnit),
    angularUnit,
  );
}

export function geographicOf(system: Wkt | undefined): Wkt | undefined {
  return system?.key === 'GEOGCS' ? system : child(system, 'GEOGCS');
}

export function datumOf(system: Wkt | undefined): Datum {
  const geographic = geographicOf(system);
  const datum = child(geographic, 'DATUM');
  const [semiMajorAxis, inverseFlattening] = numbersOf(child(datum, 'SPHEROID'));
  const shift = child(datum, 'TOWGS84');
  return {
    name: nameOf(datum),
    semiMajorAxis,
    inverseFlattening,
    toWgs84: shift && numbersOf(shift),
    primeMeridian: sizeOf(child(geographic, 'PRIMEM')),
  };
}

/** A system with some parts changed is no longer the one that its name and code stand for. */
export function altered(system: Wkt, change: (part: Wkt) => Wkt): Wkt {
  const parts = children(system).filter(({ key }) => key !== 'AUTHORITY');
  return node(system.key, system.key === 'GEOGCS' ? 'GCS_unknown' : 'unknown', ...parts.map(change));
}

/** The same system, with its coordinates counted in another unit. */
export function withUnit(system: Wkt, other: Wkt): Wkt {
  const ratio = unitSizeOf(system) / sizeOf(other);
  if (isClose(ratio, 1)) return system;
  return altered(system, (part) => {
    if (part.key === 'UNIT') return other;
    const isLength = part.key === 'PARAMETER' && /easting|northing|height/i.test(nameOf(part));
    return isLength ? node('PARAMETER', nameOf(part), sizeOf(part) * ratio) : part;
  });
}

/** Whether two spellings of a system have the same numbers. Names, and which of 0 and 1 go unsaid, differ by dialect. */
export function agree(a: Wkt, b: Wkt): boolean {
  const [ours, theirs] = [a, b].map((system) => {
    const { semiMajorAxis, inverseFlattening, primeMeridian = 0 } = datumOf(system);
    const parameters = children(system, 'PARAMETER').map(sizeOf);
    return [0, 1, semiMajorAxis, inverseFlattening, primeMeridian, unitSizeOf(system), ...parameters];
  });
  const within = (some: number[], all: number[]) =>
    some.every((value) => all.some((other) => isClose(value, other)));
  return a.key === b.key && within(ours, theirs) && within(theirs, ours);
}

export function isComplete(wkt: Wkt): boolean {
  return numbersOf(wkt).every(Number.isFinite) && children(wkt).every(isComplete);
}
