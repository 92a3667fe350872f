import { inSlices } from '../internal/event-loop.js';
import type { Cube, CubeDescription, Maps, SampleArray, Window } from '../internal/types.js';
import type { Grid } from './browser/payload.js';

/** At a byte a cell and layer, this is 3.2 MB of base64; spectra take what is left of 5 MB. */
const MOST_BYTES = 2_400_000;
/** Of a larger library, the report shows the materials that cover most, but all must be summed. */
export const MOST_SHOWN = 30;
/** Of the rest, a cell names so many. Each takes three bytes. */
export const OTHER_LEADERS = 3;
/** Over all curves, which are thinned to stay below it. */
export const MOST_SPECTRUM_POINTS = 96_000;
const MOST_SUMS = 8_000_000;
const MOST_CELLS = 640 * 640;
const LONGEST_SIDE = 2048;
/** Red, green, blue, residual and brightness. */
const OTHER_LAYERS = 5;

/** The pixels of a row that are added at a time. */
const LONGEST_RUN = 1024;

export interface CellOptions {
  hasUncertainty?: boolean;
  /** The materials whose maps can be other than zero, by default all. The fewer, the finer their cells. */
  present?: number[];
}

/** What a list of sums holds, in order. Each layer has a value a cell, row by row. */
export interface SumLayers {
  /** Of the pixels in use. */
  counts: Float64Array;
  residual: Float64Array;
  brightness: Float64Array;
  /** Red, green and blue. */
  channels: Float64Array[];
  /** These two have a layer for each material present, or none. */
  abundances: Float64Array[];
  uncertainty: Float64Array[];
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
function sourcesOf(layers: Float64Array[], bands: number[], maps?: Cube): Source[] {
  if (!maps) return [];
  const pixels = maps.width * maps.height;
  return layers.map((sums, at) => [sums, maps.data.subarray(bands[at] * pixels, (bands[at] + 1) * pixels)]);
}

function addRun([sums, values]: Source, start: number, cells: Int32Array, length: number): void {
  for (let i = 0; i < length; i++) if (cells[i] >= 0) sums[cells[i]] += values[start + i];
}

/** The cells into which a report divides a scene, and the sums over those that a window touches. */
export class Cells {
  readonly grid: Grid;
  readonly present: number[];
  readonly layerCount: number;
  /** What the maps take of the page, before base64. */
  readonly bytes: number;

  constructor(
    scene: CubeDescription,
    materials: number,
    { hasUncertainty, present = [...Array(materials).keys()] }: CellOptions,
  ) {
    const mapsEach = hasUncertainty ? 2 : 1;
    this.grid = planGrid(scene, present.length, mapsEach);
    this.present = present;
    this.layerCount = 1 + OTHER_LAYERS + mapsEach * present.length;
    const ofMaterials =
      present.length > MOST_SHOWN ? mapsEach * MOST_SHOWN + 3 * OTHER_LEADERS : mapsEach * present.length;
    this.bytes = (OTHER_LAYERS + ofMaterials) * this.grid.columns * this.grid.rows;
  }

  /** The cells that a window touches, as a window of the grid. */
  under(window: Window): Window {
    const { cellWidth, cellHeight } = this.grid;
    const [x, y] = [Math.floor(window.x / cellWidth), Math.floor(window.y / cellHeight)];
    return {
      x,
      y,
      width: Math.ceil((window.x + window.width) / cellWidth) - x,
      height: Math.ceil((window.y + window.height) / cellHeight) - y,
    };
  }

  /** The length of a window's list of sums. */
  sumCount(window: Window): number {
    const { width, height } = this.under(window);
    return this.layerCount * width * height;
  }

  layersIn(sums: Float64Array): SumLayers {
    const cells = sums.length / this.layerCount;
    const [counts, residual, brightness, ...rest] = Array.from({ length: this.layerCount }, (_, layer) =>
      sums.subarray(layer * cells, (layer + 1) * cells),
    );
    const [channels, abundances] = [rest.splice(0, 3), rest.splice(0, this.present.length)];
    return { counts, residual, brightness, channels, abundances, uncertainty: rest };
  }

  /** `colors`, from `colorsOf`, and `maps` both cover exactly `window`. */
  async sum(
    window: Window,
    colors: Cube | undefined,
    maps: Maps,
    sums: Float64Array = new Float64Array(this.sumCount(window)),
  ): Promise<Float64Array> {
    const { width, height } = window;
    const layers = this.layersIn(sums);
    const sources: Source[] = [
      [layers.residual, maps.residual],
      [layers.brightness, maps.brightness],
      ...sourcesOf(layers.channels, [0, 1, 2], colors),
      ...sourcesOf(layers.abundances, this.present, maps.abundances),
      ...sourcesOf(layers.uncertainty, this.present, maps.uncertainty),
    ];
    const touched = this.under(window);
    const longest = Math.min(width, LONGEST_RUN);
    const runsARow = Math.ceil(width / longest);
    const cells = new Int32Array(longest);
    await inSlices(height * runsARow, longest * (sources.length + 1), (from, to) => {
      for (let run = from; run < to; run++) {
        const [row, column] = [Math.floor(run / runsARow), (run % runsARow) * longest];
        const [start, length] = [row * width + column, Math.min(longest, width - column)];
        const residual = maps.residual.subarray(start, start + length);
        this.count(touched, window.x + column, window.y + row, residual, layers.counts, cells);
        for (const source of sources) addRun(source, start, cells, length);
      }
    });
    return sums;
  }

  /** Notes the cell of each pixel of a run among those `touched`, or −1 for a pixel left out. */
  private count(
    touched: Window,
    x: number,
    y: number,
    residual: ArrayLike<number>,
    counts: Float64Array,
    cells: Int32Array,
  ): void {
    const { cellWidth, cellHeight } = this.grid;
    let cell =
      (Math.floor(y / cellHeight) - touched.y) * touched.width + Math.floor(x / cellWidth) - touched.x;
    for (let i = 0, within = x % cellWidth; i < residual.length; i++) {
      const isUsed = !Number.isNaN(residual[i]);
      cells[i] = isUsed ? cell : -1;
      if (isUsed) counts[cell]++;
      if (++within < cellWidth) continue;
      within = 0;
      cell++;
    }
  }
}
