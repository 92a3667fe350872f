import type { Georeference, GeoTransform } from '../../georeference.js';
import type { Warning } from '../../types.js';
import { epsgOfNamed, epsgOfWkt, namedOfEpsg, wktOfNamed } from '../crs.js';
import { unsupported, withoutUndefined } from '../faults.js';
import { type Header, parseNumber } from './header.js';

const DEGREE = Math.PI / 180;
const ROTATION = /^rotation\b[\s=]*/i;

/** The projection's name, a reference pixel, its map position, the pixel size, then zone, datum, units and rotation. */
function fieldsOf(mapInfo: string): string[] {
  return mapInfo.split(',').map((field) => field.trim());
}

/** GDAL's reading of the fields, since that decides where QGIS draws the image. */
function transformOf(fields: string[]): GeoTransform | undefined {
  const rotation = parseNumber(fields.find((field) => ROTATION.test(field))?.replace(ROTATION, '') ?? '0');
  const numbers = fields.slice(1, 7).map(parseNumber);
  if (numbers.length < 6 || ![...numbers, rotation].every(Number.isFinite)) return undefined;
  const [column, row, easting, northing, xSize, ySize] = numbers;
  const [x, y] = [easting - (column - 1) * xSize, northing + (row - 1) * ySize];
  if (rotation === 0) return [x, xSize, 0, y, 0, -ySize];
  if (Math.abs(rotation) === 180) return [x, xSize, 0, y, 0, ySize];
  const [cos, sin] = [Math.cos(rotation * DEGREE), Math.sin(rotation * DEGREE)];
  return [x, cos * xSize, sin * xSize, y, sin * ySize, -cos * ySize];
}

function epsgOf([projection, ...rest]: string[]): number | undefined {
  const details = rest.slice(6).filter((field) => !/^(units|rotation)\b/i.test(field));
  if (/^geographic/i.test(projection)) return epsgOfNamed({ datum: details[0] ?? 'WGS-84' });
  const inMetres = rest.every((field) => !/^units\b/i.test(field) || /\bmet(er|re)/i.test(field));
  if (!/^utm/i.test(projection) || !inMetres) return undefined;
  // GDAL too takes UTM without a datum for NAD27.
  const [zone, hemisphere, datum = 'North America 1927'] = details;
  return epsgOfNamed({ datum, zone: Number(zone), south: /^south$|^s$/i.test(hemisphere) });
}

export function readGeoreference(header: Header): Georeference | undefined {
  const mapInfo = header.text('map info');
  const wkt = header.text('coordinate system string')?.replaceAll('\n', '');
  const fields = fieldsOf(mapInfo ?? '');
  const transform = transformOf(fields);
  if (!mapInfo || !transform) return undefined;
  return withoutUndefined({
    transform,
    epsg: epsgOfWkt(wkt) ?? epsgOf(fields) ?? header.numbers('epsg code')?.find(Number.isInteger),
    wkt,
    envi: withoutUndefined({ mapInfo, projectionInfo: header.text('projection info') }),
  });
}

function systemFields({ envi, epsg }: Georeference): string[] {
  if (envi) {
    const [projection, ...rest] = fieldsOf(envi.mapInfo);
    return [projection, ...rest.slice(6).filter((field) => !ROTATION.test(field))];
  }
  const system = namedOfEpsg(epsg);
  if (!system) return ['Arbitrary'];
  if (system.zone === undefined) return ['Geographic Lat/Lon', system.datum, 'units=Degrees'];
  return ['UTM', String(system.zone), system.south ? 'South' : 'North', system.datum, 'units=Meters'];
}

function matches(mapInfo: string, t: GeoTransform): boolean {
  const tolerance = 1e-9 * Math.hypot(t[1], t[2], t[4], t[5]);
  return transformOf(fieldsOf(mapInfo))?.every((value, i) => Math.abs(value - t[i]) <= tolerance) ?? false;
}

function mapInfoOf(path: string, georeference: Georeference, t: GeoTransform): string {
  if (georeference.envi && matches(georeference.envi.mapInfo, t)) return georeference.envi.mapInfo;
  const [projection, ...details] = systemFields(georeference);
  const angle = t[2] === 0 && t[4] === 0 ? 0 : Math.atan2(t[2], t[1]);
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  const sizes = [t[1] * cos + t[2] * sin, t[4] * sin - t[5] * cos];
  const rounded = (value: number) => (angle ? Number(value.toPrecision(14)) : value);
  const rotation = angle ? [`rotation=${rounded(angle / DEGREE)}`] : [];
  const mapInfo = [projection, 1, 1, t[0], t[3], ...sizes.map(rounded), ...details, ...rotation].join(', ');
  if (matches(mapInfo, t)) return mapInfo;
  throw unsupported(
    path,
    'cannot hold a sheared grid, or a rotated one of oblong pixels. Write GeoTIFF instead',
  );
}

/** The header fields that place an image on the ground. */
export function georeferenceFields(
  path: string,
  georeference: Georeference = {},
): Record<string, string | undefined> {
  const { transform, envi, wkt, epsg } = georeference;
  if (!transform) return {};
  const system = namedOfEpsg(epsg);
  return {
    'map info': mapInfoOf(path, georeference, transform),
    'projection info': envi?.projectionInfo,
    'coordinate system string': wkt ?? (system && wktOfNamed(system)),
    // Not a field of ENVI's own: it keeps a code that there are no words for.
    'epsg code': epsg === undefined || system ? undefined : String(epsg),
  };
}

/** A header needs a coordinate system spelled out, and turning any code into words takes a database. */
export function georeferenceWarnings(path: string, { wkt, epsg, geoKeys }: Georeference = {}): Warning[] {
  if (wkt || namedOfEpsg(epsg) || (epsg === undefined && !geoKeys)) return [];
  const system = epsg === undefined ? "the source's coordinate system" : `EPSG:${epsg}`;
  const message = `${path} keeps the map coordinates but cannot spell out ${system}. Assign it in your GIS, or write GeoTIFF`;
  return [{ code: 'COORDINATE_SYSTEM_NOT_WRITTEN', message }];
}
