// Carries a coordinate system from the words of one format to those of another.
import type { Georeference, Warning } from '../../internal/types.js';
import { quoted } from '../faults.js';
import { codeOfSystem } from './database.js';
import { fieldsOf, inUnitsOf, isNamedCode, namedInMapInfo, systemOfHeader } from './envi.js';
import { systemOfCode } from './epsg.js';
import { type GeoKeys, Key, Model, systemOfKeys, USER_DEFINED } from './geotiff.js';
import { child, horizontalOf, nameOf, parseWkt, printWkt, type Wkt, without } from './wkt.js';
import { agree, datumOf, isComplete } from './wkt1.js';
import { asWkt1 } from './wkt2.js';

/** How ArcGIS and GDAL keep WKT in a GeoTIFF. */
export const WKT_PREFIX = 'ESRI PE String = ';
/** GDAL reads no more of a key. */
const LONGEST_KEY = 2399;
const COMMENTARY = ['USAGE', 'SCOPE', 'AREA', 'BBOX', 'REMARK'];

/** A georeference as one format holds it, and what was lost on the way. */
export interface Converted {
  georeference: Georeference;
  warnings: Warning[];
}

export async function spelledOut({ wkt, epsg, geoKeys, envi }: Georeference): Promise<Wkt | undefined> {
  const given = horizontalOf(wkt);
  const system =
    (given && (await asWkt1(given))) ??
    (epsg === undefined ? undefined : await systemOfCode(epsg)) ??
    (geoKeys && (await systemOfKeys(geoKeys))) ??
    (envi && !given ? await systemOfHeader(envi) : undefined);
  if (!system || !isComplete(system)) return undefined;
  return envi ? inUnitsOf(envi.mapInfo, system) : system;
}

function lossOf(path: string, { wkt, epsg, geoKeys, envi }: Georeference, remedy = ''): Warning[] {
  const [enviName] = envi ? fieldsOf(envi.mapInfo) : [];
  const system = [
    epsg && `EPSG:${epsg}`,
    wkt && `the coordinate system ${quoted(parseWkt(wkt) ? nameOf(parseWkt(wkt)) : wkt)}`,
    geoKeys && "the source's coordinate system",
    enviName &&
      !/^(arbitrary|pixel)/i.test(enviName) &&
      `the header's coordinate system, ${quoted(enviName)}`,
  ].find(Boolean);
  if (!system) return [];
  const message = `${path} keeps the map coordinates, but its format cannot describe ${system}. Assign it in your GIS${remedy}`;
  return [{ code: 'COORDINATE_SYSTEM_NOT_WRITTEN', message }];
}

/** With its system in `wkt`, as WKT 1. The words of an ENVI header are left as they are. */
export async function withWkt(path: string, given: Georeference, keepsHeader: boolean): Promise<Converted> {
  const { envi, wkt, epsg } = given;
  if (keepsHeader && envi && (wkt || epsg === undefined || namedInMapInfo(envi.mapInfo)))
    return { georeference: given, warnings: [] };
  // GDAL drops a PROJ string as it reads a header, and the rest of such WKT is another system.
  const leansOnProj = keepsHeader && child(horizontalOf(wkt), 'EXTENSION');
  const system = await spelledOut(leansOnProj ? { epsg } : given);
  const [text, original] = [system, parseWkt(wkt)].map((tree) => tree && printWkt(tree));
  const doubts = system && keepsHeader ? doubtsOf(path, system, 'GeoTIFF', epsg) : [];
  return {
    georeference: { ...given, wkt: text && text === original ? wkt : text },
    warnings: system ? doubts : lossOf(path, given, envi ? '' : ', or write GeoTIFF'),
  };
}

function keysOfCode(code: number, isGeographic: boolean): GeoKeys {
  return isGeographic
    ? { [Key.model]: Model.geographic, [Key.geographic]: code }
    : { [Key.model]: Model.projected, [Key.projected]: code };
}

async function keysFor(given: Georeference): Promise<GeoKeys | undefined> {
  const { epsg, wkt, geoKeys, envi } = given;
  // The usual systems need no database: their geographic codes are all below 5000.
  if (epsg !== undefined && isNamedCode(epsg) && !wkt) return keysOfCode(epsg, epsg < 5000);
  const coded = epsg === undefined ? undefined : await systemOfCode(epsg);
  if (geoKeys && !coded) return geoKeys;
  const system = await spelledOut(given);
  // WKT that was edited may still end in its old code.
  const stated = coded && system && agree(coded, system) ? epsg : undefined;
  const code = stated ?? (system && (await codeOfSystem(system)));
  if (system && code && code < USER_DEFINED) return keysOfCode(code, system.key === 'GEOGCS');
  const original = envi ? undefined : horizontalOf(wkt);
  const text = [original && without(original, ...COMMENTARY), system]
    .map((candidate) => candidate && WKT_PREFIX + printWkt(candidate))
    .find((candidate) => candidate && Buffer.byteLength(candidate) < LONGEST_KEY);
  if (text) return { [Key.model]: USER_DEFINED, [Key.projectedCitation]: text };
  // A reader may know a code that the databases lack. Most geographic ones lie in the 4000s.
  return epsg && epsg < USER_DEFINED ? keysOfCode(epsg, epsg >= 4000 && epsg < 5000) : undefined;
}

/** With its system in `geoKeys`. */
export async function withGeoKeys(path: string, given: Georeference): Promise<Converted> {
  const geoKeys = await keysFor(given);
  const uncoded = given.envi && geoKeys?.[Key.model] === USER_DEFINED && (await spelledOut(given));
  const doubts = uncoded ? doubtsOf(path, uncoded, 'ENVI') : [];
  return {
    georeference: { transform: given.transform, geoKeys },
    warnings: geoKeys ? doubts : lossOf(path, given, given.envi && ', or write ENVI'),
  };
}

// The systems that a reader may not know again from WKT 1, which names a datum in words and may omit the axes.

/** Nameless datums have no shift to lose, and every dialect's name for France's is known. */
const UNMISTAKABLE = /^(D_)?(unknown|NTF|Nouvelle.Triangulation)/i;
/** Canada's older codes were moved to the versions of its datum, which start here. Older readers have them unmoved. */
const FIRST_CSRS_VERSION = 8230;

function reasonToDoubt(system: Wkt, epsg?: number): string | undefined {
  const { name = '', primeMeridian, toWgs84 } = datumOf(system);
  if (primeMeridian && !toWgs84 && !UNMISTAKABLE.test(name))
    return 'programs differ on the names and axes of systems that do not count from Greenwich';
  const wasMoved = epsg !== undefined && epsg < FIRST_CSRS_VERSION && /CSRS.*version/i.test(name);
  return wasMoved ? `releases of the EPSG registry differ on the datum of EPSG:${epsg}` : undefined;
}

/** For a system that is written as WKT 1 in place of the source's own words. */
export function doubtsOf(path: string, system: Wkt, remedy: string, epsg?: number): Warning[] {
  const reason = reasonToDoubt(system, epsg);
  if (!reason) return [];
  const message = `${path} describes its coordinate system as ${quoted(nameOf(system))}, but ${reason}, so a GIS may misplace it. Check it against the scene, or write ${remedy}`;
  return [{ code: 'COORDINATE_SYSTEM_DOUBTFUL', message }];
}
