import { type Box, boxOf, copySamples, movedTo, type View } from '../../internal/geometry.js';
import type { Window } from '../../internal/types.js';

/**
 * Joins windows that come side by side. Written alone, each takes a system call for every row of every band, which
 * costs far more than the bytes do.
 */
export class Strip {
  private readonly joined: Window;
  private readonly copies: Promise<void>[] = [];

  /** `view` has room for the rows of the first window, from there to the image's right edge. */
  constructor(
    first: Window,
    private readonly bands: number,
    readonly view: View,
  ) {
    this.joined = { ...first, width: 0 };
  }

  isContinuedBy({ x, y, height }: Window): boolean {
    const { joined } = this;
    return x === joined.x + joined.width && y === joined.y && height === joined.height;
  }

  add(window: Window, samples: View): Promise<void> {
    const { start, size } = boxOf(window, this.bands);
    const copy = copySamples(samples, movedTo(this.view, boxOf(this.joined, this.bands).start, start), size);
    this.joined.width += window.width;
    this.copies.push(copy);
    return copy;
  }

  /** What `view` holds, once it does. */
  async filled(): Promise<Box> {
    await Promise.all(this.copies);
    return boxOf(this.joined, this.bands);
  }
}
