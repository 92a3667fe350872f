import { inSlices } from '../event-loop.js';
import { denseView, orders } from '../io/cube/geometry.js';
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

/** Where a window's samples of one layer lie. */
interface Source {
  sums: Float64Array;
  data: SampleArray;
  start: number;
  rowStep: number;
  step: number;
}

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

function sourceOf({ sums }: Means, cube: Cube, band: number): Source {
  const { data, strides } = denseView(cube.data, cube, orders[cube.interleave ?? 'bip']);
  return { sums, data, start: band * strides.bands, rowStep: strides.height, step: strides.width };
}

function sourcesOf(layers: Means[] = [], cube?: Cube): Source[] {
  return cube ? layers.map((means, band) => sourceOf(means, cube, band)) : [];
}

function addRun(source: Source, row: number, column: number, cells: Int32Array, length: number): void {
  const { sums, data, step } = source;
  for (let i = 0, at = source.start + row * source.rowStep + column * step; i < length; i++, at += step) {
    if (cells[i] >= 0) sums[cells[i]] += data[at];
  }
}

/** Averages a scene and its maps down to a size that fits a report, a window at a time, in any order. */
export class Preview {
  readonly grid: Grid;
  /** Known from the first pixel in use, which shows the bands that hold data. */
  colorBands?: ColorBands;
  /** Red, green and blue. */
  readonly channels: Means[];
  readonly residual: Means;
  readonly brightness: Means;
  readonly abundances: Means[];
  /** The mean of the pixels' deviations, not the deviation of their mean. */
  readonly uncertainty?: Means[];
  private readonly counts: Float64Array;

  constructor(
    private readonly scene: CubeDescription,
    materials: number,
    hasUncertainty = false,
  ) {
    this.grid = planGrid(scene, materials, hasUncertainty ? 2 : 1);
    this.counts = new Float64Array(this.grid.columns * this.grid.rows);
    this.channels = this.layers(3);
    [this.residual, this.brightness] = this.layers(2);
    this.abundances = this.layers(materials);
    if (hasUncertainty) this.uncertainty = this.layers(materials);
  }

  /** `pixels` and `maps` both cover exactly `window`. Windows must not overlap. */
  async add(window: Window, pixels: Cube, maps: Maps): Promise<void> {
    const { width, height } = window;
    const flat = (data: SampleArray): Cube => ({ data, width, height, bands: 1 });
    const sources = [
      sourceOf(this.residual, flat(maps.residual), 0),
      sourceOf(this.brightness, flat(maps.brightness), 0),
      ...sourcesOf(this.abundances, maps.abundances),
      ...sourcesOf(this.uncertainty, maps.uncertainty),
    ];
    let channels: Source[] | undefined;
    const longest = Math.min(width, LONGEST_RUN);
    const runsARow = Math.ceil(width / longest);
    const cells = new Int32Array(longest);
    await inSlices(height * runsARow, longest * (sources.length + OTHER_LAYERS), (from, to) => {
      for (let run = from; run < to; run++) {
        const [row, column] = [Math.floor(run / runsARow), (run % runsARow) * longest];
        const residual = maps.residual.subarray(
          row * width + column,
          row * width + Math.min(width, column + longest),
        );
        const used = this.count(window.x + column, window.y + row, residual, cells);
        if (used < 0) continue;
        channels ??= this.channelsOf(pixels, row, column + used);
        for (const source of channels) addRun(source, row, column, cells, residual.length);
        for (const source of sources) addRun(source, row, column, cells, residual.length);
      }
    });
  }

  private layers(length: number): Means[] {
    const { counts } = this;
    return Array.from({ length }, () => ({ sums: new Float64Array(counts.length), counts }));
  }

  /** Notes the cell of each pixel of a run, or −1 for one left out. Returns the first in use, or −1. */
  private count(x: number, y: number, residual: ArrayLike<number>, cells: Int32Array): number {
    const { columns, cellWidth, cellHeight } = this.grid;
    let cell = Math.floor(y / cellHeight) * columns + Math.floor(x / cellWidth);
    let first = -1;
    for (let i = 0, within = x % cellWidth; i < residual.length; i++) {
      const isUsed = !Number.isNaN(residual[i]);
      cells[i] = isUsed ? cell : -1;
      if (isUsed) this.counts[cell]++;
      if (isUsed && first < 0) first = i;
      if (++within < cellWidth) continue;
      within = 0;
      cell++;
    }
    return first;
  }

  private channelsOf(pixels: Cube, usedRow: number, usedColumn: number): Source[] {
    const { data, strides } = denseView(pixels.data, pixels, orders[pixels.interleave ?? 'bip']);
    const used = usedRow * strides.height + usedColumn * strides.width;
    this.colorBands ??= chooseColorBands(this.scene, (band) => data[used + band * strides.bands]);
    return this.colorBands.bands.map((band, channel) => sourceOf(this.channels[channel], pixels, band));
  }
}
