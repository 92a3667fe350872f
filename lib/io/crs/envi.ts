// The systems that an ENVI header names in its own words, read as GDAL reads them.
import type { Georeference } from '../../internal/types.js';
import { statePlaneSystem } from './database.js';
import { systemOfCode } from './epsg.js';
import {
  methodNamed,
  type Parameters,
  projectedSystem,
  TRANSVERSE_MERCATOR,
  utmParameters,
} from './projections.js';
import { child, children, nameOf, node, type Wkt } from './wkt.js';
import {
  agree,
  DEGREE,
  datumOf,
  FOOT,
  geographicOf,
  geographicSystem,
  inverseFlatteningOf,
  isClose,
  METRE,
  sizeOf,
  unit,
  unitSizeOf,
  withUnit,
} from './wkt1.js';

interface EnviDatum {
  /** As ENVI spells it. */
  name: string;
  /** Matched against the name in a header or in WKT, less all but its letters and digits. */
  spellings: RegExp;
  code: number;
  /** UTM zone z has the code north + z or south + z. */
  utm?: { north?: number; south?: number; zones: [first: number, last: number] };
}

// biome-ignore format: a table
const datums: EnviDatum[] = [
  { name: 'WGS-84', spellings: /^(wgs|worldgeodeticsystem)(19)?84$/, code: 4326, utm: { north: 32600, south: 32700, zones: [1, 60] } },
  { name: 'WGS-72', spellings: /^wgs(19)?72$/, code: 4322, utm: { north: 32200, south: 32300, zones: [1, 60] } },
  { name: 'North America 1983', spellings: /^(northamerican?(datum)?|nad)(19)?83$|^grs80$/, code: 4269, utm: { north: 26900, zones: [1, 23] } },
  { name: 'North America 1927', spellings: /^(northamerican?(datum)?|nad)(19)?27$|nad27(?!.*(76|77))/, code: 4267, utm: { north: 26700, zones: [1, 22] } },
  { name: 'European 1950', spellings: /^european(datum)?1950(?!.*77)/, code: 4230, utm: { north: 23000, zones: [28, 38] } },
  { name: 'ETRS-89', spellings: /^etrs(19)?89$/, code: 4258, utm: { north: 25800, zones: [28, 37] } },
  { name: 'Geocentric Datum of Australia 1994', spellings: /^(geocentricdatumofaustralia|gda)(19)?94$/, code: 4283, utm: { south: 28300, zones: [48, 58] } },
  { name: 'Australian Geodetic 1984', spellings: /^australiangeodetic1984$/, code: 4203 },
  { name: "Ordnance Survey of Great Britain '36", spellings: /^ordnancesurveyofgreatbritain36$/, code: 4277 },
  { name: 'SAD-69/Brazil', spellings: /^sad69brazil$/, code: 4291 },
  { name: 'Nouvelle Triangulation Francaise IGN', spellings: /^nouvelletriangulationfrancaiseign$/, code: 4275 },
  { name: 'Airy', spellings: /^airy$/, code: 4001 },
  { name: 'Australian National', spellings: /^australiannational$/, code: 4003 },
  { name: 'Bessel 1841', spellings: /^bessel1841$/, code: 4004 },
  { name: 'Clark 1866', spellings: /^clarke?1866$/, code: 4008 },
];

const linearUnits: Record<string, Wkt | undefined> = {
  meters: METRE,
  feet: FOOT,
  km: unit('Kilometer', 1000),
  yards: unit('Yard', 0.9144),
  miles: unit('Statute_Mile', 1609.344),
  'nautical miles': unit('Nautical_Mile', 1852),
};
const angularUnits: Record<string, Wkt | undefined> = { radians: unit('Radian', 1) };

/** What follows the type and the ellipsoid's axes in `projection info`, where it is not the usual. */
const USUAL: (keyof Parameters)[] = ['latitude', 'longitude', 'easting', 'northing'];
const orders: Record<number, (keyof Parameters)[] | undefined> = {
  3: [...USUAL, 'scale'],
  4: [...USUAL, 'parallel', 'secondParallel'],
  6: ['latitude', 'longitude', 'azimuth', 'easting', 'northing', 'scale'],
  7: [...USUAL, 'scale'],
  9: [...USUAL, 'parallel', 'secondParallel'],
};

/** The projection's name, a reference pixel, its map position, the pixel size, then zone, datum, units and rotation. */
export function fieldsOf(list: string): string[] {
  return list.split(',').map((field) => field.trim());
}

const unnamed = (fields: string[]): string[] => fields.filter((field) => !/^(units|rotation)\b/i.test(field));

export function unitsOf(mapInfo: string): string | undefined {
  return /,\s*units\s*=\s*([^,]*)/i.exec(mapInfo)?.[1].trim().toLowerCase();
}

/** `units` overrides the system's own. Minutes and seconds are turned into degrees as the header is read. */
export function inUnitsOf(mapInfo: string, system: Wkt): Wkt {
  const units = unitsOf(mapInfo);
  if (units === undefined) return system;
  const [known, otherwise] = system.key === 'GEOGCS' ? [angularUnits, DEGREE] : [linearUnits, undefined];
  const stated = Object.hasOwn(known, units) ? known[units] : otherwise;
  return stated ? withUnit(system, stated) : system;
}

/** Latitude and longitude in degrees, or with `zone` UTM in metres. */
export interface NamedSystem {
  datum: EnviDatum;
  zone?: number;
  south?: boolean;
}

function datumNamed(name: string): EnviDatum | undefined {
  const letters = name.toLowerCase().replace(/^d_|[^a-z\d]/g, '');
  return datums.find(({ spellings }) => spellings.test(letters));
}

export function namedInMapInfo(mapInfo: string): NamedSystem | undefined {
  const [projection, ...rest] = fieldsOf(mapInfo);
  const details = unnamed(rest.slice(6));
  const isUtm = /^utm/i.test(projection);
  if (!isUtm && !/^geographic/i.test(projection)) return undefined;
  // GDAL too takes UTM without a datum for NAD27.
  const datum = datumNamed(isUtm ? (details[2] ?? 'NAD27') : (details[0] ?? 'WGS-84'));
  if (!isUtm) return datum && { datum };
  const zone = Number(details[0]);
  const isZone = Number.isInteger(zone) && zone >= 1 && zone <= 60;
  return datum && isZone ? { datum, zone, south: /^s(outh)?$/i.test(details[1]) } : undefined;
}

export function namedInWkt(system: Wkt): NamedSystem | undefined {
  const { name = '', primeMeridian, toWgs84 } = datumOf(system);
  const datum = datumNamed(name);
  const geographic = geographicOf(system);
  if (!datum || !geographic || primeMeridian || toWgs84?.some(Boolean)) return undefined;
  if (!isClose(unitSizeOf(geographic), sizeOf(DEGREE))) return undefined;
  if (system === geographic) return { datum };
  if (!/^transverse_mercator$/i.test(nameOf(child(system, 'PROJECTION')))) return undefined;
  const parameter = (pattern: RegExp) =>
    sizeOf(children(system, 'PARAMETER').find((found) => pattern.test(nameOf(found))));
  const [zone, south] = [(parameter(/^central_meridian$/i) + 183) / 6, parameter(/^false_northing$/i) > 0];
  const utm = projectedSystem(geographic, TRANSVERSE_MERCATOR, utmParameters(zone, south));
  return Number.isInteger(zone) && agree(system, utm) ? { datum, zone, south } : undefined;
}

export function epsgOfNamed({ datum: { code, utm }, zone, south }: NamedSystem): number | undefined {
  if (zone === undefined) return code;
  const base = south ? utm?.south : utm?.north;
  return utm && base && zone >= utm.zones[0] && zone <= utm.zones[1] ? base + zone : undefined;
}

/** Whether this is one of the codes above, all in degrees or metres. */
export function isNamedCode(epsg: number): boolean {
  const zone = epsg % 100;
  return datums.some((datum) =>
    [{ datum }, { datum, zone }, { datum, zone, south: true }].some((named) => epsgOfNamed(named) === epsg),
  );
}

/** The type, the ellipsoid's axes, the parameters, the datum if there is one, and a name. */
async function systemOfProjectionInfo(projectionInfo: string): Promise<Wkt | undefined> {
  const fields = unnamed(fieldsOf(projectionInfo));
  const [type, a, b, ...numbers] = fields.map(Number);
  const datumName = fields.at(-2) ?? '';
  const datum = datumNamed(datumName);
  const geographic = Number.isNaN(Number(datumName))
    ? datum && (await systemOfCode(datum.code))
    : geographicSystem({ semiMajorAxis: a, inverseFlattening: a - b < 0.1 ? 0 : inverseFlatteningOf(a, b) });
  if (!geographic) return undefined;
  if (type === 5) return twoPointOblique(geographic, numbers);
  const method = methodNamed('envi', type);
  const parameters = (orders[type] ?? USUAL).map((name, i) => [name, numbers[i] ?? Number.NaN]);
  return method && projectedSystem(geographic, method, { gridAngle: 0, ...Object.fromEntries(parameters) });
}

function twoPointOblique(geographic: Wkt, numbers: number[]): Wkt {
  const points = ['1st', '2nd'].flatMap((n) => [`Latitude_Of_${n}_Point`, `Longitude_Of_${n}_Point`]);
  const names = ['Latitude_Of_Center', ...points, 'False_Easting', 'False_Northing', 'Scale_Factor'];
  const parameters = names.map((name, i) => node('PARAMETER', name, numbers[i] ?? Number.NaN));
  const method = node('PROJECTION', 'Hotine_Oblique_Mercator_Two_Point_Natural_Origin');
  return node('PROJCS', 'unknown', geographic, method, ...parameters, METRE);
}

/** Before `inUnitsOf`. */
export async function systemOfHeader(envi: NonNullable<Georeference['envi']>): Promise<Wkt | undefined> {
  const named = namedInMapInfo(envi.mapInfo);
  if (named) {
    const { datum, zone, south = false } = named;
    const geographic = await systemOfCode(datum.code);
    if (!geographic || zone === undefined) return geographic;
    return projectedSystem(geographic, TRANSVERSE_MERCATOR, utmParameters(zone, south));
  }
  const fields = fieldsOf(envi.mapInfo);
  const year = /^state plane \(nad (27|83)\)/i.exec(fields[0])?.[1];
  if (year) return statePlaneSystem(Number(fields[7]), year === '27' ? 1927 : 1983);
  return envi.projectionInfo === undefined ? undefined : systemOfProjectionInfo(envi.projectionInfo);
}
