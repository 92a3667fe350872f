import { planFaultIn } from '../internal/copy.js';
import { own } from '../internal/own.js';
import type { Cube, Window } from '../internal/types.js';
import type { Steps } from '../native/steps.js';
import { blankLike, copyWindow, planeOf } from '../tiling/copy.js';
import { area, type Size } from '../tiling/windows.js';

/** Masked columns between patches, so that nothing spatial takes two of them for neighbours. */
const gap = 1;
/** The first patch touches every part of the mosaic. */
const mostFaultedHere = 8 * 2 ** 20;

/** A row of places for patches of a scene. Whatever no patch covers is masked. */
export class Mosaic {
  private readonly size: Size;
  private readonly mask: Uint8Array;
  private samples?: Cube;

  constructor(
    private readonly patch: Size,
    places: number,
  ) {
    this.size = { width: this.columnOf(places), height: patch.height };
    this.mask = new Uint8Array(area(this.size));
  }

  static placesIn(pixels: number, patch: Size): number {
    return Math.floor(pixels / ((patch.width + gap) * patch.height));
  }

  /** Undefined until a patch has been put. */
  get cube(): Cube | undefined {
    return this.samples && { ...this.samples, mask: this.mask };
  }

  columnOf(place: number): number {
    return place * (this.patch.width + gap);
  }

  /** Replaces what the place held. The window may be smaller than a patch. */
  *put(place: number, from: Cube, window: Window): Steps<void> {
    const at = { x: this.columnOf(place), y: 0 };
    if (!this.samples) {
      this.samples = blankLike(from, this.size);
      // No caller ever sees a sample, so the pool may read it in place.
      const data = own(this.samples.data);
      if (data.byteLength > mostFaultedHere) yield { plan: planFaultIn(data), controls: {} };
    }
    yield* copyWindow(from, window, this.samples, at);
    for (let y = 0; y < this.patch.height; y++) {
      const start = y * this.size.width + at.x;
      this.mask.fill(0, start, start + this.patch.width);
      if (y < window.height) this.mask.fill(1, start, start + window.width);
    }
    if (from.mask) yield* copyWindow(planeOf(from.mask, from), window, planeOf(this.mask, this.size), at);
  }
}
