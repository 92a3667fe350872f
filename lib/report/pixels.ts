// Keeps the spectra of as many pixels as the page has room for, each with its fit. They lie on a lattice, so
// that the choice is the same however the scene is cut into windows, and costs no pass over the others.
import { inSlices } from '../internal/event-loop.js';
import { denseView, orders } from '../internal/geometry.js';
import type { Tile } from '../internal/tiles.js';
import type { CubeDescription, Window } from '../internal/types.js';
import { type Lattice, RECORD_HEAD } from './browser/payload.js';
import { type Cells, MOST_SHOWN, MOST_SPECTRUM_POINTS } from './cells.js';

/** What is left of 5 MB after the script and the text, before base64. */
const PAGE_BYTES = 3_400_000;
/** More would slow the command for a small scene. */
const MOST_BYTES = 2_300_000;
/** The axis, its order and the noise, as text. */
const BYTES_A_BAND = 24;

/** Stores `values` as a byte each at `start`, and their range as two floats at `head`. */
function storeRow(values: Float64Array, records: Buffer, head: number, start: number): void {
  let [least, most] = [0, 0];
  for (let i = 0; i < values.length; i++) {
    if (values[i] < least) least = values[i];
    if (values[i] > most) most = values[i];
  }
  records.writeFloatLE(least, head);
  records.writeFloatLE(most, head + 4);
  const perUnit = 255 / (most - least || 1);
  for (let i = 0; i < values.length; i++) records[start + i] = (values[i] - least) * perUnit + 0.5;
}

export class PixelLattice {
  readonly lattice: Lattice;
  /** Those in use, which are all that a record holds. */
  readonly bands: number[];
  private readonly present: number[];
  private readonly recordSize: number;

  constructor(scene: CubeDescription, { present, bytes }: Cells, bandsLeftOut: readonly number[] = []) {
    const leftOut = new Set(bandsLeftOut);
    this.bands = [...Array(scene.bands).keys()].filter((band) => !leftOut.has(band));
    // In the order of the page, which a stored model need not list them in.
    this.present = present.toSorted((a, b) => a - b);
    // The page can mix the fit itself if it has every material's spectrum.
    const hasWeights = present.length <= MOST_SHOWN;
    const lengths: Lattice['lengths'] = [this.bands.length, hasWeights ? present.length : this.bands.length];
    this.recordSize = RECORD_HEAD + lengths[0] + lengths[1];

    const shown = Math.min(present.length, MOST_SHOWN);
    const curves = 4 * Math.min(MOST_SPECTRUM_POINTS, 2 * shown * scene.bands) + BYTES_A_BAND * scene.bands;
    const room = Math.min(MOST_BYTES, PAGE_BYTES - bytes - curves);
    const most = Math.floor(room / this.recordSize);
    const { width, height } = scene;
    const along = (pixels: number, step: number): number => (most > 0 ? Math.ceil(pixels / step) : 0);
    let step = Math.ceil(Math.sqrt((width * height) / Math.max(most, 1)));
    while (most > 0 && along(width, step) * along(height, step) > most) step++;
    const centred = (pixels: number): number => Math.floor(((pixels - 1) % step) / 2);
    const first = { x: centred(width), y: centred(height) };
    this.lattice = {
      first,
      step,
      columns: along(width, step),
      rows: along(height, step),
      lengths,
      hasWeights,
    };
  }

  /** Room for the records of a window. */
  allocate(window: Window): Buffer {
    const { width, height } = this.under(window);
    return Buffer.alloc(width * height * this.recordSize);
  }

  /** The records of the lattice's pixels within a tile. */
  async take({ window, pixels, maps, endmembers }: Omit<Tile, 'model'>): Promise<Buffer> {
    const { bands, present, recordSize } = this;
    const { first, step, lengths, hasWeights } = this.lattice;
    const [points, records] = [this.under(window), this.allocate(window)];
    const { data, strides } = denseView(pixels.data, pixels, orders[pixels.interleave ?? 'bip']);
    const offsets = Float64Array.from(bands, (band) => band * strides.bands);
    const [measured, fit] = lengths.map((length) => new Float64Array(length));
    const store = (point: number): void => {
      const x = first.x + step * (points.x + (point % points.width)) - window.x;
      const y = first.y + step * (points.y + Math.floor(point / points.width)) - window.y;
      const [pixel, start, at] = [
        y * window.width + x,
        point * recordSize,
        x * strides.width + y * strides.height,
      ];
      if (Number.isNaN(maps.residual[pixel])) return;
      for (let i = 0; i < offsets.length; i++) measured[i] = data[at + offsets[i]];
      fit.fill(0);
      for (let index = 0; index < present.length; index++) {
        const weight =
          maps.brightness[pixel] * maps.abundances.data[present[index] * maps.residual.length + pixel];
        const row = present[index] * endmembers.bands;
        if (hasWeights) fit[index] = weight;
        else if (weight)
          for (let i = 0; i < fit.length; i++) fit[i] += weight * endmembers.data[row + bands[i]];
      }
      records.writeFloatLE(maps.residual[pixel], start);
      storeRow(measured, records, start + 4, start + RECORD_HEAD);
      storeRow(fit, records, start + 12, start + RECORD_HEAD + lengths[0]);
    };
    await inSlices(points.width * points.height, 4 * recordSize + present.length, (from, to) => {
      for (let point = from; point < to; point++) store(point);
    });
    return records;
  }

  /** Copies what `take` gave for a window into the records of the whole scene. */
  paste(window: Window, records: Uint8Array, into: Uint8Array): void {
    const { x, y, width, height } = this.under(window);
    const length = width * this.recordSize;
    for (let row = 0; row < height; row++) {
      const start = ((y + row) * this.lattice.columns + x) * this.recordSize;
      into.set(records.subarray(row * length, (row + 1) * length), start);
    }
  }

  /** The pixels that lie in a window, as a window of the lattice. */
  private under(window: Window): Window {
    const { first, step, columns, rows } = this.lattice;
    const column = (x: number): number => Math.min(columns, Math.ceil((x - first.x) / step));
    const row = (y: number): number => Math.min(rows, Math.ceil((y - first.y) / step));
    const [x, y] = [column(window.x), row(window.y)];
    return { x, y, width: column(window.x + window.width) - x, height: row(window.y + window.height) - y };
  }
}
