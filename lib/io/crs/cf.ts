// Grid mappings of the CF conventions, appendix F.
import type { Georeference, GeoTransform, Warning } from '../../internal/types.js';
import { type Attributes, numberIn, numbersIn, textIn } from '../arrays/container.js';
import { quoted } from '../faults.js';
import { epsgOfNamed, namedInWkt } from './envi.js';
import {
  type Method,
  methodNamed,
  projectedSystem,
  TRANSVERSE_MERCATOR,
  utmParameters,
} from './projections.js';
import { horizontalOf, node, printWkt, systemOfText, type Wkt } from './wkt.js';
import {
  type Datum,
  FOOT,
  geographicSystem,
  inverseFlatteningOf,
  isClose,
  isComplete,
  METRE,
  RADIANS_A_DEGREE,
  sizeOf,
  US_FOOT,
  unit,
  WGS84,
} from './wkt1.js';

type System = Pick<Georeference, 'epsg' | 'wkt'>;

export interface Grid {
  /** In the unit of the coordinates. */
  transform: GeoTransform;
  /** The grid-mapping variable's attributes, by lower-case name. */
  mapping?: Attributes;
  /** `units` of the x coordinate. */
  unit?: string;
}

const KILOMETRE = unit('Kilometer', 1000);
const lengths: [RegExp, Wkt][] = [
  [/^(km|kilomet(er|re)s?|1000(\.0*)? met(er|re)s?)$/i, KILOMETRE],
  [/^(us.survey.f(oo|ee)t|ft_?us|us.?ft|0\.30480060\d* met(er|re)s?)$/i, US_FOOT],
  [/^(ft|(international.)?f(oo|ee)t|0\.3048 met(er|re)s?)$/i, FOOT],
];

function spelledOut(mapping: Attributes): System | undefined {
  const code = numberIn(mapping, 'epsg_code', 'epsg');
  return [
    ...['spatial_ref', 'crs_wkt', 'esri_pe_string', 'epsg_code'].map((name) =>
      systemOfText(textIn(mapping, name)),
    ),
    systemOfText(`EPSG:${code}`),
  ].find(({ epsg, wkt }) => epsg ?? horizontalOf(wkt));
}

/** GDAL too takes a mapping that says nothing of the Earth's shape for WGS 84. */
function datumIn(mapping: Attributes): Datum {
  const radius = numberIn(mapping, 'semi_major_axis', 'earth_radius', 'spherical_earth_radius_meters');
  const semiMinorAxis = numberIn(mapping, 'semi_minor_axis');
  const inverseFlattening =
    numberIn(mapping, 'inverse_flattening') ?? inverseFlatteningOf(radius ?? 0, semiMinorAxis);
  const ellipsoid = radius ? { semiMajorAxis: radius, inverseFlattening } : WGS84;
  const isWgs84 =
    ellipsoid.semiMajorAxis === WGS84.semiMajorAxis &&
    isClose(ellipsoid.inverseFlattening, WGS84.inverseFlattening);
  const name = radius ? textIn(mapping, 'horizontal_datum_name')?.replace(/ ensemble$|^unknown$/i, '') : '';
  const [primeMeridian, toWgs84] = [
    numberIn(mapping, 'longitude_of_prime_meridian'),
    numbersIn(mapping, 'towgs84'),
  ];
  return {
    ...ellipsoid,
    name: name || (isWgs84 && !primeMeridian && !toWgs84 ? WGS84.name : undefined),
    primeMeridian,
    toWgs84,
  };
}

/** WKT 1 has no word for it, so it goes as the PROJ string that GDAL itself once wrote. */
function rotatedPole(mapping: Attributes, datum: Datum): Wkt | undefined {
  const latitude = numberIn(mapping, 'grid_north_pole_latitude') ?? Number.NaN;
  const longitude = numberIn(mapping, 'grid_north_pole_longitude') ?? Number.NaN;
  const turn = numberIn(mapping, 'north_pole_grid_longitude') ?? 0;
  const { semiMajorAxis: a, inverseFlattening } = datum;
  const pole = `+lon_0=${180 + longitude} +o_lon_p=${turn} +o_lat_p=${latitude}`;
  const axes = `+a=${a} +b=${inverseFlattening ? a - a / inverseFlattening : a}`;
  const text = `+proj=ob_tran +o_proj=longlat ${pole} ${axes} +to_meter=${RADIANS_A_DEGREE} +wktext`;
  const parts = [geographicSystem(datum), node('PROJECTION', 'Rotated_pole'), METRE];
  return Number.isFinite(latitude + longitude + turn)
    ? node('PROJCS', 'Rotated_pole', ...parts, node('EXTENSION', 'PROJ4', text))
    : undefined;
}

function geostationary(mapping: Attributes): Method {
  const sweepsX =
    /x/i.test(textIn(mapping, 'sweep_angle_axis') ?? '') || textIn(mapping, 'fixed_angle_axis') === 'y';
  const layout = { longitude: 'Longitude of natural origin', height: 'Satellite Height' };
  return [`Geostationary Satellite (Sweep ${sweepsX ? 'X' : 'Y'})`, layout];
}

function fromParameters(mapping: Attributes, linearUnit: Wkt): Wkt | undefined {
  const name = textIn(mapping, 'grid_mapping_name')?.toLowerCase();
  const number = (...names: string[]): number | undefined => numberIn(mapping, ...names);
  const datum = datumIn(mapping);
  const geographic = geographicSystem(datum);
  if (name === 'latitude_longitude') return geographic;
  if (name === 'rotated_latitude_longitude') return rotatedPole(mapping, datum);
  const zone = number('utm_zone_number');
  if (name === 'universal_transverse_mercator' && zone)
    return projectedSystem(
      geographic,
      TRANSVERSE_MERCATOR,
      utmParameters(Math.abs(zone), zone < 0),
      linearUnit,
    );
  const method = name === 'geostationary' ? geostationary(mapping) : methodNamed('cf', name);
  const [parallel, secondParallel] = numbersIn(mapping, 'standard_parallel', 'standard_parallel_1') ?? [];
  const parameters = {
    latitude: number('latitude_of_projection_origin'),
    longitude: number(
      'straight_vertical_longitude_from_pole',
      'longitude_of_central_meridian',
      'longitude_of_projection_origin',
    ),
    parallel,
    secondParallel: secondParallel ?? number('standard_parallel_2'),
    scale: number('scale_factor_at_central_meridian', 'scale_factor_at_projection_origin'),
    azimuth: number('azimuth_of_central_line'),
    height: number('perspective_point_height'),
    easting: (number('false_easting') ?? 0) * sizeOf(linearUnit),
    northing: (number('false_northing') ?? 0) * sizeOf(linearUnit),
  };
  // An equal-area cylinder may give a scale in place of its parallel, which no WKT can say.
  const inexpressible = name === 'lambert_cylindrical_equal_area' && parallel === undefined;
  if (!method || parameters.longitude === undefined || inexpressible) return undefined;
  return projectedSystem(geographic, method, parameters, linearUnit);
}

/** What turns the coordinates into the system's own unit. */
function factorFor(mapping: Attributes, units: string, linearUnit: Wkt, given?: System): number {
  const height = numberIn(mapping, 'perspective_point_height');
  if (height && /^(micro)?rad/i.test(units)) return /^micro/i.test(units) ? height / 1e6 : height;
  const inKilometres = /UNIT\["[^"]*",\s*1000(\.0*)?[,\]]/.test(given?.wkt ?? '');
  return given && linearUnit === KILOMETRE && !inKilometres ? 1000 : 1;
}

/** Places a grid by its mapping's WKT or code, or else by the mapping's name and parameters. */
export function placeByGridMapping(
  path: string,
  { transform, mapping = {}, unit: units = '' }: Grid,
): { georeference: Georeference; warnings: Warning[] } {
  const linearUnit = lengths.find(([pattern]) => pattern.test(units.trim()))?.[1] ?? METRE;
  const given = spelledOut(mapping);
  const factor = factorFor(mapping, units, linearUnit, given);
  const placed = (system: System, warnings: Warning[] = []) => ({
    georeference: { transform: transform.map((value) => value * factor) as GeoTransform, ...system },
    warnings,
  });
  if (given) return placed(given);
  const name = textIn(mapping, 'grid_mapping_name');
  if (name === undefined && /^degrees?_?e/i.test(units)) return placed({ epsg: 4326 });
  if (Object.keys(mapping).length === 0) return placed({});
  const system = fromParameters(mapping, linearUnit);
  if (system && isComplete(system)) {
    const named = namedInWkt(system);
    const epsg = named && epsgOfNamed(named);
    return placed(epsg ? { epsg } : { wkt: printWkt(system) });
  }
  const message = `${path} has a grid mapping, ${quoted(name ?? 'unnamed')}, that is unknown or lacks parameters. The maps keep their coordinates but have no coordinate system: assign it in your GIS`;
  return placed({}, [{ code: 'COORDINATE_SYSTEM_UNKNOWN', message }]);
}
