// Esri's database of coordinate systems, which spells the EPSG codes as ENVI and ArcGIS do.
// scripts/vendor.mjs abridges it.
import { readFile } from 'node:fs/promises';
import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import { packageFile } from '../../internal/addon.js';
import { nameOf, parseWkt, type Wkt } from './wkt.js';
import { agree, datumOf } from './wkt1.js';

interface Entry {
  latestWkid: number;
  wkt: string;
  authority: string;
  /** Starts with the release of the EPSG registry. */
  version: string;
}

type List = 'geogcs' | 'projcs';

const MOST_REMEMBERED = 256;
const remembered = new Map<string, Promise<Entry | undefined>>();

/** Parsing the whole list would stall the event loop, so only one line is cut out of it. */
async function search(list: List, text: string): Promise<Entry | undefined> {
  const packed = await readFile(packageFile(`dist/vendor/esri/${list}.jsonl.gz`));
  const bytes = await promisify(gunzip)(packed, { chunkSize: 2 ** 20 });
  const found = bytes.indexOf(text);
  if (found < 0) return undefined;
  return JSON.parse(bytes.toString('utf8', bytes.lastIndexOf('\n', found) + 1, bytes.indexOf('\n', found)));
}

function entryWith(list: List, text: string): Promise<Entry | undefined> {
  const key = list + text;
  const known = remembered.get(key);
  if (known) return known;
  if (remembered.size >= MOST_REMEMBERED) remembered.clear();
  const entry = search(list, text);
  remembered.set(key, entry);
  entry.catch(() => remembered.delete(key));
  return entry;
}

export async function systemOfCode(code: number): Promise<Wkt | undefined> {
  const text = `"wkid":${code},`;
  return parseWkt(((await entryWith('geogcs', text)) ?? (await entryWith('projcs', text)))?.wkt);
}

/** NAD 27 zones are in US feet and NAD 83 zones in metres. */
export async function statePlaneSystem(zone: number, year: 1927 | 1983): Promise<Wkt | undefined> {
  const fips = `_FIPS_${String(zone).padStart(4, '0')}`;
  const anyDatum = parseWkt((await entryWith('projcs', fips))?.wkt);
  const state = /_StatePlane_.*_FIPS_\d+/.exec(nameOf(anyDatum))?.[0];
  return state ? parseWkt((await entryWith('projcs', `"name":"NAD_${year}${state}"`))?.wkt) : undefined;
}

/** The code of a system that bears Esri's name for it. Codes since EPSG 10 are passed over: many readers lack them. */
export async function codeOfSystem(system: Wkt): Promise<number | undefined> {
  const name = `"name":${JSON.stringify(nameOf(system))},`;
  const entry = await entryWith(system.key === 'GEOGCS' ? 'geogcs' : 'projcs', name);
  if (entry?.authority !== 'EPSG' || Number.parseInt(entry.version, 10) >= 10) return undefined;
  const listed = parseWkt(entry.wkt);
  const [datum, listedDatum] = [datumOf(system), datumOf(listed)];
  const same = listed && agree(system, listed) && datum.name === listedDatum.name && !datum.toWgs84;
  return same ? entry.latestWkid : undefined;
}
