import type { Window } from '../internal/types.js';
import { type Controls, callCore, type Steps } from '../native/steps.js';
import { centredOn, type Size } from '../tiling/windows.js';
import type { Landmarks } from './survey.js';

/** A patch of the scene, and the place of the mosaic that it has won. */
export interface Placement {
  place: number;
  patch: Window;
}

interface Offer<Merit> {
  merit: Merit;
  patch: Window;
}

/** A run of a mosaic's places, for which patches compete while the windows of a scene go by. */
class Reservoir<Merit> {
  private held: { merit: Merit; place: number }[] = [];

  constructor(
    protected readonly patch: Size,
    private readonly firstPlace: number,
    readonly capacity: number,
  ) {}

  /** The place after the last. */
  get end(): number {
    return this.firstPlace + this.capacity;
  }

  /** The merits of the patches held, then of those offered. */
  protected merits(offers: Offer<Merit>[] = []): Merit[] {
    return [...this.held, ...offers].map(({ merit }) => merit);
  }

  /** `winners` are places in `merits(offers)`: as many as fit. Returns where the new ones go. */
  protected keep(winners: Iterable<number>, offers: Offer<Merit>[]): Placement[] {
    const [chosen, before] = [new Set(winners), this.held];
    this.held = before.filter((_, index) => chosen.has(index));
    const taken = new Set(this.held.map(({ place }) => place));
    let place = this.firstPlace - 1;
    return offers
      .filter((_, index) => chosen.has(before.length + index))
      .map(({ merit, patch }) => {
        do place++;
        while (taken.has(place));
        this.held.push({ merit, place });
        return { place, patch };
      });
  }
}

/**
 * Keeps patches that are evenly spread over the valid part of a scene, wherever that turns out to be. Each
 * cell of a grid has a rank in a low-discrepancy sequence, and the lowest ranks win.
 */
export class EvenPatches extends Reservoir<number> {
  add(window: Window, usedInCells: ArrayLike<number>): Placement[] {
    const { width, height } = this.patch;
    const across = Math.ceil(window.width / width);
    const ranks = Float64Array.from(usedInCells).map((used, cell) =>
      used > 0
        ? rankOf(window.x / width + (cell % across), window.y / height + Math.floor(cell / across))
        : Infinity,
    );
    const held = this.merits();
    const all = new Float64Array(held.length + ranks.length);
    all.set(held);
    all.set(ranks, held.length);
    const worst = Math.min(1, all.sort()[Math.min(this.capacity, all.length) - 1]);

    const offers: Offer<number>[] = [];
    ranks.forEach((merit, cell) => {
      if (merit > worst) return;
      const [x, y] = [(cell % across) * width, Math.floor(cell / across) * height];
      const size = { width: Math.min(width, window.width - x), height: Math.min(height, window.height - y) };
      offers.push({ merit, patch: { x: window.x + x, y: window.y + y, ...size } });
    });
    const winners = this.merits(offers).flatMap((rank, index) => (rank <= worst ? index : []));
    return this.keep(winners.slice(0, this.capacity), offers);
  }
}

/** Roberts's R2 sequence: the cells below any rank form a near-lattice that no period of a scene falls in with. */
function rankOf(column: number, row: number): number {
  return (0.5 + column * 0.7548776662466927 + row * 0.5698402909980532) % 1;
}

/** Keeps patches around the landmarks that are least like each other, taking `perLayer` different ones in turn. */
export class LandmarkPatches extends Reservoir<Float64Array> {
  *add(window: Window, landmarks: Landmarks, perLayer: number, controls: Controls): Steps<Placement[]> {
    const offered = Float64Array.from(landmarks.spectra);
    const bands = offered.length / landmarks.pixels.length;
    const offers = landmarks.pixels.map((pixel, index) => {
      const { x, y, ...size } = centredOn(pixel, this.patch, window);
      return {
        patch: { x: window.x + x, y: window.y + y, ...size },
        merit: offered.slice(index * bands, (index + 1) * bands),
      };
    });
    const candidates = this.merits(offers);
    if (candidates.length <= this.capacity) return this.keep(candidates.keys(), offers);

    const spectra = new Float64Array(candidates.length * bands);
    for (const [index, spectrum] of candidates.entries()) spectra.set(spectrum, index * bands);
    const request = { operation: 'outer-layers', spectra, bands, count: this.capacity, perLayer };
    const { chosen } = yield* callCore<{ chosen: number[] }>(
      request,
      spectra.length * this.capacity,
      controls,
    );
    return this.keep(chosen, offers);
  }
}
