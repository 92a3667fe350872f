import { basename, dirname, extname, join } from 'node:path';
import type { Georeference, GeoTransform } from '../../internal/types.js';
import { type ByteSource, type OpenFiles, readUpTo } from '../bytes/source.js';
import { WKT_PREFIX } from '../crs/convert.js';
import { isNamedCode } from '../crs/envi.js';
import { systemOfCode } from '../crs/epsg.js';
import { type GeoKeys, Key, statedCode, systemOfKeys, USER_DEFINED } from '../crs/geotiff.js';
import { epsgOfWkt } from '../crs/wkt.js';
import { agree, datumOf } from '../crs/wkt1.js';
import type { Raster } from '../cube/raster.js';
import { inBothCases, withoutExtension } from '../envi/locate.js';
import { ignored, notOnGrid, withoutUndefined } from '../faults.js';
import { decodeText } from '../text/decode.js';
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

/** GDAL's names for a world file, in its order and in any case. A MapInfo table comes last, since it is not read. */
async function worldFileOf(files: OpenFiles, path: string): Promise<ByteSource | undefined> {
  const [stem, own] = [withoutExtension(path), extname(path).toLowerCase()];
  const derived = own.length > 2 ? [`${own.slice(0, 2)}${own.at(-1)}w`, `${own}w`] : [];
  const names = inBothCases(stem, [...derived, '.tfw', '.tifw', '.wld', '.tab']);
  const usual = await files.openFirst(names);
  if (usual) return usual;
  const beside = await files.namesIn(dirname(path)).catch((): string[] => []);
  const wanted = new Set(names.map((name) => basename(name).toLowerCase()));
  return files.openFirst(
    beside.filter((name) => wanted.has(name.toLowerCase())).map((name) => join(dirname(path), name)),
  );
}

/** Six numbers, in any locale and perhaps each with a remark. */
async function readWorldFile(source: ByteSource): Promise<GeoTransform | undefined> {
  const text = decodeText(await readUpTo(source, 0, 4096)).trim();
  const lines = text.split(/\s*[\r\n]\s*/);
  const [a, d, b, e, c, f] = (lines.length < 6 ? text.split(/\s+/) : lines).map((line) =>
    Number.parseFloat(line.replace(/^([-+]?\d*),/, '$1.').replace(/d(?=[-+\d])/i, 'e')),
  );
  return Number.isFinite(a + b + c + d + e + f) && a * e !== b * d
    ? fromCentres([c, a, b, f, d, e])
    : undefined;
}

/** From the file's own tags, or else from a world file. */
export async function positionOf(files: OpenFiles, path: string, tags: Tags): Promise<Partial<Raster>> {
  const keys = readKeys(tags);
  const system = withoutUndefined(await systemIn(keys));
  const own = readTransform(tags);
  if (own?.every(Number.isFinite)) {
    const transform = keys[Key.raster] === PIXEL_IS_POINT ? fromCentres(own) : own;
    return { metadata: { georeference: { transform, ...system } } };
  }
  const world = await worldFileOf(files, path);
  const transform = world && (await readWorldFile(world));
  if (transform) return { metadata: { georeference: { transform, ...system } }, files: [world.path] };
  const hasControlPoints = (tags.numbers('tiePoints')?.length ?? 0) > 6;
  const unread = `${world?.path} is not a world file of six numbers, so ${path} gets no georeference from it`;
  const warnings = hasControlPoints || tags.list('rpc') ? [notOnGrid(path)] : world ? [ignored(unread)] : [];
  return { metadata: { system }, warnings };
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
