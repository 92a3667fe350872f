import type { Georeference, GeoTransform, Warning } from '../../internal/types.js';
import { epsgOfNamed, fieldsOf, inUnitsOf, namedInMapInfo, namedInWkt, unitsOf } from '../crs/envi.js';
import { child, codeOf, horizontalOf, nameOf } from '../crs/wkt.js';
import { unitSizeOf } from '../crs/wkt1.js';
import { notOnGrid, unsupported, withoutUndefined } from '../faults.js';
import { type Header, parseNumber } from './header.js';

const DEGREE = Math.PI / 180;
const ROTATION = /^rotation\b[\s=]*/i;

/** A transform counts degrees where the header counts minutes or seconds. */
function partsOfDegree(mapInfo: string): number {
  const units = unitsOf(mapInfo);
  return units === 'seconds' ? 3600 : units === 'minutes' ? 60 : 1;
}

/** GDAL's reading of the fields, since that decides where QGIS draws the image. */
function transformOf(mapInfo: string): GeoTransform | undefined {
  const fields = fieldsOf(mapInfo);
  const rotation = parseNumber(fields.find((field) => ROTATION.test(field))?.replace(ROTATION, '') ?? '0');
  const numbers = fields.slice(1, 7).map(parseNumber);
  if (numbers.length < 6 || ![...numbers, rotation].every(Number.isFinite)) return undefined;
  const [column, row, ...measures] = numbers;
  const [easting, northing, xSize, ySize] = measures.map((value) => value / partsOfDegree(mapInfo));
  const [x, y] = [easting - (column - 1) * xSize, northing + (row - 1) * ySize];
  if (rotation === 0) return [x, xSize, 0, y, 0, -ySize];
  if (Math.abs(rotation) === 180) return [x, xSize, 0, y, 0, ySize];
  const [cos, sin] = [Math.cos(rotation * DEGREE), Math.sin(rotation * DEGREE)];
  return [x, cos * xSize, sin * xSize, y, sin * ySize, -cos * ySize];
}

/** The WKT has the last word on the system, and `units` on its unit. */
function epsgOf(mapInfo: string, wkt?: string, listed?: number): number | undefined {
  const system = horizontalOf(wkt);
  if (system && inUnitsOf(mapInfo, system) !== system) return undefined;
  const usualUnits = /^(met(er|re)s?|degrees?|minutes|seconds)$/.test(unitsOf(mapInfo) ?? 'meters');
  const named = system ? namedInWkt(system) : usualUnits ? namedInMapInfo(mapInfo) : undefined;
  return codeOf(system) ?? (named && epsgOfNamed(named)) ?? listed;
}

/** The words of a header that place an image, which some sensors keep in other containers. */
export interface MapWords {
  mapInfo: string;
  projectionInfo?: string;
  wkt?: string;
  epsg?: number;
}

export function georeferenceOfMapInfo({
  mapInfo,
  projectionInfo,
  wkt,
  epsg,
}: MapWords): Georeference | undefined {
  const transform = transformOf(mapInfo);
  const envi = withoutUndefined({ mapInfo, projectionInfo });
  return transform && withoutUndefined({ transform, epsg: epsgOf(mapInfo, wkt, epsg), wkt, envi });
}

export function readGeoreference(header: Header): Georeference | undefined {
  return georeferenceOfMapInfo({
    mapInfo: header.text('map info') ?? '',
    projectionInfo: header.text('projection info'),
    wkt: header.text('coordinate system string')?.replaceAll('\n', ''),
    epsg: header.numbers('epsg code')?.find((code) => Number.isInteger(code) && code > 0),
  });
}

export function positionWarnings(path: string, header: Header): Warning[] {
  const mapInfo = header.text('map info');
  if (mapInfo && transformOf(mapInfo)) return [];
  if (header.text('geo points') ?? header.text('rpc info')) return [notOnGrid(path)];
  const message = `${header.path} has a "map info" that lacks numbers, so the maps get no georeference`;
  return mapInfo ? [{ code: 'METADATA_IGNORED', message }] : [];
}

/** The fields of `map info` that are no part of the transform. */
function systemFields({ envi, wkt }: Georeference): string[] {
  if (envi) {
    const [projection, ...rest] = fieldsOf(envi.mapInfo);
    const details = rest.slice(6).filter((field) => !ROTATION.test(field));
    return [
      projection,
      ...details.map((field) => field.replace(/^units\W*(minutes|seconds)/i, 'units=Degrees')),
    ];
  }
  const system = horizontalOf(wkt);
  const named = system && namedInWkt(system);
  if (named?.zone)
    return ['UTM', `${named.zone}`, named.south ? 'South' : 'North', named.datum.name, 'units=Meters'];
  if (named) return ['Geographic Lat/Lon', named.datum.name, 'units=Degrees'];
  if (system?.key !== 'PROJCS') return [system?.key === 'GEOGCS' ? 'Geographic Lat/Lon' : 'Arbitrary'];
  // Other units go unsaid: GDAL would take "Feet" for international feet, whatever the WKT says.
  const projection = nameOf(child(system, 'PROJECTION')).replace(/[_,=]/g, ' ');
  return unitSizeOf(system) === 1 ? [projection, 'units=Meters'] : [projection];
}

function matches(mapInfo: string, t: GeoTransform): boolean {
  const tolerance = 1e-9 * Math.hypot(t[1], t[2], t[4], t[5]);
  return transformOf(mapInfo)?.every((value, i) => Math.abs(value - t[i]) <= tolerance) ?? false;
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
    'cannot hold a sheared grid, or a rotated one of oblong pixels. Write GeoTIFF instead (--format geotiff)',
  );
}

/** The header fields that place an image on the ground, once `withWkt` has spelled out its system. */
export function georeferenceFields(
  path: string,
  georeference: Georeference = {},
): Record<string, string | undefined> {
  const { transform, envi, wkt, epsg } = georeference;
  if (!transform) return {};
  const mapInfo = mapInfoOf(path, georeference, transform);
  return {
    'map info': mapInfo,
    'projection info': envi?.projectionInfo,
    'coordinate system string': wkt,
    // Not a field of ENVI's own: it keeps a code that the other fields do not give away.
    'epsg code': epsgOf(mapInfo, wkt) === epsg ? undefined : epsg?.toString(),
  };
}
