import type { Matrix } from './matrix.js';
import { conventions, type Grid } from './problem.js';

/** To ±bound, without the branches that Math.min and Math.max compile to. */
const clip = (value: number, bound: number): number =>
  0.5 * (Math.abs(value + bound) - Math.abs(value - bound));

/** A value for each pixel's edge to the right, and for its edge downward. */
interface Edges {
  right: Float64Array;
  down: Float64Array;
}

/**
 * Eq. 15 by Beck and Teboulle's fast gradient projection, continued each time from the duals of the last.
 * Planes have an empty row above and below the image, and a missing edge has a dual bounded by zero, so that
 * no pixel is a special case.
 */
export class TvProx {
  private readonly width: number;
  private readonly cells: Int32Array;
  private readonly bounds: Edges;
  private readonly duals: Edges[];
  private readonly lead: Edges;
  private readonly input: Float64Array;
  private readonly primal: Float64Array;

  constructor({ width, height, positions }: Grid, maps: number) {
    const plane = (): Float64Array => new Float64Array(width * (height + 2));
    const edges = (): Edges => ({ right: plane(), down: plane() });
    this.width = width;
    this.cells = positions.map((position) => position + width);
    this.bounds = edges();
    this.duals = Array.from({ length: maps }, edges);
    this.lead = edges();
    this.input = plane();
    this.primal = plane();
    const used = plane();
    for (const cell of this.cells) used[cell] = 1;
    for (const cell of this.cells) {
      this.bounds.right[cell] = (cell + 1) % width === 0 ? 0 : used[cell + 1];
      this.bounds.down[cell] = used[cell + width];
    }
  }

  /** For each row v of `source`, approaches argmin ½‖u − v‖² + weight·TV(u). Returns the TV of `target`. */
  apply(source: Matrix, weight: number, target: Matrix): number {
    const { cells, input, primal, lead } = this;
    const { rows: maps, data: from } = source;
    const to = target.data;
    let variation = 0;
    for (const [map, dual] of this.duals.entries()) {
      for (let p = 0; p < cells.length; p++) input[cells[p]] = from[p * maps + map];
      lead.right.set(dual.right);
      lead.down.set(dual.down);
      for (let step = 0, t = 1; step < conventions.tvSteps; step++) {
        const next = (1 + Math.sqrt(1 + 4 * t * t)) / 2;
        this.ascend(dual, weight, (t - 1) / next);
        t = next;
      }
      this.findPrimal(dual, weight, primal.length - this.width);
      variation += this.variation();
      for (let p = 0; p < cells.length; p++) to[p * maps + map] = primal[cells[p]];
    }
    return variation;
  }

  /** u = v − weight·div(dual), up to the cell `end`. */
  private findPrimal({ right, down }: Edges, weight: number, end: number): void {
    const { width, input, primal } = this;
    for (let i = width; i < end; i++) {
      primal[i] = input[i] - weight * (right[i] - right[i - 1] + down[i] - down[i - width]);
    }
  }

  /** One projected gradient step from the lead, in one pass: u is found a row ahead of its use. */
  private ascend({ right, down }: Edges, weight: number, momentum: number): void {
    const { width, input, primal } = this;
    const { right: rightLead, down: downLead } = this.lead;
    const { right: rightBound, down: downBound } = this.bounds;
    const rate = 1 / (8 * weight);
    this.findPrimal(this.lead, weight, 2 * width);
    let here = primal[width];
    let leadBefore = 0;
    for (let i = width, below = 2 * width; below < primal.length; i++, below++) {
      const leadBelow = rightLead[below];
      const leadDown = downLead[i];
      const under = input[below] - weight * (leadBelow - leadBefore + downLead[below] - leadDown);
      primal[below] = under;
      const beside = primal[i + 1];
      const nextRight = clip(rightLead[i] + rate * (here - beside), rightBound[i]);
      const nextDown = clip(leadDown + rate * (here - under), downBound[i]);
      rightLead[i] = nextRight + momentum * (nextRight - right[i]);
      downLead[i] = nextDown + momentum * (nextDown - down[i]);
      right[i] = nextRight;
      down[i] = nextDown;
      here = beside;
      leadBefore = leadBelow;
    }
  }

  /** Eq. 5. */
  private variation(): number {
    const { width, primal } = this;
    const { right, down } = this.bounds;
    let sum = 0;
    for (let i = width; i < primal.length - width; i++) {
      sum +=
        right[i] * Math.abs(primal[i] - primal[i + 1]) + down[i] * Math.abs(primal[i] - primal[i + width]);
    }
    return sum;
  }
}
