// Scenes for position.py to make. `at` is a longitude and latitude.
export const forms = ['tiff', 'envi', 'wkt1', 'wkt2', 'uncoded-wkt2'];
const inForms = (chosen, systems) =>
  systems.flatMap(([system, ...at]) => chosen.map((form) => ({ system, at, form })));

export const coded = inForms(forms, [
  ['EPSG:4547', 114, 39], // projected, among the geographic codes
  ['EPSG:6318', -100, 40], // and the reverse
  ['EPSG:2263', -74, 40.7], // US feet
  ['EPSG:2056', 8, 47],
  ['EPSG:27572', 2, 47], // grads, from Paris
  ['EPSG:3031', 100, -75],
  ['EPSG:3857', 10, 60],
  ['EPSG:2048', 19, -33], // westings and southings
  ['EPSG:22275', 15.5, -28],
  ['EPSG:25832+5783', 9, 50], // with heights
]);

export const doubtful = [
  ...inForms(
    ['tiff'],
    [
      ['EPSG:4801', 8, 47],
      ['EPSG:21780', 8, 47],
      ['EPSG:6622', -70, 50],
      ['EPSG:6624', -70, 50],
    ],
  ),
  ...inForms(
    ['uncoded-wkt2'],
    [
      ['EPSG:4818', 15, 50],
      ['EPSG:5221', 15, 50],
    ],
  ),
  ...inForms(
    ['envi'],
    [
      ['EPSG:8044', 14, 49],
      ['EPSG:8045', 16, 49],
    ],
  ),
];

const shifted = '+ellps=intl +towgs84=-87,-98,-121,0.1,0.2,0.3,1.5';
export const custom = inForms(
  ['tiff', 'wkt2'],
  [
    `tmerc +lat_0=4 +lon_0=11 +k=0.9993 +x_0=1000 +y_0=-500 +units=us-ft ${shifted}`,
    'tmerc +lon_0=11 +axis=wsu +ellps=GRS80',
    'utm +zone=33 +south +ellps=krass +to_meter=0.5',
    'omerc +lat_0=44 +lonc=11 +alpha=30 +gamma=20 +k=0.999 +x_0=1000 +datum=WGS84',
    'omerc +no_uoff +lat_0=44 +lonc=11 +alpha=30 +gamma=20 +k=0.999 +datum=WGS84',
    'merc +lon_0=5 +k=0.99 +datum=WGS84',
    'merc +lon_0=5 +lat_ts=30 +datum=WGS84',
    'lcc +lat_0=40 +lon_0=9 +lat_1=42 +lat_2=48 +x_0=-200000 +y_0=2000 +datum=NAD83 +units=km',
    'lcc +lat_0=44 +lat_1=44 +lon_0=9 +k_0=0.999 +ellps=clrk80 +pm=paris',
    'laea +lat_0=50 +lon_0=9 +R=6370997',
    'aea +lat_0=40 +lon_0=9 +lat_1=42 +lat_2=48 +datum=WGS84',
    'aeqd +lat_0=40 +lon_0=9 +datum=WGS84',
    'eqdc +lat_0=40 +lon_0=9 +lat_1=42 +lat_2=48 +datum=WGS84',
    'stere +lat_0=40 +lon_0=9 +k=0.99 +datum=WGS84',
    'stere +lat_0=90 +lon_0=9 +k=0.99 +datum=WGS84',
    'stere +lat_0=90 +lat_ts=71 +lon_0=9 +datum=WGS84',
    'sterea +lat_0=40 +lon_0=9 +k=0.99 +datum=WGS84',
    'eqc +lat_ts=30 +lat_0=5 +lon_0=9 +R=3396190', // Mars
    'eqc +lat_ts=30 +lon_0=9 +datum=WGS84',
    'cass +lat_0=40 +lon_0=9 +datum=WGS84',
    'gnom +lat_0=40 +lon_0=9 +R=6371000',
    'mill +lon_0=9 +datum=WGS84',
    'ortho +lat_0=40 +lon_0=9 +datum=WGS84',
    'poly +lat_0=40 +lon_0=9 +datum=WGS84',
    'robin +lon_0=9 +datum=WGS84',
    'sinu +R=6371007.181',
    'vandg +lon_0=9 +datum=WGS84',
    'cea +lat_ts=30 +lon_0=9 +datum=WGS84',
    'moll +lon_0=9 +datum=WGS84',
    'geos +h=35785831 +lon_0=9 +datum=WGS84',
    `longlat ${shifted}`,
    'longlat +R=1737400', // the Moon
  ].map((text) => [`+proj=${text}`, 12, 45]),
);

const [cos, sin] = [30 * Math.cos(0.4), 30 * Math.sin(0.4)];
export const grids = [
  { system: 'EPSG:32633', form: 'point', at: [15, 50] },
  { system: 'EPSG:3035', form: 'esri-tiff', at: [15, 50] },
  { system: 'EPSG:32633', form: 'point', transform: [5e5, cos, sin, 5e6, sin, -cos] },
  { system: 'EPSG:32633', form: 'envi', transform: [5e5, cos, sin, 5e6, sin, -cos] },
  { system: 'EPSG:32633', form: 'tiff', transform: [5e5, 30, 0, 5e6, 0, 20] },
];

const transform = [400_000, 1000, 0, 900_000, 0, -1000];
export const keyed = [
  { 3072: 32613, 3076: 9002 },
  { 3072: 2263, 3076: 9001 },
  { 3072: 32613, 3076: 9005 },
  { 3072: 32613, 3076: 32767, 3077: [0.5] },
  { 3072: 32613, 2048: 4267 },
  { 3072: 32767, 2048: 4230, 3074: 16031, 3076: 9001 },
  { 3072: 32767, 2048: 4269, 3074: 10431, 3076: 9003 },
  { 3072: 32767, 2048: 32767, 2050: 6277, 3074: 19916, 3076: 9001 },
  { 3072: 32767, 2048: 32767, 2050: 32767, 2056: 7004, 2051: 8903, 3074: 16031, 3076: 9001 },
  {
    3072: 32767,
    2048: 32767,
    2057: [6378200],
    2058: [6356800],
    3075: 1,
    3080: [9],
    3092: [0.99],
    3076: 9001,
  },
].map((keys) => ({ keys: { 1024: 1, 1025: 1, ...keys }, transform }));

const place = '1.5, 1.5, 400000, 900000, 1000, 1000';
const projection = (info, units = 'Meters') =>
  `map info = {Custom, ${place}, units=${units}}\nprojection info = {${info}, Custom, units=${units}}`;
const axes = '6378137.0, 6356752.3';
export const headers = [
  `map info = {UTM, ${place}, 13, North}`,
  `map info = {UTM, ${place}, 13, North, WGS-84, units=Feet}`,
  `map info = {UTM, 1, 1, 400000, 7000000, 30, 30, 55, South, Australian Geodetic 1984, units=Meters, rotation=30}`,
  `map info = {State Plane (NAD 83), ${place}, 403, units=Feet}`,
  `map info = {State Plane (NAD 83), ${place}, 3104, units=Meters}`,
  `map info = {State Plane (NAD 27), ${place}, 2701}`,
  'map info = {Geographic Lat/Lon, 2, 3, 36000, 180000, 1, 1, WGS-84, units=Seconds}',
  'map info = {Geographic Lat/Lon, 1, 1, 600, 3000, 1, 1, European 1950, units=Minutes}',
  'map info = {Geographic Lat/Lon, 1, 1, 0.2, 0.9, 0.001, 0.001, WGS-84, units=Radians}',
  projection(
    "3, 6377563.4, 6356256.9, 49, -2, 400000, -100000, 0.9996, Ordnance Survey of Great Britain '36",
  ),
  projection(`4, ${axes}, 23, -96, 1000, 2000, 33, 45, North America 1983`, 'Feet'),
  projection(`5, ${axes}, 40, 38, -100, 45, -90, 1000, 2000, 0.999, WGS-84`),
  projection(`6, ${axes}, 40, -96, 30, 1000, 2000, 0.999, WGS-84`),
  projection(`7, ${axes}, 40, -96, 1000, 2000, 0.999, WGS-84`),
  projection('9, 6378206.4, 6356583.8, 23, -96, 0, 0, 29.5, 45.5'),
  ...[10, 11, 12].map((type) => projection(`${type}, ${axes}, 40, -96, 1000, 2000, WGS-84`)),
  projection(`31, ${axes}, -71, 20, 0, 0, WGS-84`),
].map((header) => ({ header }));

const origin = { latitude_of_projection_origin: 40, longitude_of_projection_origin: 9, false_easting: 100 };
const meridian = { latitude_of_projection_origin: 40, longitude_of_central_meridian: 9, false_northing: 200 };
const pole = { latitude_of_projection_origin: -90, straight_vertical_longitude_from_pole: 9 };
const hayford = { semi_major_axis: 6378388, inverse_flattening: 297 };
const mapped = (name, parameters, more = {}) => ({
  mapping: { grid_mapping_name: name, ...parameters },
  transform,
  ...more,
});
export const mappings = [
  mapped('transverse_mercator', { ...meridian, ...hayford, scale_factor_at_central_meridian: 0.999 }),
  mapped(
    'transverse_mercator',
    { ...meridian, scale_factor_at_central_meridian: 0.999 },
    { units: 'km', transform: [100, 1, 0, 900, 0, -1] },
  ),
  mapped('albers_conical_equal_area', { ...meridian, standard_parallel: [42, 48], earth_radius: 6371000 }),
  mapped('lambert_conformal_conic', { ...meridian, standard_parallel: [42, 48] }),
  mapped('lambert_conformal_conic', { ...meridian, standard_parallel: 40 }),
  mapped('lambert_cylindrical_equal_area', { ...meridian, standard_parallel: 30 }),
  mapped('lambert_azimuthal_equal_area', {
    ...origin,
    semi_major_axis: 6378206.4,
    semi_minor_axis: 6356583.8,
  }),
  mapped('azimuthal_equidistant', origin),
  mapped('orthographic', origin),
  mapped('stereographic', { ...origin, scale_factor_at_projection_origin: 0.99 }),
  mapped('mercator', { longitude_of_projection_origin: 9, standard_parallel: 30 }),
  mapped('mercator', { longitude_of_projection_origin: 9, scale_factor_at_projection_origin: 0.99 }),
  mapped('polar_stereographic', { ...pole, standard_parallel: -71 }),
  mapped('polar_stereographic', { ...pole, scale_factor_at_projection_origin: 0.994 }),
  mapped('sinusoidal', { longitude_of_projection_origin: 9 }, { means: '+proj=sinu +lon_0=9 +datum=WGS84' }),
  mapped(
    'oblique_mercator',
    { ...origin, azimuth_of_central_line: 30, scale_factor_at_projection_origin: 0.99 },
    { means: '+proj=omerc +lat_0=40 +lonc=9 +alpha=30 +k=0.99 +x_0=100 +datum=WGS84' },
  ),
  mapped(
    'vertical_perspective',
    { ...origin, perspective_point_height: 3e7, earth_radius: 6371000 },
    { means: '+proj=nsper +lat_0=40 +lon_0=9 +h=3e7 +x_0=100 +R=6371000' },
  ),
  mapped(
    'geostationary',
    { longitude_of_projection_origin: -75, perspective_point_height: 35786023, sweep_angle_axis: 'x' },
    {
      units: 'rad',
      transform: [0.05, 1e-4, 0, 0.08, 0, -1e-4],
      factor: 35786023,
      means: '+proj=geos +lon_0=-75 +h=35786023 +sweep=x +datum=WGS84',
    },
  ),
];

export const rotatedPole = mapped(
  'rotated_latitude_longitude',
  { grid_north_pole_latitude: 39.25, grid_north_pole_longitude: -162, earth_radius: 6371229 },
  { units: 'degrees', transform: [5, 0.1, 0, 4, 0, -0.1] },
);
