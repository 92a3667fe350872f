// Map projections, by the names that each format has for them.
import { child, node, type Wkt } from './wkt.js';
import { degreesIn, METRE, sizeOf } from './wkt1.js';

/** In degrees and metres. `latitude` and `longitude` are those of the origin or centre. */
export interface Parameters {
  latitude?: number;
  longitude?: number;
  parallel?: number;
  secondParallel?: number;
  scale?: number;
  azimuth?: number;
  gridAngle?: number;
  height?: number;
  easting?: number;
  northing?: number;
}

/** Esri's name for each parameter. */
type Layout = Partial<Record<keyof Parameters, string>>;

const meridian: Layout = { longitude: 'Central_Meridian' };
const origin: Layout = { ...meridian, latitude: 'Latitude_Of_Origin' };
const scaled: Layout = { ...origin, scale: 'Scale_Factor' };
const cylinder: Layout = { ...meridian, parallel: 'Standard_Parallel_1' };
const cone: Layout = { ...origin, ...cylinder, secondParallel: 'Standard_Parallel_2' };
const centre: Layout = { longitude: 'Longitude_Of_Center', latitude: 'Latitude_Of_Center' };
const oblique: Layout = { ...centre, scale: 'Scale_Factor', azimuth: 'Azimuth' };
const skew: Layout = { ...oblique, gridAngle: 'XY_Plane_Rotation' };

interface Names {
  /** ProjCoordTransGeoKey. */
  geoTiff?: number;
  /** The first number of `projection info`. */
  envi?: number;
  /** `grid_mapping_name`. */
  cf?: string;
  proj?: string;
  /** The METHOD of WKT 2. */
  epsg?: string;
}

/** A name in WKT 1 and its parameters. */
export type Spelling = [name: string, layout: Layout, parameters?: Parameters];
export type Method = Spelling | ((given: Parameters) => Spelling);

function conformalCone(given: Parameters): Spelling {
  const name = 'Lambert_Conformal_Conic';
  if (given.parallel !== undefined) return [name, cone];
  return [name, { ...scaled, ...cylinder }, { parallel: given.latitude }];
}

function mercator({ parallel }: Parameters): Spelling {
  return parallel === undefined
    ? ['Mercator_1SP', { ...meridian, scale: 'Scale_Factor' }]
    : ['Mercator', cylinder];
}

/** GeoTIFF and ENVI give the latitude of true scale as the origin's. */
function polar({ latitude = 90, parallel = latitude }: Parameters): Spelling {
  if (Math.abs(parallel) === 90) return ['Stereographic', scaled, { latitude: parallel }];
  return [`Stereographic_${parallel < 0 ? 'South' : 'North'}_Pole`, cylinder, { parallel }];
}

export const TRANSVERSE_MERCATOR: Method = ['Transverse_Mercator', scaled];
export const SOUTH_ORIENTATED: Method = ['Transverse_Mercator_South_Orientated', scaled];

// biome-ignore format: a table
const methods: [Method, Names][] = [
  [TRANSVERSE_MERCATOR, { geoTiff: 1, envi: 3, cf: 'transverse_mercator', proj: 'tmerc', epsg: 'Transverse Mercator' }],
  [SOUTH_ORIENTATED, { geoTiff: 27 }],
  [['Rectified_Skew_Orthomorphic_Natural_Origin', skew], { geoTiff: 3, envi: 6, epsg: 'Hotine Oblique Mercator (variant A)' }],
  [['Rectified_Skew_Orthomorphic_Center', skew], { geoTiff: 9815, cf: 'oblique_mercator', epsg: 'Hotine Oblique Mercator (variant B)' }],
  [['Laborde_Oblique_Mercator', oblique], { geoTiff: 4 }],
  [mercator, { geoTiff: 7, cf: 'mercator', epsg: 'Mercator (variant B)' }],
  [conformalCone, { geoTiff: 8, envi: 4, cf: 'lambert_conformal_conic', proj: 'lcc', epsg: 'Lambert Conic Conformal (2SP)' }],
  [conformalCone, { geoTiff: 9, epsg: 'Lambert Conic Conformal (1SP)' }],
  [['Lambert_Azimuthal_Equal_Area', origin], { geoTiff: 10, envi: 11, cf: 'lambert_azimuthal_equal_area', epsg: 'Lambert Azimuthal Equal Area' }],
  [['Albers', cone], { geoTiff: 11, envi: 9, cf: 'albers_conical_equal_area', proj: 'aea', epsg: 'Albers Equal Area' }],
  [['Azimuthal_Equidistant', origin], { geoTiff: 12, envi: 12, cf: 'azimuthal_equidistant' }],
  [['Equidistant_Conic', cone], { geoTiff: 13 }],
  [['Stereographic', scaled], { geoTiff: 14, envi: 7, cf: 'stereographic', epsg: 'Stereographic' }],
  [polar, { geoTiff: 15, envi: 31, cf: 'polar_stereographic', proj: 'stere', epsg: 'Polar Stereographic (variant B)' }],
  [['Double_Stereographic', scaled], { geoTiff: 16, proj: 'sterea', epsg: 'Oblique Stereographic' }],
  [['Equirectangular', { ...origin, ...cylinder }], { geoTiff: 17 }],
  [['Cassini', scaled], { geoTiff: 18, proj: 'cass', epsg: 'Cassini-Soldner' }],
  [['Gnomonic', centre], { geoTiff: 19 }],
  [['Miller_Cylindrical', meridian], { geoTiff: 20 }],
  [['Orthographic', origin], { geoTiff: 21, cf: 'orthographic' }],
  [['Polyconic', origin], { geoTiff: 22, envi: 10, proj: 'poly', epsg: 'American Polyconic' }],
  [['Robinson', meridian], { geoTiff: 23 }],
  [['Sinusoidal', meridian], { geoTiff: 24, cf: 'sinusoidal', epsg: 'Sinusoidal' }],
  [['Van_der_Grinten_I', meridian], { geoTiff: 25 }],
  [['New_Zealand_Map_Grid', { ...origin, longitude: 'Longitude_Of_Origin' }], { geoTiff: 26 }],
  [['Cylindrical_Equal_Area', cylinder], { geoTiff: 28, cf: 'lambert_cylindrical_equal_area' }],
  [['Vertical_Near_Side_Perspective', { ...centre, height: 'Height' }], { cf: 'vertical_perspective' }],
];

export function methodNamed<Format extends keyof Names>(
  format: Format,
  name: Names[Format],
): Method | undefined {
  return name === undefined ? undefined : methods.find(([, names]) => names[format] === name)?.[0];
}

export function utmParameters(zone: number, south: boolean): Parameters {
  return { longitude: 6 * zone - 183, scale: 0.9996, easting: 500_000, northing: south ? 10_000_000 : 0 };
}

export function projectedSystem(
  geographic: Wkt,
  method: Method,
  given: Parameters,
  linearUnit: Wkt = METRE,
): Wkt {
  const [name, layout, implied] = typeof method === 'function' ? method(given) : method;
  const values = { ...given, ...implied };
  const defaults: Parameters = { scale: 1, secondParallel: values.parallel, gridAngle: values.azimuth };
  // WKT 1 counts angles and lengths in the system's own units.
  const degrees = degreesIn(child(geographic, 'UNIT'));
  const metres = sizeOf(linearUnit);
  const units: Parameters = { scale: 1, easting: metres, northing: metres, height: metres };
  const all = Object.entries({ easting: 'False_Easting', northing: 'False_Northing', ...layout });
  const parameters = (all as [keyof Parameters, string][]).map(([key, esriName]) =>
    node('PARAMETER', esriName, (values[key] ?? defaults[key] ?? 0) / (units[key] ?? degrees)),
  );
  return node('PROJCS', 'unknown', geographic, node('PROJECTION', name), ...parameters, linearUnit);
}
