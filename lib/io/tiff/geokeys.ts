import type { Georeference, GeoTransform } from '../../georeference.js';
import { epsgOfWkt } from '../crs.js';
import { withoutUndefined } from '../faults.js';
import { Tag, type Tags } from './tags.js';

type GeoKeys = NonNullable<Georeference['geoKeys']>;

const Key = {
  model: 1024,
  raster: 1025,
  citation: 1026,
  geographic: 2048,
  projected: 3072,
  projectedCitation: 3073,
};
const Model = { projected: 1, geographic: 2 };
const PIXEL_IS_AREA = 1;
const PIXEL_IS_POINT = 2;
const USER_DEFINED = 32767;
/** How ArcGIS and GDAL keep WKT in a GeoTIFF. */
const WKT_PREFIX = 'ESRI PE String = ';

function readKeys(tags: Tags): GeoKeys {
  const directory = tags.numbers('geoKeys') ?? [];
  const doubles = tags.numbers('geoDoubles') ?? [];
  const text = Buffer.from(tags.text('geoText') ?? '');
  const keys: GeoKeys = {};
  for (let at = 4; at + 4 <= directory.length; at += 4) {
    const [key, location, count, value] = directory.slice(at, at + 4);
    if (location === 0 && key !== 0) keys[key] = value;
    if (location === Tag.geoDoubles) keys[key] = doubles.slice(value, value + count);
    if (location === Tag.geoText) keys[key] = text.toString('utf8', value, value + count).replace(/\|$/, '');
  }
  return keys;
}

function readTransform(tags: Tags): GeoTransform | undefined {
  const [matrix, scale, tie] = [
    tags.numbers('transformation'),
    tags.numbers('pixelScale'),
    tags.numbers('tiePoints'),
  ];
  if (scale?.[0] && scale[1] && tie) {
    const [width, height] = [scale[0], -Math.abs(scale[1])];
    return [tie[3] - tie[0] * width, width, 0, tie[4] - tie[1] * height, 0, height];
  }
  return matrix && [matrix[3], matrix[0], matrix[1], matrix[7], matrix[4], matrix[5]];
}

export function readGeoreference(tags: Tags, worldTransform?: GeoTransform): Georeference | undefined {
  const keys = readKeys(tags);
  const own = readTransform(tags);
  const transform = own && keys[Key.raster] === PIXEL_IS_POINT ? fromCentres(own) : (own ?? worldTransform);
  if (!transform?.every(Number.isFinite)) return undefined;
  const isProjected =
    keys[Key.model] !== Model.geographic && (keys[Key.model] === Model.projected || Key.projected in keys);
  const code = keys[isProjected ? Key.projected : Key.geographic];
  const wkt = Object.values(keys)
    .map(String)
    .find((value) => value.startsWith(WKT_PREFIX))
    ?.slice(WKT_PREFIX.length);
  const epsg = typeof code === 'number' && code > 0 && code < USER_DEFINED ? code : epsgOfWkt(wkt);
  const hasSystem = Object.keys(keys).some((key) => Number(key) >= Key.geographic);
  return withoutUndefined({
    transform,
    epsg,
    wkt,
    geoKeys: epsg === undefined && hasSystem ? keys : undefined,
  });
}

/** Moves a transform's origin from the centre of the first pixel to its corner. */
export function fromCentres(t: GeoTransform): GeoTransform {
  return [t[0] - (t[1] + t[2]) / 2, t[1], t[2], t[3] - (t[4] + t[5]) / 2, t[4], t[5]];
}

function keysFor({ epsg, wkt, geoKeys }: Georeference): GeoKeys {
  if (epsg !== undefined && epsg < USER_DEFINED) {
    // Without the WKT, the code's range tells: EPSG keeps 4000 to 4999 for geographic systems.
    const isGeographic = wkt ? /^GEO/i.test(wkt) : epsg >= 4000 && epsg < 5000;
    return isGeographic
      ? { [Key.model]: Model.geographic, [Key.geographic]: epsg }
      : { [Key.model]: Model.projected, [Key.projected]: epsg };
  }
  if (geoKeys) return geoKeys;
  return wkt ? { [Key.model]: USER_DEFINED, [Key.projectedCitation]: WKT_PREFIX + wkt } : {};
}

export interface GeoTags {
  doubles: Partial<Record<keyof typeof Tag, number[]>>;
  directory?: number[];
  text?: string;
}

/** The tags that place an image on the ground. */
export function geoTags(georeference: Georeference = {}): GeoTags {
  const t = georeference.transform;
  if (!t) return { doubles: {} };
  const doubles: GeoTags['doubles'] =
    t[2] === 0 && t[4] === 0 && t[1] > 0 && t[5] < 0
      ? { pixelScale: [t[1], -t[5], 0], tiePoints: [0, 0, 0, t[0], t[3], 0] }
      : { transformation: [t[1], t[2], 0, t[0], t[4], t[5], 0, t[3], 0, 0, 0, 0, 0, 0, 0, 1] };
  const system = keysFor(georeference);
  if (Object.keys(system).length === 0) return { doubles };
  // Whole-number properties come in rising order, as the directory needs them.
  const keys = Object.entries({ ...system, [Key.raster]: PIXEL_IS_AREA } as GeoKeys);
  const directory = [1, 1, 0, keys.length];
  const geoDoubles: number[] = [];
  let text = '';
  for (const [key, value] of keys) {
    if (typeof value === 'number') directory.push(Number(key), 0, 1, value);
    else if (typeof value === 'string') {
      directory.push(Number(key), Tag.geoText, Buffer.byteLength(value) + 1, Buffer.byteLength(text));
      text += `${value}|`;
    } else {
      directory.push(Number(key), Tag.geoDoubles, value.length, geoDoubles.length);
      geoDoubles.push(...value);
    }
  }
  return { doubles: { ...doubles, geoDoubles }, directory, text };
}
