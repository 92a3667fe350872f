// cover.csv: each material's cover in each zone of each scene.
import { writeFile } from 'node:fs/promises';
import type { CubeDescription, Warning } from '../internal/types.js';
import type { Access } from '../io/access.js';
import { type CubeFormat, openCube } from '../io/index.js';
import { parseJson, readText } from '../io/scene-list.js';
import { averageOver, placeZones, warnIfAllEmpty, type ZoneCover } from '../io/zones/cover.js';
import { parseZones, type Zones } from '../io/zones/geojson.js';
import { cubeFiles } from './files.js';
import type { OutputFolder } from './folder.js';

export const COVER_FILE = 'cover.csv';
export const COVER_HEADING = 'scene,zone,material,cover,pixels\n';

export async function readZones(source: string, access: Access): Promise<Zones> {
  const { path, text } = await readText(source, access);
  return parseZones(path, parseJson(path, text));
}

/** Names are kept as they are, for joins, unless a spreadsheet would run one as a formula. */
function cellOf(name: string): string {
  const text = /^[-=+@\t\r]/.test(name) && Number.isNaN(Number(name)) ? `'${name}` : name;
  return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

export function coverRows(scene: string, materials: { name: string }[], zones: ZoneCover[]): string {
  const rows = zones.flatMap(({ name: zone, cover, pixels }) =>
    materials.map(({ name }, material) => {
      const share = pixels > 0 ? Number(cover[material].toPrecision(9)) : '';
      return `${[scene, zone, name].map(cellOf)},${share},${pixels}\n`;
    }),
  );
  return rows.join('');
}

/**
 * Places the zones now, so that a fault shows before the solve, and gives the function that writes their table.
 * That reads the finished abundances, and so is the same however the scene was cut up and whoever solved it.
 */
export async function planCover(given: Zones, name: string, scene: CubeDescription, signal?: AbortSignal) {
  const placed = await placeZones(given, scene);
  return async (
    folder: OutputFolder,
    format: CubeFormat,
    materials: { name: string }[],
  ): Promise<Warning[]> => {
    const layout = format === 'npy' || format === 'mat' ? 'height,width,bands' : undefined;
    const variable = format === 'mat' ? 'abundances' : undefined;
    const maps = await openCube(folder.staged(cubeFiles('abundances', format)[0]), {
      layout,
      variable,
      signal,
    });
    const zones = await averageOver(placed.zones, maps, signal).finally(() => maps.close());
    await writeFile(folder.staged(COVER_FILE), COVER_HEADING + coverRows(name, materials, zones));
    return [...placed.warnings, ...warnIfAllEmpty(given, zones)];
  };
}
