import { addon } from '../internal/addon.js';
import { inSlices } from '../internal/event-loop.js';
import { windowOver } from '../internal/geometry.js';
import { mapShapeOf } from '../internal/maps.js';
import type { Model } from '../internal/model.js';
import type { Tile } from '../internal/tiles.js';
import type { CubeDescription, Window } from '../internal/types.js';
import type { Grid } from './browser/payload.js';
import { type CellOptions, Cells } from './cells.js';
import { type ColorBands, chooseColorBands, colorsOf } from './color-bands.js';
import { PixelLattice } from './pixels.js';

/** A map whose cells hold `sums / counts`, which is NaN where none of a cell's pixels was used. */
export interface Means {
  sums: Float64Array;
  counts: Float64Array;
}

/** By material. */
type Layers = Map<number, Means>;

export interface PreviewOptions extends CellOptions {
  bandsLeftOut?: readonly number[];
}

export function previewOptionsFor(model: Model): PreviewOptions {
  const { solver, classes, merged, bandsLeftOut } = model;
  return {
    bandsLeftOut,
    hasUncertainty: mapShapeOf(model).detail === 'uncertainty',
    present: solver.kind === 'sparse' && !classes && !merged ? solver.selected : undefined,
  };
}

function addRow(from: Float64Array, read: number, to: Float64Array, write: number, length: number): void {
  for (let i = 0; i < length; i++) to[write + i] += from[read + i];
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
  readonly pixels: PixelLattice;
  /** Of all those pixels. */
  readonly records: Buffer;
  private readonly cells: Cells;
  private readonly sums: Float64Array;

  constructor(
    private readonly scene: CubeDescription,
    materials: number,
    private readonly options: PreviewOptions = {},
  ) {
    this.cells = new Cells(scene, materials, options);
    this.grid = this.cells.grid;
    this.colorBands = chooseColorBands(scene, options.bandsLeftOut ?? []);
    this.pixels = new PixelLattice(scene, this.cells, options.bandsLeftOut);
    this.records = this.pixels.allocate(windowOver(scene));
    this.sums = new Float64Array(this.cells.layerCount * this.grid.columns * this.grid.rows);
    addon().preferHugePages(this.sums.buffer);
    const layers = this.cells.layersIn(this.sums);
    const meansOf = (sums: Float64Array): Means => ({ sums, counts: layers.counts });
    const byMaterial = (maps: Float64Array[]): Layers =>
      new Map(this.cells.present.map((material, at) => [material, meansOf(maps[at])]));
    this.channels = layers.channels.map(meansOf);
    this.residual = meansOf(layers.residual);
    this.brightness = meansOf(layers.brightness);
    this.abundances = byMaterial(layers.abundances);
    if (options.hasUncertainty) this.uncertainty = byMaterial(layers.uncertainty);
  }

  /** Tiles must not overlap. */
  async add(tile: Omit<Tile, 'model'>): Promise<void> {
    const { window, pixels, maps } = tile;
    this.addRecords(window, await this.pixels.take(tile));
    const colors = await colorsOf(pixels, this.scene, this.options.bandsLeftOut ?? []);
    const isWhole = window.width === this.grid.width && window.height === this.grid.height;
    if (isWhole) await this.cells.sum(window, colors, maps, this.sums);
    // A part is summed apart, so that it rounds the same wherever that is done.
    else await this.addSums(window, await this.cells.sum(window, colors, maps));
  }

  /** Takes what a `PixelLattice` took from a window. */
  addRecords(window: Window, records: Uint8Array): void {
    this.pixels.paste(window, records, this.records);
  }

  /** Takes what `Cells` summed for a window. */
  addSums(window: Window, sums: Float64Array): Promise<void> {
    const { x, y, width, height } = this.cells.under(window);
    const { columns, rows } = this.grid;
    return inSlices(this.cells.layerCount * height, width, (from, to) => {
      for (let line = from; line < to; line++) {
        const row = Math.floor(line / height) * rows + y + (line % height);
        addRow(sums, line * width, this.sums, row * columns + x, width);
      }
    });
  }
}
