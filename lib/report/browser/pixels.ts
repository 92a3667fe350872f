// Reads the spectra that the page holds of single pixels.
import { decodeBytes, decodeSeries } from './dom.js';
import { type Box, type Payload, type Pixels, type Place, RECORD_HEAD } from './payload.js';

interface Pixel {
  /** These two have a value for each point of the axis. */
  measured: number[];
  fit: number[];
  /** The solver's. */
  residual: number;
  /** The RMS by which the two differ, beyond what storing them as bytes explains. */
  misfit: number;
}

export class PixelSpectra {
  private readonly records: DataView;
  private readonly materials: Float32Array[];

  constructor(
    private readonly payload: Payload,
    private readonly pixels: Pixels,
  ) {
    this.records = new DataView(decodeBytes(pixels.records).buffer);
    this.materials = payload.materials.map(({ spectrum }) => decodeSeries(spectrum));
  }

  /** The mean of those within a box of the scene's file, or else the nearest one next to it. */
  within(box: Box): (Pixel & { count: number; nearest?: Box }) | undefined {
    const { step } = this.pixels;
    const inside = this.slotsIn(box);
    const around = {
      x: box.x - step,
      y: box.y - step,
      width: box.width + 2 * step,
      height: box.height + 2 * step,
    };
    const distance = ({ x, y }: Place): number =>
      Math.hypot(x + 0.5 - box.x - box.width / 2, y + 0.5 - box.y - box.height / 2);
    const [nearest] = inside.length > 0 ? [] : this.slotsIn(around).sort((a, b) => distance(a) - distance(b));
    const all = (nearest ? [nearest] : inside).map(({ start }) => this.read(start));
    if (all.length === 0) return undefined;
    const mean = (of: (pixel: Pixel) => number): number =>
      all.reduce((sum, pixel) => sum + of(pixel), 0) / all.length;
    return {
      measured: all[0].measured.map((_, point) => mean(({ measured }) => measured[point])),
      fit: all[0].fit.map((_, point) => mean(({ fit }) => fit[point])),
      residual: mean(({ residual }) => residual),
      misfit: mean(({ misfit }) => misfit),
      count: all.length,
      nearest: nearest && { ...nearest, width: 1, height: 1 },
    };
  }

  private slotsIn({ x: left, y: top, width, height }: Box): (Place & { start: number })[] {
    const { first, step, columns, rows, lengths } = this.pixels;
    const { origin } = this.payload;
    const size = RECORD_HEAD + lengths[0] + lengths[1];
    const slots = Array.from({ length: columns * rows }, (_, slot) => ({
      x: origin.x + first.x + step * (slot % columns),
      y: origin.y + first.y + step * Math.floor(slot / columns),
      start: slot * size,
    }));
    const isUsed = (start: number): boolean => this.float(start, 1) !== 0 || this.float(start, 2) !== 0;
    return slots.filter(
      ({ x, y, start }) => x >= left && x < left + width && y >= top && y < top + height && isUsed(start),
    );
  }

  private float(start: number, index: number): number {
    return this.records.getFloat32(start + 4 * index, true);
  }

  private read(start: number): Pixel {
    const { order, lengths, hasWeights } = this.pixels;
    const [residual, ...ends] = [0, 1, 2, 3, 4].map((index) => this.float(start, index));
    const stored = (row: number, at: number): number => {
      if (at < 0) return Number.NaN;
      const level = this.records.getUint8(start + RECORD_HEAD + row * lengths[0] + at);
      return ends[2 * row] + ((ends[2 * row + 1] - ends[2 * row]) * level) / 255;
    };
    const measured = order.map((at) => stored(0, at));
    const weights = hasWeights ? this.materials.map((_, material) => stored(1, material)) : [];
    const fit = order.map((at, point) =>
      hasWeights
        ? weights.reduce((sum, weight, material) => sum + weight * this.materials[material][point], 0)
        : stored(1, at),
    );
    const squares = measured.map((value, point) => (value - fit[point]) ** 2).filter(Number.isFinite);
    const rms = Math.sqrt(squares.reduce((sum, square) => sum + square, 0) / squares.length);
    return { measured, fit, residual, misfit: rms - Math.max(-ends[0], ends[1]) / 255 };
  }
}
