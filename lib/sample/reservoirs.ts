import { type Controls, callCore, type Steps } from '../native/steps.js';
import { centredOn } from '../tiling/windows.js';
import type { Cube, Window } from '../types.js';
import type { Mosaic } from './mosaic.js';
import type { Landmarks } from './survey.js';

interface Offer<Merit> {
  merit: Merit;
  window: Window;
}

/** A run of a mosaic's places, for which patches compete while the windows of a scene go by. */
class Reservoir<Merit> {
  protected held: { merit: Merit; place: number }[] = [];

  constructor(
    protected readonly mosaic: Mosaic,
    private readonly firstPlace: number,
    readonly capacity: number,
  ) {}

  /** The place after the last. */
  get end(): number {
    return this.firstPlace + this.capacity;
  }

  /** The merits of the patches held, then of those offered. */
  protected merits(offers: Offer<Merit>[]): Merit[] {
    return [...this.held, ...offers].map(({ merit }) => merit);
  }

  /** `winners` are places in `merits(offers)`: as many as fit. */
  protected *keep(winners: Iterable<number>, pixels: Cube, offers: Offer<Merit>[]): Steps<void> {
    const [chosen, before] = [new Set(winners), this.held];
    this.held = before.filter((_, index) => chosen.has(index));
    const taken = new Set(this.held.map(({ place }) => place));
    let place = this.firstPlace;
    for (const { merit, window } of offers.filter((_, index) => chosen.has(before.length + index))) {
      while (taken.has(place)) place++;
      yield* this.mosaic.put(place, pixels, window);
      this.held.push({ merit, place: place++ });
    }
  }
}

/**
 * Keeps patches that are evenly spread over the valid part of a scene, wherever that turns out to be. Each
 * cell of a grid has a rank in a low-discrepancy sequence, and the lowest ranks win.
 */
export class EvenPatches extends Reservoir<number> {
  add(pixels: Cube, origin: Window, usedInCells: Float64Array): Steps<void> {
    const { patch } = this.mosaic;
    const across = Math.ceil(pixels.width / patch.width);
    const cornerOf = (cell: number): number[] => [
      (cell % across) * patch.width,
      Math.floor(cell / across) * patch.height,
    ];
    const ranks = usedInCells.map((used, cell) => {
      const [x, y] = cornerOf(cell);
      return used > 0 ? rankOf((origin.x + x) / patch.width, (origin.y + y) / patch.height) : Infinity;
    });
    const all = new Float64Array(this.held.length + ranks.length);
    all.set(this.merits([]));
    all.set(ranks, this.held.length);
    const worst = Math.min(1, all.sort()[Math.min(this.capacity, all.length) - 1]);

    const offers: Offer<number>[] = [];
    ranks.forEach((merit, cell) => {
      if (merit > worst) return;
      const [x, y] = cornerOf(cell);
      const size = {
        width: Math.min(patch.width, pixels.width - x),
        height: Math.min(patch.height, pixels.height - y),
      };
      offers.push({ merit, window: { x, y, ...size } });
    });
    const winners = this.merits(offers).flatMap((rank, index) => (rank <= worst ? index : []));
    return this.keep(winners.slice(0, this.capacity), pixels, offers);
  }
}

/** Roberts's R2 sequence: the cells below any rank form a near-lattice that no period of a scene falls in with. */
function rankOf(column: number, row: number): number {
  return (0.5 + column * 0.7548776662466927 + row * 0.5698402909980532) % 1;
}

/** Keeps patches around the landmarks that are least like each other, taking `perLayer` different ones in turn. */
export class LandmarkPatches extends Reservoir<Float64Array> {
  *add(pixels: Cube, landmarks: Landmarks, perLayer: number, controls: Controls): Steps<void> {
    const { bands } = pixels;
    const offers = landmarks.pixels.map((pixel, index) => ({
      window: centredOn(pixel, this.mosaic.patch, pixels),
      merit: landmarks.spectra.slice(index * bands, (index + 1) * bands),
    }));
    const candidates = this.merits(offers);
    if (candidates.length <= this.capacity) return yield* this.keep(candidates.keys(), pixels, offers);

    const spectra = new Float64Array(candidates.length * bands);
    for (const [index, spectrum] of candidates.entries()) spectra.set(spectrum, index * bands);
    const request = { operation: 'outer-layers', spectra, bands, count: this.capacity, perLayer };
    const { chosen } = yield* callCore<{ chosen: number[] }>(
      request,
      spectra.length * this.capacity,
      controls,
    );
    yield* this.keep(chosen, pixels, offers);
  }
}
