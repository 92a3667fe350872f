// The mean spectra of boxes and polygons of a scene.
import { isFileCube, type Scene, shapeSpectra } from '../../internal/cube.js';
import { listed, quoted, throwIfAborted, UnmixError } from '../../internal/errors.js';
import { inSlices } from '../../internal/event-loop.js';
import { denseView, orders } from '../../internal/geometry.js';
import { distinct, numberClasses } from '../../internal/model.js';
import type { Cube, CubeDescription, Spectra, Warning } from '../../internal/types.js';
import { readWindow } from '../../internal/windows.js';
import { sampleTypeOf } from '../bytes/samples.js';
import { placeZones, runsIn } from './cover.js';
import { type Polygon, parseZones } from './geojson.js';

interface Picks {
  pick?: Record<string, number[] | number[][]>;
  pickFrom?: object;
  pickClasses?: string;
  signal?: AbortSignal;
}

/** Pixels that give one spectrum. The polygons are in columns and rows. */
interface Place {
  name: string;
  className?: string;
  polygons: Polygon[];
}

function refuse(message: string): never {
  throw new UnmixError('INVALID_OPTION', message);
}

function placesOfBoxes(pick: Picks['pick'] = {}, { width, height }: CubeDescription): Place[] {
  return Object.entries(pick).map(([name, boxes]) => ({
    name,
    polygons: (typeof boxes[0] === 'number' ? [boxes as number[]] : (boxes as number[][])).map(
      (box): Polygon => {
        const [left, top, columns = 1, rows = 1] = box;
        const [right, bottom] = [left + columns, top + rows];
        if (right > width || bottom > height)
          refuse(
            `The place ${box} of ${quoted(name)} reaches beyond the scene, whose columns are 0 to ${width - 1} and whose rows are 0 to ${height - 1}`,
          );
        return [
          [
            [left, top],
            [right, top],
            [right, bottom],
            [left, bottom],
          ],
        ];
      },
    ),
  }));
}

async function placesOfPolygons(
  { pickFrom, pickClasses }: Picks,
  scene: CubeDescription,
): Promise<{ places: Place[]; warnings: Warning[] }> {
  if (!pickFrom) return { places: [], warnings: [] };
  const parsed = parseZones('the GeoJSON to pick from', pickFrom);
  const wanted = pickClasses ?? 'class';
  const classes = parsed.zones.map(({ properties = {} }) => {
    const key = Object.hasOwn(properties, wanted)
      ? wanted
      : Object.keys(properties).find((name) => name.toLowerCase() === wanted.toLowerCase());
    return `${(key && properties[key]) ?? ''}`.trim() || undefined;
  });
  const without = parsed.zones.filter((_, index) => !classes[index]);
  if (without.length > 0 && (pickClasses !== undefined || without.length < classes.length))
    refuse(
      `The polygon ${quoted(without[0].name)} has no class in ${quoted(wanted)}. Its properties are: ${listed(Object.keys(without[0].properties ?? {})) || 'none'}`,
    );
  const { zones, warnings } = await placeZones(parsed, scene);
  return { places: zones.map((zone, index) => ({ ...zone, className: classes[index] })), warnings };
}

/** The mean of those pixels that are valid in the most bands. In the other bands it is NaN. */
class MeanSpectrum {
  private readonly sums: Float64Array;
  private readonly pixel: Float64Array;
  private readonly isGood: boolean[];
  private mostBands = 1;
  pixels = 0;

  constructor({ bands, badBands = [] }: CubeDescription) {
    [this.sums, this.pixel] = [new Float64Array(bands), new Float64Array(bands)];
    this.isGood = Array.from({ length: bands }, (_, band) => !badBands.includes(band));
  }

  addRun(cube: Cube, y: number, from: number, to: number): void {
    const { data, width, bands, mask } = cube;
    const { strides } = denseView(data, cube, orders[cube.interleave ?? 'bip']);
    const noData = sampleTypeOf(data) === 'float32' ? Math.fround(cube.noData ?? Number.NaN) : cube.noData;
    const { pixel, sums, isGood } = this;
    for (let x = from; x < to; x++) {
      if (mask?.[y * width + x] === 0) continue;
      let [valid, isLit] = [0, false];
      for (let band = 0; band < bands; band++) {
        const value = data[y * strides.height + x * strides.width + band * strides.bands];
        const isValid = Number.isFinite(value) && value !== noData;
        pixel[band] = isValid ? value : Number.NaN;
        if (!isValid || !isGood[band]) continue;
        valid++;
        isLit ||= value !== 0;
      }
      if (!isLit || valid < this.mostBands) continue;
      if (valid > this.mostBands) {
        [this.mostBands, this.pixels] = [valid, 0];
        sums.fill(0);
      }
      this.pixels++;
      for (let band = 0; band < bands; band++) sums[band] += pixel[band];
    }
  }

  get spectrum(): number[] {
    return Array.from(this.sums, (sum) => sum / this.pixels);
  }
}

const samplesARead = 2 ** 22;

/** Of a file, it reads only the boxes around the polygons. */
async function meanOver(polygons: Polygon[], scene: Scene, signal?: AbortSignal): Promise<MeanSpectrum> {
  const { width, height, bands } = scene;
  const mean = new MeanSpectrum(scene);
  const step = Math.ceil(samplesARead / (width * bands));
  const strips = new Map<number, [row: number, from: number, to: number][]>();
  for (const [row, ofRow] of runsIn(polygons, { x: 0, y: 0, width, height })) {
    const strip = Math.floor(row / step);
    for (const [from, to] of ofRow.filter(([from, to]) => to > from))
      strips.get(strip)?.push([row, from, to]) ?? strips.set(strip, [[row, from, to]]);
  }
  for (const runs of strips.values()) {
    throwIfAborted(signal);
    const [y, x] = [0, 1].map((at) => runs.reduce((least, run) => Math.min(least, run[at]), Infinity));
    const [last, right] = [0, 2].map((at) => runs.reduce((most, run) => Math.max(most, run[at]), 0));
    const box = { x, y, width: right - x, height: last + 1 - y };
    const [cube, left, top] = isFileCube(scene)
      ? [await readWindow(scene, box, signal), x, y]
      : [scene, 0, 0];
    await inSlices(runs.length, box.width * bands, (first, end) => {
      for (const [row, from, to] of runs.slice(first, end))
        mean.addRun(cube, row - top, from - left, to - left);
    });
  }
  return mean;
}

/** With `pools`, the polygons of a class give one spectrum, as those of one name always do without classes. */
function pooled(places: Place[], pools: boolean): Place[] {
  if (!pools && places.some(({ className }) => className)) return places;
  const { names = [], classOf } = numberClasses(
    places.length,
    places.map(({ name, className }) => className ?? name),
  );
  const groups = names.map((name): Place => ({ name, polygons: [] }));
  for (const [index, { polygons }] of places.entries()) groups[classOf[index]].polygons.push(...polygons);
  return groups;
}

/** The scene and the options have been checked. */
export async function pickFromScene(scene: Scene, options: Picks, pools: boolean): Promise<Spectra> {
  if (options.pickClasses !== undefined && !options.pickFrom)
    refuse("The option 'pickClasses' is for polygons, but none were given");
  const boxes = placesOfBoxes(options.pick, scene);
  const { places: polygons, warnings } = await placesOfPolygons(options, scene);
  const places = pooled([...boxes, ...polygons], pools);
  if (places.length === 0) refuse('There is nothing to pick: give a pixel, a box or polygons');

  const picked: (Place & { spectrum: number[] })[] = [];
  const empty: Place[] = [];
  for (const place of places) {
    const { pixels, spectrum } = await meanOver(place.polygons, scene, options.signal);
    if (pixels > 0) picked.push({ ...place, spectrum });
    else empty.push(place);
  }
  const materialOf = ({ name, className }: Place): string => className ?? name;
  const lost = empty.find((place) => !picked.some((other) => materialOf(other) === materialOf(place)));
  if (lost) {
    const hint = options.pickFrom ? ' A pixel lies in a polygon if its centre does.' : '';
    throw new UnmixError(
      'NO_VALID_DATA',
      `There is no valid pixel to pick for ${quoted(materialOf(lost))}: its place is masked, no-data, zero or outside the scene.${hint}`,
    );
  }
  if (empty.length > 0)
    warnings.push({
      code: 'POLYGONS_SKIPPED',
      message: `These polygons hold no valid pixel of the scene, and were skipped: ${listed(empty.map(({ name }) => quoted(name)))}.`,
    });
  const data = Float64Array.from(picked.flatMap(({ spectrum }) => spectrum));
  return {
    ...shapeSpectra(scene, data, distinct(picked.map(({ name }) => name))),
    ...(picked.some(({ className }) => className) && { classes: picked.map(materialOf) }),
    ...(warnings.length > 0 && { warnings }),
  };
}
