import type { Cube, CubeDescription, Maps, Window } from '../types.js';
import type { Grid } from './browser/payload.js';
import { type ColorBands, chooseColorBands, sampleReader } from './color-bands.js';

/** At a byte a cell and layer, this is 3.2 MB of base64; spectra take at most 1.4 MB more. */
const MOST_BYTES = 2_400_000;
/** Of a larger library, the report shows the materials that cover most, but all must be summed. */
export const MOST_SHOWN = 30;
const MOST_SUMS = 8_000_000;
const MOST_CELLS = 640 * 640;
const LONGEST_SIDE = 2048;
/** Red, green, blue, residual and brightness. */
const OTHER_LAYERS = 5;

/** The mean of each cell; NaN where none of its pixels was used. */
export interface PreviewLayers {
  scene: Float64Array[];
  residual: Float64Array;
  brightness: Float64Array;
  abundances: Float64Array[];
}

function planGrid(width: number, height: number, materials: number): Grid {
  const layers = Math.min(materials, MOST_SHOWN) + OTHER_LAYERS;
  const mostCells = Math.min(MOST_CELLS, MOST_SUMS / materials, MOST_BYTES / layers);
  for (let size = 1; ; size++) {
    const cellWidth = Math.max(size, Math.ceil(width / LONGEST_SIDE));
    const cellHeight = Math.max(size, Math.ceil(height / LONGEST_SIDE));
    const [columns, rows] = [Math.ceil(width / cellWidth), Math.ceil(height / cellHeight)];
    if (columns * rows <= mostCells) return { width, height, columns, rows, cellWidth, cellHeight };
  }
}

/** Averages a scene and its maps down to a size that fits a report, a window at a time, in any order. */
export class Preview {
  readonly grid: Grid;
  /** Known from the first pixel in use, which shows the bands that hold data. */
  colorBands?: ColorBands;
  private readonly counts: Float64Array;
  private readonly sums: PreviewLayers;

  constructor(
    private readonly scene: CubeDescription,
    materials: number,
  ) {
    this.grid = planGrid(scene.width, scene.height, materials);
    const layer = (): Float64Array => new Float64Array(this.grid.columns * this.grid.rows);
    this.counts = layer();
    this.sums = {
      scene: [layer(), layer(), layer()],
      residual: layer(),
      brightness: layer(),
      abundances: Array.from({ length: materials }, layer),
    };
  }

  /** `pixels` and `maps` both cover exactly `window`. Windows must not overlap. */
  add(window: Window, pixels: Cube, maps: Maps): void {
    const firstUsed = maps.residual.findIndex((value) => !Number.isNaN(value));
    if (firstUsed < 0) return;
    const sample = sampleReader(pixels);
    this.colorBands ??= chooseColorBands(this.scene, (band) => sample(firstUsed, band));

    const cells = this.cellsOf(window, maps);
    const accumulate = (sums: Float64Array, valueAt: (pixel: number) => number): void => {
      for (let pixel = 0; pixel < cells.length; pixel++) {
        if (cells[pixel] >= 0) sums[cells[pixel]] += valueAt(pixel);
      }
    };
    accumulate(this.counts, () => 1);
    accumulate(this.sums.residual, (pixel) => maps.residual[pixel]);
    accumulate(this.sums.brightness, (pixel) => maps.brightness[pixel]);
    for (const [channel, band] of this.colorBands.bands.entries()) {
      accumulate(this.sums.scene[channel], (pixel) => sample(pixel, band));
    }
    for (const [material, sums] of this.sums.abundances.entries()) {
      accumulate(sums, (pixel) => maps.abundances.data[material * cells.length + pixel]);
    }
  }

  layers(): PreviewLayers {
    const mean = (sums: Float64Array): Float64Array => sums.map((sum, cell) => sum / this.counts[cell]);
    const { scene, residual, brightness, abundances } = this.sums;
    return {
      scene: scene.map(mean),
      residual: mean(residual),
      brightness: mean(brightness),
      abundances: abundances.map(mean),
    };
  }

  /** The cell of each pixel of the window, or −1 for a pixel left out. */
  private cellsOf({ x, y, width, height }: Window, { residual }: Maps): Int32Array {
    const { columns, cellWidth, cellHeight } = this.grid;
    const cells = new Int32Array(width * height);
    for (let row = 0, pixel = 0; row < height; row++) {
      const start = Math.floor((y + row) / cellHeight) * columns;
      for (let column = 0; column < width; column++, pixel++) {
        cells[pixel] = Number.isNaN(residual[pixel]) ? -1 : start + Math.floor((x + column) / cellWidth);
      }
    }
    return cells;
  }
}
