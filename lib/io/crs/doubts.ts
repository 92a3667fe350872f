// The systems that a reader may not know again from WKT 1, which names a datum in words and may omit the axes.
import type { Warning } from '../../internal/types.js';
import { quoted } from '../faults.js';
import { nameOf, type Wkt } from './wkt.js';
import { datumOf } from './wkt1.js';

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
  const message = `${path} spells out ${quoted(nameOf(system))}, but ${reason}, so a GIS may misplace it. Check it against the scene, or write ${remedy}`;
  return [{ code: 'COORDINATE_SYSTEM_DOUBTFUL', message }];
}
