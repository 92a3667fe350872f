// Brings polygons to a scene's pixels, and averages maps over them.
import { check, rule } from '../../internal/check.js';
import { checkCube } from '../../internal/cube.js';
import { messageOf, throwIfAborted, UnmixError } from '../../internal/errors.js';
import { inSlices } from '../../internal/event-loop.js';
import { denseView, orders } from '../../internal/geometry.js';
import type { Cube, CubeDescription, FileCube, Warning, Window } from '../../internal/types.js';
import { createLocator, type Locator, type Point, pixelAt, projectionOf } from '../crs/locate.js';
import { LONGITUDE_LATITUDE, type Polygon, parseZones, type Zone, type Zones } from './geojson.js';

/** Degrees. A longer edge is cut up, since it is straight in longitude and latitude but curved in the scene. */
const LONGEST_EDGE = 0.1;
/** Degrees around the scene within which its projection is relied on. */
const MARGIN = 1;
const SAMPLES_A_WINDOW = 2 ** 20;

const moved = (polygon: Polygon, move: (point: Point) => Point): Polygon =>
  polygon.map((ring) => ring.map(([x, y]) => move([x, y])));

function extentOf(points: Point[]): [left: number, top: number, right: number, bottom: number] {
  const [[left, right], [top, bottom]] = [0, 1].map((axis) => [
    points.reduce((least, point) => Math.min(least, point[axis]), Infinity),
    points.reduce((most, point) => Math.max(most, point[axis]), -Infinity),
  ]);
  return [left, top, right, bottom];
}

function withShortEdges(ring: Point[]): Point[] {
  return ring.flatMap(([x, y], index) => {
    const [toX, toY] = ring[(index + 1) % ring.length];
    const steps = Math.max(1, Math.ceil(Math.hypot(toX - x, toY - y) / LONGEST_EDGE));
    return Array.from(
      { length: steps },
      (_, i): Point => [x + ((toX - x) * i) / steps, y + ((toY - y) * i) / steps],
    );
  });
}

/** Far from the scene its projection folds over, so points out there are first pulled in to a box around it. */
function fromLongitudeLatitude(polygon: Polygon, { bounds, toPixel }: Locator): Polygon[] {
  const [west, south, east, north] = bounds.map((edge, side) => edge + (side < 2 ? -MARGIN : MARGIN));
  const [left, top, right, bottom] = extentOf(polygon[0]);
  const clamp = (value: number, least: number, most: number) => Math.min(most, Math.max(least, value));
  return [-360, 0, 360]
    .filter((turn) => left + turn < east && right + turn > west && top < north && bottom > south)
    .map((turn) =>
      moved(polygon.map(withShortEdges), ([x, y]) =>
        toPixel([clamp(x + turn, west, east), clamp(y, south, north)]),
      ),
    );
}

/** The zones in columns and rows of the scene. */
export async function placeZones(
  { source, zones, epsg }: Zones,
  scene: CubeDescription,
): Promise<{ zones: Zone[]; warnings: Warning[] }> {
  const refusal = (reason: string, cause?: unknown) =>
    new UnmixError('INVALID_ZONES', `Cannot place the polygons of ${source}. ${reason}`, { cause });
  const { transform = [0, 1, 0, 0, 0, 1], epsg: ofScene } = scene.georeference ?? {};
  let place = (polygon: Polygon): Polygon[] => [moved(polygon, (point) => pixelAt(transform, point))];
  let warnings: Warning[] = [];
  if (epsg !== null && (epsg === LONGITUDE_LATITUDE || epsg !== ofScene)) {
    const locator = await createLocator(scene).catch((error) => {
      throw refusal(
        `${messageOf(error)}. With "crs": null, the polygons are in the scene's own coordinates, or in columns and rows if it has none`,
        error,
      );
    });
    const own = epsg === LONGITUDE_LATITUDE ? undefined : await projectionOf({ epsg });
    if (!own && epsg !== LONGITUDE_LATITUDE) throw refusal(`Their system, EPSG:${epsg}, is not known`);
    place = (polygon) => fromLongitudeLatitude(own ? moved(polygon, own.inverse) : polygon, locator);
    warnings = [...locator.warnings, ...(own?.warnings ?? [])];
  }
  const placed: Zone[] = [];
  await inSlices(zones.length, 2 ** 13, (from, to) => {
    for (const { name, polygons } of zones.slice(from, to)) {
      const inScene = polygons.flatMap(place);
      if (!inScene.flat(3).every(Number.isFinite))
        throw refusal(`The scene's projection does not reach all of "${name}"`);
      placed.push({ name, polygons: inScene });
    }
  });
  return { zones: placed, warnings };
}

/** For each row of the window, the runs of columns whose centres lie in a polygon. The end is not part of a run. */
export function runsIn(polygons: Polygon[], { x, y, width, height }: Window): Map<number, Point[]> {
  const runs = new Map<number, Point[]>();
  const add = <Item>(lists: Map<number, Item[]>, row: number, item: Item) =>
    lists.get(row)?.push(item) ?? lists.set(row, [item]);
  for (const polygon of polygons) {
    const crossings = new Map<number, number[]>();
    for (const ring of polygon) {
      for (const [index, point] of ring.entries()) {
        const next = ring[(index + 1) % ring.length];
        const [[x0, y0], [x1, y1]] = point[1] < next[1] ? [point, next] : [next, point];
        for (let row = Math.max(y, Math.ceil(y0 - 0.5)); row < y + height && row + 0.5 < y1; row++) {
          const column = Math.floor(x0 + ((row + 0.5 - y0) * (x1 - x0)) / (y1 - y0) + 0.5);
          add(crossings, row, Math.min(x + width, Math.max(x, column)));
        }
      }
    }
    for (const [row, columns] of crossings) {
      columns.sort((a, b) => a - b);
      for (let at = 0; at < columns.length; at += 2) add(runs, row, [columns[at], columns[at + 1]]);
    }
  }
  // Where the parts of a zone overlap, a pixel counts once.
  for (const ofRow of runs.values()) {
    let reached = x;
    for (const run of ofRow.sort((a, b) => a[0] - b[0])) {
      run[0] = Math.max(run[0], reached);
      reached = run[1] = Math.max(run[1], reached);
    }
  }
  return runs;
}

/** The materials of one zone. */
export interface ZoneCover {
  /** Its `name` property, or else its id, or its number from 1. */
  name: string;
  /** Those with their centre in the zone that were not left out. */
  pixels: number;
  /** Each material's mean abundance over those pixels; NaN if there are none. */
  cover: number[];
}

/** `maps` hold `window`, and the runs lie within it. */
function addRuns(total: ZoneCover, runs: Map<number, Point[]>, maps: Cube, window: Window): void {
  const { data, bands, mask, noData } = maps;
  const { strides } = denseView(data, maps, orders[maps.interleave ?? 'bip']);
  for (const [row, ofRow] of runs) {
    for (const [from, to] of ofRow) {
      for (let x = from - window.x, y = row - window.y; x < to - window.x; x++) {
        const at = y * strides.height + x * strides.width;
        if (Number.isNaN(data[at]) || data[at] === noData || mask?.[y * maps.width + x] === 0) continue;
        total.pixels++;
        for (let band = 0; band < bands; band++) total.cover[band] += data[at + band * strides.bands];
      }
    }
  }
}

/** Reads only the parts of a file that zones touch. The zones are in columns and rows. */
export async function averageOver(
  zones: Zone[],
  maps: Cube | FileCube,
  signal?: AbortSignal,
): Promise<ZoneCover[]> {
  const { width, height, bands } = maps;
  const totals = zones.map(({ name }) => ({ name, pixels: 0, cover: Array<number>(bands).fill(0) }));
  const extents = zones.map(({ polygons }) => extentOf(polygons.flat(2)));
  const step = ('blockSize' in maps && maps.blockSize?.height) || 1;
  const rows = step * Math.ceil(SAMPLES_A_WINDOW / (width * bands * step));
  const whole = { x: 0, y: 0, width, height };
  for (let y = 0; y < height; y += rows) {
    throwIfAborted(signal);
    const strip = { ...whole, y, height: Math.min(rows, height - y) };
    const touching = [...zones.keys()].filter((zone) => {
      const [left, top, right, bottom] = extents[zone];
      return left < width && right > 0 && top < y + strip.height && bottom > y;
    });
    if (touching.length === 0) continue;
    const [cube, window] = 'data' in maps ? [maps, whole] : [await maps.read(strip), strip];
    for (const zone of touching) {
      const [left, top, right, bottom] = extents[zone];
      const area = Math.min(width, right - left) * Math.min(strip.height, bottom - top);
      await inSlices(1, area * bands, () =>
        addRuns(totals[zone], runsIn(zones[zone].polygons, strip), cube, window),
      );
    }
  }
  return totals.map((total) => ({ ...total, cover: total.cover.map((sum) => sum / total.pixels) }));
}

/**
 * Each material's cover in each polygon of a GeoJSON object, which is brought to the maps' coordinate system.
 *
 * @example
 * const result = await unmix(await readCube('scene.tif'), { endmembers: 4 });
 * const corner = { type: 'Polygon', coordinates: [[[11.2, 48.1], [11.3, 48.1], [11.3, 48], [11.2, 48.1]]] };
 * const { zones } = await coverByZone(result, corner);
 * console.log(zones[0].pixels, zones[0].cover);
 */
export async function coverByZone(
  maps: { abundances: Cube } | Cube | FileCube,
  geojson: object,
): Promise<{ zones: ZoneCover[]; warnings: Warning[] }> {
  check(
    'maps',
    maps,
    rule('a result or a cube', (value) => typeof value === 'object' && value !== null),
    'INVALID_CUBE',
  );
  const cube = 'abundances' in maps ? maps.abundances : maps;
  if (!('read' in cube)) checkCube(cube);
  const parsed = parseZones('the zones', geojson);
  const placed = await placeZones(parsed, cube);
  const zones = await averageOver(placed.zones, cube);
  return { zones, warnings: [...placed.warnings, ...warnIfAllEmpty(parsed, zones)] };
}

export function warnIfAllEmpty({ source }: Zones, zones: ZoneCover[]): Warning[] {
  const message = `No polygon of ${source} holds a pixel of the scene. Check that they lie on it, and that each point has its longitude before its latitude`;
  return zones.some(({ pixels }) => pixels > 0) ? [] : [{ code: 'ZONES_EMPTY', message }];
}
