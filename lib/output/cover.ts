// cover.csv: each material's cover in each zone of each scene.
import { readFile, writeFile } from 'node:fs/promises';
import type { CubeDescription, Warning } from '../internal/types.js';
import type { Access } from '../io/access.js';
import { type CubeFormat, openCube } from '../io/index.js';
import { parseJson, readText } from '../io/scene-list.js';
import { averageOver, placeZones, warnIfAllEmpty } from '../io/zones/cover.js';
import { parseZones, type Zones } from '../io/zones/geojson.js';
import { COVER_HEADING, type CoverRow, coverText } from '../report/browser/payload.js';
import { cubeFiles } from './files.js';
import type { OutputFolder } from './folder.js';

export const COVER_FILE = 'cover.csv';

export async function readZones(source: string, access: Access): Promise<Zones> {
  const { path, text } = await readText(source, access);
  return parseZones(path, parseJson(path, text));
}

/** The rows of a scene's own cover.csv, whose lines list so many materials for each zone. */
export async function readCover(path: string, scene: string, materials: number): Promise<CoverRow[]> {
  const cell = '("(?:[^"]|"")*"|[^",\n]*)';
  const text = (await readFile(path, 'utf8')).slice(COVER_HEADING.length);
  const lines = [...text.matchAll(new RegExp(`${cell},${cell},${cell},(.*),(\\d+)\n`, 'gy'))];
  return Array.from({ length: lines.length / materials }, (_, zone) => {
    const own = lines.slice(zone * materials, (zone + 1) * materials);
    const [, , name, , , pixels] = own[0];
    return {
      scene,
      zone: name
        .replace(/^"|"$/g, '')
        .replaceAll('""', '"')
        .replace(/^'(?=[-=+@\t\r])/, ''),
      pixels: Number(pixels),
      cover: own.map((line) => Number(line[4])),
    };
  });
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
    const rows = zones.map(({ name: zone, ...own }) => ({ ...own, scene: name, zone }));
    await writeFile(
      folder.staged(COVER_FILE),
      coverText(
        materials.map((material) => material.name),
        rows,
      ),
    );
    return [...placed.warnings, ...warnIfAllEmpty(given, zones)];
  };
}
