// Finds places of the Earth in a scene, and the scene's pixels on the Earth, with proj4.
import { UnmixError } from '../../internal/errors.js';
import type { CubeDescription, Georeference, GeoTransform, Warning } from '../../internal/types.js';
import { quoted } from '../faults.js';
import { spelledOut } from './convert.js';
import { codeOfSystem } from './database.js';
import { child, children, codeOf, nameOf, type Wkt } from './wkt.js';
import { datumOf, degreesIn, geographicOf, sizeOf, unitSizeOf, WGS84 } from './wkt1.js';

export type Point = [number, number];

// proj4 also reads WKT, but misreads some of Esri's by thousands of kilometres. These spellings agree with GDAL.
// biome-ignore format: a table
const PROJECTIONS: Record<string, string> = {
  transverse_mercator: 'tmerc', gauss_kruger: 'tmerc', transverse_mercator_south_orientated: 'tmerc +axis=wsu',
  lambert_conformal_conic: 'lcc', lambert_conformal_conic_1sp: 'lcc', lambert_conformal_conic_2sp: 'lcc',
  albers: 'aea', albers_conic_equal_area: 'aea', lambert_azimuthal_equal_area: 'laea', cylindrical_equal_area: 'cea',
  mercator: 'merc', mercator_1sp: 'merc', mercator_2sp: 'merc', mercator_auxiliary_sphere: 'merc',
  stereographic: 'stere', double_stereographic: 'sterea', oblique_stereographic: 'sterea',
  stereographic_north_pole: 'stere +lat_0=90', stereographic_south_pole: 'stere +lat_0=-90',
  hotine_oblique_mercator_azimuth_center: 'omerc', rectified_skew_orthomorphic_center: 'omerc',
  rectified_skew_orthomorphic_natural_origin: 'omerc +no_uoff', hotine_oblique_mercator: 'omerc +no_uoff',
  hotine_oblique_mercator_azimuth_natural_origin: 'omerc +no_uoff', polar_stereographic: 'stere',
  cassini: 'cass', cassini_soldner: 'cass', polyconic: 'poly', sinusoidal: 'sinu', new_zealand_map_grid: 'nzmg',
};

// biome-ignore format: a table
const PARAMETERS: Record<string, string[]> = {
  false_easting: ['x_0'], false_northing: ['y_0'], scale_factor: ['k_0'],
  central_meridian: ['lon_0'], longitude_of_origin: ['lon_0'], longitude_of_center: ['lon_0', 'lonc'],
  latitude_of_origin: ['lat_0'], latitude_of_center: ['lat_0'],
  standard_parallel_1: ['lat_1', 'lat_ts'], standard_parallel_2: ['lat_2'],
  azimuth: ['alpha'], xy_plane_rotation: ['gamma'], rectified_grid_angle: ['gamma'],
};

function projectionTerms(system: Wkt, method: string): string {
  if (!Object.hasOwn(PROJECTIONS, method)) {
    throw new UnmixError(
      'UNSUPPORTED_FORMAT',
      `Longitude and latitude cannot be found in the projection ${quoted(method)}. Work in the scene's own coordinates, or warp the scene with gdalwarp`,
    );
  }
  const [metres, degrees] = [unitSizeOf(system), degreesIn(child(geographicOf(system), 'UNIT'))];
  const units: Record<string, number> = { x_0: metres, y_0: metres, k_0: 1 };
  const terms = children(system, 'PARAMETER').flatMap((parameter) =>
    (PARAMETERS[nameOf(parameter).toLowerCase()] ?? []).map(
      (term) => `+${term}=${sizeOf(parameter) * (units[term] ?? degrees)}`,
    ),
  );
  const text = `+proj=${PROJECTIONS[method]} ${terms.join(' ')} +to_meter=${metres}`;
  // Here GDAL gives the latitude of true scale as the origin's.
  return method === 'polar_stereographic' ? text.replace(/\+lat_0=(-?)/, '+lat_0=$190 +lat_ts=$1') : text;
}

/** Between longitude and latitude on WGS 84, and the coordinates of a system. */
export interface Projection {
  forward(place: Point): Point;
  inverse(point: Point): Point;
  warnings: Warning[];
}

/** Nothing if the georeference names no system that is known. */
export async function projectionOf(georeference: Georeference): Promise<Projection | undefined> {
  const system = await spelledOut(georeference);
  const geographic = geographicOf(system);
  if (!system || !geographic) return undefined;
  const { name = '', semiMajorAxis, inverseFlattening, toWgs84, primeMeridian } = datumOf(system);
  const method = nameOf(child(system, 'PROJECTION')).toLowerCase();
  const isWebMercator = /auxiliary_sphere|pseudo.mercator/i.test(method + nameOf(system));
  const isSphere = isWebMercator || inverseFlattening === 0;
  const code = codeOf(geographic) ?? (await codeOfSystem(geographic));
  const terms = [
    system === geographic ? '+proj=longlat' : projectionTerms(system, method),
    `+a=${semiMajorAxis} ${isSphere ? `+b=${semiMajorAxis}` : `+rf=${inverseFlattening}`} +pm=${primeMeridian || 0}`,
    isSphere ? '+datum=none' : toWgs84 ? `+towgs84=${toWgs84}` : `+datum=EPSG_${code}`,
  ];
  const { default: proj4 } = await import('proj4');
  const converter = proj4('WGS84', terms.join(' '));
  const unit = system === geographic ? degreesIn(child(system, 'UNIT')) : 1;
  const isModern = isSphere || semiMajorAxis === WGS84.semiMajorAxis;
  const message = `The datum ${quoted(name)} is tied to WGS 84 only roughly, so longitude and latitude may be misplaced by metres, or by hundreds for a rare datum. Work in the scene's own coordinates to avoid that`;
  return {
    forward(place) {
      const [x, y] = converter.forward(place, true);
      // A grid of longitudes may run past 180°.
      return system === geographic ? [nearLongitude(x, place[0]) / unit, y / unit] : [x, y];
    },
    inverse([x, y]) {
      const [longitude, latitude] = converter.inverse([x * unit, y * unit], true);
      return [system === geographic ? nearLongitude(longitude, x * unit) : longitude, latitude];
    },
    warnings: isModern ? [] : [{ code: 'DATUM_SHIFT_APPROXIMATE', message }],
  };
}

/** The same meridian, counted within half a turn of another. */
export function nearLongitude(longitude: number, other: number): number {
  return longitude + 360 * Math.round((other - longitude) / 360);
}

export function pixelAt(t: GeoTransform, [x, y]: Point): Point {
  const [east, north, area] = [x - t[0], y - t[3], t[1] * t[5] - t[2] * t[4]];
  return [(east * t[5] - north * t[2]) / area, (north * t[1] - east * t[4]) / area];
}

/** Longitude and latitude are in degrees on WGS 84. Columns and rows count from the scene's top left corner. */
export interface Locator {
  /** Not finite where the projection does not reach. */
  toPixel(place: [longitude: number, latitude: number]): [column: number, row: number];
  toPlace(pixel: [column: number, row: number]): [longitude: number, latitude: number];
  /** West, south, east and north. Across the antimeridian, east is over 180 or west under -180. */
  bounds: [number, number, number, number];
  warnings: Warning[];
}

const STEPS = 16;

/**
 * Converts between a scene's pixels and longitude and latitude, whatever its coordinate system.
 *
 * @example
 * const scene = await openCube('scene.tif');
 * const [column, row] = (await createLocator(scene)).toPixel([11.278, 48.083]);
 */
export async function createLocator(
  scene: Pick<CubeDescription, 'width' | 'height' | 'georeference'>,
): Promise<Locator> {
  const { width, height, georeference = {} } = scene;
  const t = georeference.transform;
  const projection = t && (await projectionOf(georeference));
  if (!projection) {
    const lack = t ? 'coordinate system that is known' : 'position on the ground';
    throw new UnmixError(
      'INVALID_CUBE',
      `The scene has no ${lack}, so longitude and latitude cannot be found in it`,
    );
  }
  const orNaN = (convert: () => Point): Point => {
    try {
      return convert();
    } catch {
      return [Number.NaN, Number.NaN];
    }
  };
  const toPixel = (place: Point) => orNaN(() => pixelAt(t, projection.forward(place)));
  const toPlace = ([x, y]: Point) =>
    orNaN(() => projection.inverse([t[0] + x * t[1] + y * t[2], t[3] + x * t[4] + y * t[5]]));

  const [middle] = toPlace([width / 2, height / 2]);
  const places = Array.from({ length: (STEPS + 1) ** 2 }, (_, index) =>
    toPlace([((index % (STEPS + 1)) * width) / STEPS, (Math.floor(index / (STEPS + 1)) * height) / STEPS]),
  ).filter((place) => place.every(Number.isFinite));
  const longitudes = places.map(([longitude]) => nearLongitude(longitude, middle));
  const latitudes = places.map(([, latitude]) => latitude);
  const holds = ([x, y]: Point): boolean => x >= 0 && x <= width && y >= 0 && y <= height;
  const poles = [-90, 90].filter((latitude) => holds(toPixel([middle, latitude])));
  if (Math.max(...longitudes) - Math.min(...longitudes) > 270) longitudes.push(middle - 180, middle + 180);
  latitudes.push(...poles);
  const [[west, east], [south, north]] = [longitudes, latitudes].map((all) => [
    Math.min(...all),
    Math.max(...all),
  ]);
  return { toPixel, toPlace, bounds: [west, south, east, north], warnings: projection.warnings };
}
