import { run } from '../native/run.js';
import type { Cube, JobOptions, Window } from '../types.js';
import type { Landmarks } from './census.js';
import type { Mosaic } from './mosaic.js';
import { centredOn, gridOf, type Size } from './windows.js';

/** A run of a mosaic's places, for which patches compete while the tiles of a scene go by. */
class Reservoir<Merit> {
  private held: { merit: Merit; place: number }[] = [];

  constructor(
    private readonly mosaic: Mosaic,
    private readonly firstPlace: number,
    readonly capacity: number,
  ) {}

  /** The place after the last. */
  get end(): number {
    return this.firstPlace + this.capacity;
  }

  /** `choose` gets the merits of the patches held and offered, and names those to keep: as many as fit. */
  async offer(
    tile: Cube,
    offers: { merit: Merit; window: Window }[],
    choose: (merits: Merit[]) => Promise<number[]> | number[],
  ): Promise<void> {
    const before = this.held;
    const merits = [...before, ...offers].map(({ merit }) => merit);
    const chosen = new Set(merits.length > this.capacity ? await choose(merits) : merits.keys());
    this.held = before.filter((_, index) => chosen.has(index));
    const taken = new Set(this.held.map(({ place }) => place));
    let place = this.firstPlace;
    for (const { merit, window } of offers.filter((_, index) => chosen.has(before.length + index))) {
      while (taken.has(place)) place++;
      await this.mosaic.put(place, tile, window);
      this.held.push({ merit, place: place++ });
    }
  }
}

/**
 * Keeps patches that are evenly spread over the valid part of a scene, wherever that turns out to be. Each
 * cell of a grid has a rank in a low-discrepancy sequence, and the lowest ranks win.
 */
export class EvenPatches extends Reservoir<number> {
  add(tile: Cube, origin: Window, patch: Size, usedInCells: number[]): Promise<void> {
    const offers = gridOf(tile, patch)
      .filter((_, cell) => usedInCells[cell] > 0)
      .map((window) => ({
        window,
        merit: rankOf((origin.x + window.x) / patch.width, (origin.y + window.y) / patch.height),
      }));
    return this.offer(tile, offers, (ranks) =>
      [...ranks.keys()].sort((a, b) => ranks[a] - ranks[b]).slice(0, this.capacity),
    );
  }
}

/** Roberts's R2 sequence: the cells below any rank form a near-lattice that no period of a scene falls in with. */
function rankOf(column: number, row: number): number {
  return (0.5 + column * 0.7548776662466927 + row * 0.5698402909980532) % 1;
}

/** Keeps patches around the landmarks that are least like each other, taking `perLayer` different ones in turn. */
export class LandmarkPatches extends Reservoir<Float64Array> {
  add(tile: Cube, landmarks: Landmarks, patch: Size, perLayer: number, controls: JobOptions): Promise<void> {
    const { bands } = tile;
    const offers = landmarks.pixels.map((pixel, index) => ({
      window: centredOn(pixel, patch, tile),
      merit: landmarks.spectra.slice(index * bands, (index + 1) * bands),
    }));
    return this.offer(tile, offers, (candidates) => {
      const spectra = new Float64Array(candidates.length * bands);
      for (const [index, spectrum] of candidates.entries()) spectra.set(spectrum, index * bands);
      const request = {
        operation: 'outer-layers',
        spectra,
        bands,
        count: this.capacity,
        perLayer,
      };
      return run(
        {
          request,
          size: spectra.length * this.capacity,
          finish: (reply: { chosen: number[] }) => reply.chosen,
        },
        controls,
      );
    });
  }
}
