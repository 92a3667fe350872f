import type { Georeference, GeoTransform, Warning } from '../../internal/types.js';
import { WKT_PREFIX } from '../crs/convert.js';
import { isNamedCode } from '../crs/envi.js';
import { systemOfCode } from '../crs/epsg.js';
import { type GeoKeys, Key, statedCode, systemOfKeys, USER_DEFINED } from '../crs/geotiff.js';
import { epsgOfWkt } from '../crs/wkt.js';
import { agree, datumOf } from '../crs/wkt1.js';
import { notOnGrid, withoutUndefined } from '../faults.js';
import { Tag, type Tags } from './directories.js';

const PIXEL_IS_AREA = 1;
const PIXEL_IS_POINT = 2;
/** Metres and degrees, which GDAL writes beside every code. */
const USUAL_UNITS: GeoKeys = { [Key.linearUnit]: 9001, [Key.angularUnit]: 9102 };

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

/** The keys that define the horizontal system, as opposed to naming it. */
function definingKeys(keys: GeoKeys): number[] {
  return Object.keys(keys)
    .map(Number)
    .filter((key) => key >= Key.geographic && key < Key.firstVertical && typeof keys[key] !== 'string');
}

/** `epsg` is given only where no other key overrides a part of what the code stands for. */
async function systemIn(keys: GeoKeys): Promise<Georeference> {
  const wkt = Object.values(keys)
    .map(String)
    .find((value) => value.startsWith(WKT_PREFIX))
    ?.slice(WKT_PREFIX.length);
  const epsg = statedCode(keys);
  const defining = definingKeys(keys);
  if (epsg === undefined || epsg > USER_DEFINED)
    return { epsg: epsgOfWkt(wkt), wkt, geoKeys: wkt || defining.length > 0 ? keys : undefined };
  const isAlone = defining.every((key) => keys[key] === epsg || keys[key] === USUAL_UNITS[key]);
  if (isAlone && isNamedCode(epsg)) return { epsg, wkt };
  const coded = await systemOfCode(epsg);
  if (!coded) return { epsg, wkt, geoKeys: keys };
  const system = await systemOfKeys(keys);
  const holds = system && agree(system, coded) && datumOf(system).name === datumOf(coded).name;
  return holds ? { epsg, wkt } : { geoKeys: keys };
}

function transformIn(tags: Tags, keys: GeoKeys, worldTransform?: GeoTransform): GeoTransform | undefined {
  const own = readTransform(tags);
  const transform = own && keys[Key.raster] === PIXEL_IS_POINT ? fromCentres(own) : (own ?? worldTransform);
  return transform?.every(Number.isFinite) ? transform : undefined;
}

export async function readPosition(
  path: string,
  tags: Tags,
  worldTransform?: GeoTransform,
): Promise<{ georeference?: Georeference; warnings: Warning[] }> {
  const keys = readKeys(tags);
  const transform = transformIn(tags, keys, worldTransform);
  if (transform)
    return { georeference: withoutUndefined({ transform, ...(await systemIn(keys)) }), warnings: [] };
  const hasControlPoints = (tags.numbers('tiePoints')?.length ?? 0) > 6;
  return { warnings: hasControlPoints || tags.list('rpc') ? [notOnGrid(path)] : [] };
}

/** Moves a transform's origin from the centre of the first pixel to its corner. */
export function fromCentres(t: GeoTransform): GeoTransform {
  return [t[0] - (t[1] + t[2]) / 2, t[1], t[2], t[3] - (t[4] + t[5]) / 2, t[4], t[5]];
}

export interface GeoTags {
  doubles: Partial<Record<keyof typeof Tag, number[]>>;
  directory?: number[];
  text?: string;
}

/** The tags that place an image on the ground, once `withGeoKeys` has spelled out its system. */
export function geoTags(georeference: Georeference = {}): GeoTags {
  const t = georeference.transform;
  if (!t) return { doubles: {} };
  const doubles: GeoTags['doubles'] =
    t[2] === 0 && t[4] === 0 && t[1] > 0 && t[5] < 0
      ? { pixelScale: [t[1], -t[5], 0], tiePoints: [0, 0, 0, t[0], t[3], 0] }
      : { transformation: [t[1], t[2], 0, t[0], t[4], t[5], 0, t[3], 0, 0, 0, 0, 0, 0, 0, 1] };
  const system = georeference.geoKeys ?? {};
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
