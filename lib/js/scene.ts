// A cube as the matrix X: the bands and pixels that count, and the scale. The rules are those of the native core.
import { UnmixError } from '../internal/errors.js';
import type { PixelCounts } from '../internal/fit.js';
import type { Cube } from '../internal/types.js';
import { columnsOf, fromColumns, type Matrix, zeros } from './matrix.js';
import type { Problem } from './problem.js';

const probePixels = 400;
const enoughProbes = 32;
/** Software marks missing samples with the extremes of float32, often without saying so. */
const fillMagnitude = 3e38;
/** A pixel 10⁸ times brighter than the scene is such a mark too. */
const mostEnergy = 1e16;

export interface Scene extends Pick<Problem, 'pixels' | 'energies' | 'grid'> {
  /** Those in use, one for each row of X. */
  bands: number[];
  /** What the samples were divided by. */
  scale: number;
  counts: PixelCounts;
}

/** SplitMix64, in [0, 1). */
export function seededRandom(seed: number): () => number {
  const wrapped = (bits: bigint): bigint => BigInt.asUintN(64, bits);
  const mix = (bits: bigint): bigint => {
    const once = wrapped((bits ^ (bits >> 30n)) * 0xbf58476d1ce4e5b9n);
    const twice = wrapped((once ^ (once >> 27n)) * 0x94d049bb133111ebn);
    return twice ^ (twice >> 31n);
  };
  let state = mix(mix(BigInt(seed)));
  return () => {
    state = wrapped(state + 0x9e3779b97f4a7c15n);
    return Number(mix(state) >> 11n) * 2 ** -53;
  };
}

/** Places below `count`, evenly spread, with a jitter so that the step cannot fall in with the image's width. */
export function spreadOver(count: number): number[] {
  const picks = Math.min(count, probePixels);
  const random = seededRandom(0);
  const edge = (pick: number): number => Math.floor((pick * count) / picks);
  return Array.from({ length: picks }, (_, i) => edge(i) + Math.floor(random() * (edge(i + 1) - edge(i))));
}

/** The value below which 95% of them lie. It ignores glints and hot pixels. */
export const upperQuantile = (values: number[]): number =>
  values.toSorted((a, b) => a - b)[Math.floor(0.95 * (values.length - 1))];

/** Reads pixels of any interleave, in some of the bands. */
class PixelReader {
  private readonly offsets: Int32Array;
  private readonly noData: number;

  constructor(
    private readonly cube: Cube,
    readonly bands: number[],
  ) {
    const { width, height, interleave = 'bip', data, noData = Number.NaN } = cube;
    const step = { bip: 1, bil: width, bsq: width * height }[interleave];
    this.offsets = Int32Array.from(bands, (band) => band * step);
    this.noData = data[Symbol.toStringTag] === 'Float32Array' ? Math.fround(noData) : noData;
  }

  private startOf(pixel: number): number {
    const { width, bands, interleave } = this.cube;
    if (interleave === 'bil') return (pixel - (pixel % width)) * bands + (pixel % width);
    return interleave === 'bsq' ? pixel : pixel * bands;
  }

  /** Writes the spectrum times `factor` at `at`. Returns its energy: NaN if it is invalid, and 0 if it is empty. */
  read(pixel: number, factor: number, into: Float64Array, at: number): number {
    const { offsets, noData } = this;
    const { data } = this.cube;
    const start = this.startOf(pixel);
    let energy = 0;
    for (let row = 0; row < offsets.length; row++) {
      const sample = data[start + offsets[row]];
      if (sample === noData) return Number.NaN;
      const value = sample * factor;
      into[at + row] = value;
      energy += value * value;
    }
    const first = into[at];
    const isEmpty = first <= 0 && into.subarray(at, at + offsets.length).every((value) => value === first);
    return isEmpty && first > -fillMagnitude * factor ? 0 : energy;
  }

  /** The energies of those that are usable, by pixel. */
  usableAmong(pixels: number[]): Map<number, number> {
    const spectrum = new Float64Array(this.bands.length);
    const usable = new Map<number, number>();
    for (const pixel of pixels) {
      const energy = this.cube.mask?.[pixel] === 0 ? 0 : this.read(pixel, 1, spectrum, 0);
      if (energy > 0 && energy < fillMagnitude ** 2) usable.set(pixel, energy);
    }
    return usable;
  }

  /** Without the bands that are valid in none of these pixels. */
  withLiveBands(pixels: number[]): PixelReader {
    const { cube, offsets, noData } = this;
    const isValid = (sample: number): boolean => Math.abs(sample) < fillMagnitude && sample !== noData;
    const isLive = (_: number, row: number): boolean =>
      pixels.some(
        (pixel) => cube.mask?.[pixel] !== 0 && isValid(cube.data[this.startOf(pixel) + offsets[row]]),
      );
    return new PixelReader(cube, this.bands.filter(isLive));
  }
}

/** Settles the bands in use, and the scale: twice the RMS of a bright pixel. */
function calibrate(cube: Cube, unusableBands: number[]): { reader: PixelReader; scale: number } {
  const area = cube.width * cube.height;
  const bad = new Set([...(cube.badBands ?? []), ...unusableBands]);
  const good = [...Array(cube.bands).keys()].filter((band) => !bad.has(band));
  let reader = new PixelReader(cube, good);
  let probes = reader.usableAmong(spreadOver(area));
  if (probes.size < Math.min(enoughProbes, area)) {
    const everyPixel = [...Array(area).keys()];
    reader = reader.withLiveBands(everyPixel);
    const usable = [...reader.usableAmong(everyPixel).keys()];
    probes = reader.usableAmong(spreadOver(usable.length).map((place) => usable[place]));
  }
  if (probes.size === 0) {
    throw new UnmixError(
      'NO_VALID_DATA',
      'Every pixel is masked, zero, or has NaN or no-data in some band. If a few bands are the cause, mark them as bad',
    );
  }
  return { reader, scale: 2 * Math.sqrt(upperQuantile([...probes.values()]) / reader.bands.length) };
}

export function readScene(cube: Cube, unusableBands: number[]): Scene {
  const { width, height, mask } = cube;
  const { reader, scale } = calibrate(cube, unusableBands);
  const { rows, columns: area, data } = zeros(reader.bands.length, width * height);
  const energies = new Float64Array(area);
  const positions = new Int32Array(area);
  const pixelsLeftOut = { masked: 0, invalid: 0, empty: 0 };
  let used = 0;
  for (let pixel = 0; pixel < area; pixel++) {
    if (mask?.[pixel] === 0) {
      pixelsLeftOut.masked++;
      continue;
    }
    const energy = reader.read(pixel, 1 / scale, data, used * rows);
    if (energy > 0 && energy < mostEnergy) {
      energies[used] = energy;
      positions[used++] = pixel;
    } else pixelsLeftOut[energy === 0 ? 'empty' : 'invalid']++;
  }
  return {
    pixels: { rows, columns: used, data: data.subarray(0, used * rows) },
    energies: energies.subarray(0, used),
    grid: { width, height, positions: positions.subarray(0, used) },
    bands: reader.bands,
    scale,
    counts: { pixelsUsed: used, pixelsLeftOut },
  };
}

/** Spectra on all `cubeBands` and in the cube's units, as columns like those of X. */
export function toInternal({ bands, scale }: Scene, data: Float64Array, cubeBands: number): Matrix {
  const spectra = columnsOf({ rows: cubeBands, columns: data.length / cubeBands, data });
  return fromColumns(spectra.map((spectrum) => bands.map((band) => spectrum[band] / scale)));
}

/** The other way, with NaN in the bands left out. */
export function toExternal({ bands, scale }: Scene, spectra: Matrix, cubeBands: number): Float64Array {
  const data = new Float64Array(spectra.columns * cubeBands).fill(Number.NaN);
  for (const [m, spectrum] of columnsOf(spectra).entries()) {
    for (const [row, band] of bands.entries()) data[m * cubeBands + band] = spectrum[row] * scale;
  }
  return data;
}
