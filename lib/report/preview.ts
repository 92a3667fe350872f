import { inSlices } from '../event-loop.js';
import type { Cube, CubeDescription, Maps, SampleArray, Window } from '../types.js';
import type { Grid } from './browser/payload.js';
import { type ColorBands, chooseColorBands } from './color-bands.js';

/** At a byte a cell and layer, this is 3.2 MB of base64; spectra take at most 1.4 MB more. */
const MOST_BYTES = 2_400_000;
/** Of a larger library, the report shows the materials that cover most, but all must be summed. */
export const MOST_SHOWN = 30;
const MOST_SUMS = 8_000_000;
const MOST_CELLS = 640 * 640;
const LONGEST_SIDE = 2048;
/** Red, green, blue, residual and brightness. */
const OTHER_LAYERS = 5;

/** The pixels of a row that are added at a time. */
const LONGEST_RUN = 1024;

/** A map whose cells hold `sums / counts`, which is NaN where none of a cell's pixels was used. */
export interface Means {
  sums: Float64Array;
  counts: Float64Array;
}

/** By material. */
type Layers = Map<number, Means>;

export interface PreviewOptions {
  bandsLeftOut?: readonly number[];
  hasUncertainty?: boolean;
  /** The materials whose maps can be other than zero, by default all. The fewer, the finer their cells. */
  present?: number[];
}

/** A layer, and a window's values for it, row by row. */
type Source = [sums: Float64Array, values: SampleArray];

function planGrid({ width, height }: CubeDescription, materials: number, mapsEach: number): Grid {
  const layers = mapsEach * Math.min(materials, MOST_SHOWN) + OTHER_LAYERS;
  const mostCells = Math.min(MOST_CELLS, MOST_SUMS / (mapsEach * materials), MOST_BYTES / layers);
  for (let size = 1; ; size++) {
    const cellWidth = Math.max(size, Math.ceil(width / LONGEST_SIDE));
    const cellHeight = Math.max(size, Math.ceil(height / LONGEST_SIDE));
    const [columns, rows] = [Math.ceil(width / cellWidth), Math.ceil(height / cellHeight)];
    if (columns * rows <= mostCells) return { width, height, columns, rows, cellWidth, cellHeight };
  }
}

/** `maps` is `'bsq'`. */
function sourcesOf(layers?: Iterable<[number, Means]>, maps?: Cube): Source[] {
  if (!layers || !maps) return [];
  const pixels = maps.width * maps.height;
  return [...layers].map(([band, { sums }]) => [
    sums,
    maps.data.subarray(band * pixels, (band + 1) * pixels),
  ]);
}

function addRun([sums, values]: Source, start: number, cells: Int32Array, length: number): void {
  for (let i = 0; i < length; i++) if (cells[i] >= 0) sums[cells[i]] += values[start + i];
}

/** Averages a scene and its maps down to a size that fits a report, a window at a time, in any order. */
export class Preview {
  readonly grid: Grid;
  readonly colorBands: ColorBands;
  /** Red, green and blue. */
  readonly channels: Means[];
  readonly residual: Means;
  readonly brightness: Means;
  readonly abundances: Layers;
  /** The mean of the pixels' deviations, not the deviation of their mean. */
  readonly uncertainty?: Layers;
  private readonly counts: Float64Array;

  constructor(
    scene: CubeDescription,
    materials: number,
    { bandsLeftOut = [], hasUncertainty, present = [...Array(materials).keys()] }: PreviewOptions = {},
  ) {
    this.grid = planGrid(scene, present.length, hasUncertainty ? 2 : 1);
    this.colorBands = chooseColorBands(scene, bandsLeftOut);
    this.counts = new Float64Array(this.grid.columns * this.grid.rows);
    this.channels = this.layers(3);
    [this.residual, this.brightness] = this.layers(2);
    const byMaterial = (): Layers => new Map(present.map((material) => [material, this.layers(1)[0]]));
    this.abundances = byMaterial();
    if (hasUncertainty) this.uncertainty = byMaterial();
  }

  /** `colors`, from `colorsOf`, and `maps` both cover exactly `window`. Windows must not overlap. */
  async add(window: Window, colors: Cube | undefined, maps: Maps): Promise<void> {
    const { width, height } = window;
    const sources: Source[] = [
      [this.residual.sums, maps.residual],
      [this.brightness.sums, maps.brightness],
      ...sourcesOf(this.channels.entries(), colors),
      ...sourcesOf(this.abundances, maps.abundances),
      ...sourcesOf(this.uncertainty, maps.uncertainty),
    ];
    const longest = Math.min(width, LONGEST_RUN);
    const runsARow = Math.ceil(width / longest);
    const cells = new Int32Array(longest);
    await inSlices(height * runsARow, longest * (sources.length + 1), (from, to) => {
      for (let run = from; run < to; run++) {
        const [row, column] = [Math.floor(run / runsARow), (run % runsARow) * longest];
        const [start, length] = [row * width + column, Math.min(longest, width - column)];
        this.count(window.x + column, window.y + row, maps.residual.subarray(start, start + length), cells);
        for (const source of sources) addRun(source, start, cells, length);
      }
    });
  }

  private layers(length: number): Means[] {
    const { counts } = this;
    return Array.from({ length }, () => ({ sums: new Float64Array(counts.length), counts }));
  }

  /** Notes the cell of each pixel of a run, or −1 for one left out. */
  private count(x: number, y: number, residual: ArrayLike<number>, cells: Int32Array): void {
    const { columns, cellWidth, cellHeight } = this.grid;
    let cell = Math.floor(y / cellHeight) * columns + Math.floor(x / cellWidth);
    for (let i = 0, within = x % cellWidth; i < residual.length; i++) {
      const isUsed = !Number.isNaN(residual[i]);
      cells[i] = isUsed ? cell : -1;
      if (isUsed) this.counts[cell]++;
      if (++within < cellWidth) continue;
      within = 0;
      cell++;
    }
  }
}
