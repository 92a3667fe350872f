import type { FileCube, Precision } from '../types.js';
import { area } from './windows.js';

const MiB = 2 ** 20;

export const defaultMemory = 512 * MiB;

/** One is being read, one solved and one cropped for the sink, and the rest await the garbage collector. */
const tilesInMemory = 14;
/** From 32 MiB, glibc maps each buffer afresh, and faulting its pages in costs more than solving it. */
const mostTileBytes = 30 * MiB;
/** Smaller tiles and samples would save less than Node itself varies by, and cost speed or accuracy. */
const leastTilePixels = 32 * 32;
const leastSample = { pixels: 2 ** 16, bytes: 32 * MiB };
const mostSamplePixels = 2 ** 18;

export type SceneShape = Pick<FileCube, 'width' | 'height' | 'bands' | 'sampleType'>;

/** What decides how much memory a solver needs. */
export interface Workload {
  materials: number;
  /** Whether it looks for the endmembers as well. */
  learns: boolean;
  method?: string;
  precision?: Precision;
}

/** Divides a number of bytes among the things that a call holds at once. */
export class Budget {
  private readonly pixelBytes: number;
  /** A pixel's share of the solver's arrays and of the maps, with fixed endmembers and while learning. */
  private readonly solvingBytes: number;
  private readonly learningBytes: number;

  constructor(
    private readonly scene: SceneShape,
    { materials, learns, method = 'stvmlu', precision }: Workload,
    private readonly memory = defaultMemory,
  ) {
    const valueBytes = precision === 'double' ? 8 : 4;
    // STVMLU works in the span of its candidates; the other methods keep the bands.
    const rank = method === 'stvmlu' ? Math.min(scene.bands, 10 * materials) : scene.bands;
    this.pixelBytes = (scene.bands * Number(scene.sampleType.replace(/\D/g, ''))) / 8;
    this.solvingBytes = valueBytes * (10 * materials + 10);
    this.learningBytes = this.solvingBytes + (learns ? valueBytes * rank : 0);
  }

  get fitsWhole(): boolean {
    return area(this.scene) * (this.pixelBytes + this.learningBytes) <= this.memory;
  }

  get tilePixels(): number {
    const affordable = this.memory / (tilesInMemory * this.pixelBytes + 2 * this.solvingBytes);
    return Math.max(leastTilePixels, Math.floor(Math.min(affordable, mostTileBytes / this.pixelBytes)));
  }

  /** The sample has the place of the tiles that a survey does not hold, and is solved beside their garbage. */
  get samplePixels(): number {
    const affordable = Math.min(
      (0.25 * this.memory) / this.pixelBytes,
      (0.5 * this.memory) / (this.pixelBytes + this.learningBytes),
    );
    const least = Math.min(leastSample.pixels, leastSample.bytes / this.pixelBytes);
    return Math.floor(Math.max(least, Math.min(affordable, mostSamplePixels)));
  }
}
