// Reads polygons from GeoJSON.
import { UnmixError } from '../../internal/errors.js';
import type { Point } from '../crs/locate.js';
import { quoted } from '../faults.js';

/** An outline, and then its holes. */
export type Polygon = Point[][];

export interface Zone {
  name: string;
  polygons: Polygon[];
  properties?: Record<string, unknown>;
}

export interface Zones {
  /** The file, for messages. */
  source: string;
  zones: Zone[];
  /** The EPSG code of the coordinates, or null if they are the scene's own. */
  epsg: number | null;
}

export const LONGITUDE_LATITUDE = 4326;

/** What any GeoJSON object may hold. Nothing of it is checked yet. */
interface Member {
  type?: unknown;
  id?: unknown;
  crs?: { properties?: { name?: unknown } } | null;
  properties?: { name?: unknown } | null;
  features?: (Member | null)[];
  geometry?: Member | null;
  geometries?: (Member | null)[];
  coordinates?: unknown;
}

const refusal = (source: string, reason: string): UnmixError =>
  new UnmixError('INVALID_ZONES', `Cannot use the polygons of ${source}: ${reason}`);

const isPoint = (value: unknown): boolean =>
  Array.isArray(value) && Number.isFinite(value[0]) && Number.isFinite(value[1]);
const isRing = (value: unknown): boolean => Array.isArray(value) && value.length >= 3 && value.every(isPoint);
const isPolygon = (value: unknown): value is Polygon => Array.isArray(value) && value.every(isRing);

function polygonsOf(geometry: Member | null | undefined, refuse: (reason: string) => Error): Polygon[] {
  if (geometry === null) return [];
  const { type, coordinates, geometries } = geometry ?? {};
  if (type === 'GeometryCollection' && Array.isArray(geometries))
    return geometries.flatMap((part) => polygonsOf(part, refuse));
  if (type !== 'Polygon' && type !== 'MultiPolygon')
    throw refuse(typeof type === 'string' ? `is a ${quoted(type)}, which has no area` : 'has no geometry');
  const polygons = type === 'Polygon' ? [coordinates] : coordinates;
  if (Array.isArray(polygons) && polygons.every(isPolygon))
    return polygons.filter((rings) => rings.length > 0);
  throw refuse('has a ring that is not a list of three or more [x, y]');
}

/** The first GeoJSON had a `crs`, and GDAL and QGIS still write it for projected coordinates. */
function epsgOf(source: string, { crs }: Member): number | null {
  if (crs === null) return null;
  const name = String(crs?.properties?.name);
  if (crs === undefined || /CRS:?84$/i.test(name)) return LONGITUDE_LATITUDE;
  const code = /EPSG[:/].*?(\d+)$/i.exec(name)?.[1];
  if (!code) throw refusal(source, `its crs, ${quoted(name)}, is not an EPSG code`);
  return Number(code);
}

/** A zone for each feature, named by its `name` property, or else by its id or its number from 1. */
export function parseZones(source: string, geojson: unknown): Zones {
  const root: Member = typeof geojson === 'object' ? (geojson ?? {}) : {};
  if (typeof root.type !== 'string') throw refusal(source, 'it is not GeoJSON');
  const features = root.type === 'FeatureCollection' ? root.features : [root];
  if (!Array.isArray(features) || features.length === 0) throw refusal(source, 'it has no features');
  const epsg = epsgOf(source, root);
  const zones = features.map((feature, index): Zone => {
    const name = String(feature?.properties?.name ?? feature?.id ?? index + 1);
    const refuse = (reason: string) => refusal(source, `the feature ${quoted(name)} ${reason}`);
    const polygons = polygonsOf(feature?.type === 'Feature' ? feature.geometry : feature, refuse);
    const stray = polygons.flat(2).find(([x, y]) => Math.abs(x) > 360 || Math.abs(y) > 90);
    if (stray && epsg === LONGITUDE_LATITUDE) {
      throw refuse(
        `has the point ${stray.slice(0, 2).join(', ')}, which is no longitude and latitude. Name the system in "crs", or set "crs": null for the scene's own coordinates`,
      );
    }
    return { name, polygons, properties: { ...feature?.properties } };
  });
  return { source, zones, epsg };
}
