import type { Matrix } from './matrix.js';
import { conventions, type Grid } from './problem.js';

/** To ±bound, without the branches that Math.min and Math.max compile to. */
const clip = (value: number, bound: number): number =>
  0.5 * (Math.abs(value + bound) - Math.abs(value - bound));

// The fields of a pixel's cell. V8 is a third faster on one array than on an array a field. Each of the last
// three is a pair: for the edge to the right, then for the edge downward.
const input = 0;
const primal = 1;
const dual = 2;
const lead = 4;
const bound = 6;
const cellSize = 8;

/**
 * Eq. 15 by Beck and Teboulle's fast gradient projection, continued each time from the duals of the last.
 * There is an empty row of cells above and below the image, and a missing edge has a dual bounded by zero, so
 * that no pixel is a special case.
 */
export class TvProx {
  private readonly rowSize: number;
  private readonly cells: Float64Array;
  private readonly cellOfPixel: Int32Array;
  private readonly savedDuals: Float64Array[];

  constructor({ width, height, positions }: Grid, maps: number) {
    this.rowSize = width * cellSize;
    this.cells = new Float64Array(this.rowSize * (height + 2));
    this.cellOfPixel = positions.map((position) => (position + width) * cellSize);
    this.savedDuals = Array.from({ length: maps }, () => new Float64Array(2 * positions.length));
    const used = new Uint8Array(width * (height + 1));
    for (const position of positions) used[position] = 1;
    for (const position of positions) {
      const at = (position + width) * cellSize;
      this.cells[at + bound] = (position + 1) % width === 0 ? 0 : used[position + 1];
      this.cells[at + bound + 1] = used[position + width];
    }
  }

  /** For each row v of `source`, approaches argmin ½‖u − v‖² + weight·TV(u). Returns the TV of `target`, if it counts. */
  apply(source: Matrix, weight: number, target: Matrix): number {
    if (weight === 0) target.data.set(source.data);
    let variation = 0;
    for (let map = 0; map < source.rows && weight > 0; map++) {
      this.load(source, map);
      for (let step = 0, t = 1; step < conventions.tvSteps; step++) {
        const next = (1 + Math.sqrt(1 + 4 * t * t)) / 2;
        ascend(this.cells, this.rowSize, weight, (t - 1) / next);
        t = next;
      }
      findPrimal(this.cells, this.rowSize, weight, dual, this.cells.length - this.rowSize);
      variation += this.store(target, map);
    }
    return variation;
  }

  private load({ rows, columns, data }: Matrix, map: number): void {
    const { cells, cellOfPixel } = this;
    const saved = this.savedDuals[map];
    for (let p = 0; p < columns; p++) {
      const at = cellOfPixel[p];
      cells[at + input] = data[p * rows + map];
      cells[at + dual] = cells[at + lead] = saved[2 * p];
      cells[at + dual + 1] = cells[at + lead + 1] = saved[2 * p + 1];
    }
  }

  /** Returns the map's variation, eq. 5. */
  private store({ rows, columns, data }: Matrix, map: number): number {
    const { cells, cellOfPixel, rowSize } = this;
    const saved = this.savedDuals[map];
    let variation = 0;
    for (let p = 0; p < columns; p++) {
      const at = cellOfPixel[p];
      const u = cells[at + primal];
      data[p * rows + map] = u;
      saved[2 * p] = cells[at + dual];
      saved[2 * p + 1] = cells[at + dual + 1];
      variation += cells[at + bound] * Math.abs(u - cells[at + cellSize + primal]);
      variation += cells[at + bound + 1] * Math.abs(u - cells[at + rowSize + primal]);
    }
    return variation;
  }
}

/** u = v − weight·div(edges), up to `end`. */
function findPrimal(cells: Float64Array, rowSize: number, weight: number, edges: number, end: number): void {
  for (let at = rowSize; at < end; at += cellSize) {
    const right = at + edges;
    const divergence = cells[right] - cells[right - cellSize] + cells[right + 1] - cells[right + 1 - rowSize];
    cells[at + primal] = cells[at + input] - weight * divergence;
  }
}

/** One projected gradient step from the lead, in one pass: u is found a row ahead of its use. */
function ascend(cells: Float64Array, rowSize: number, weight: number, momentum: number): void {
  const rate = 1 / (8 * weight);
  findPrimal(cells, rowSize, weight, lead, 2 * rowSize);
  let here = cells[rowSize + primal];
  let leadBefore = 0;
  for (
    let at = rowSize, below = 2 * rowSize, end = cells.length;
    below < end;
    at += cellSize, below += cellSize
  ) {
    const leadBelow = cells[below + lead];
    const leadDown = cells[at + (lead + 1)];
    const under =
      cells[below + input] - weight * (leadBelow - leadBefore + cells[below + (lead + 1)] - leadDown);
    cells[below + primal] = under;
    const beside = cells[at + (cellSize + primal)];
    const right = clip(cells[at + lead] + rate * (here - beside), cells[at + bound]);
    const down = clip(leadDown + rate * (here - under), cells[at + (bound + 1)]);
    cells[at + lead] = right + momentum * (right - cells[at + dual]);
    cells[at + (lead + 1)] = down + momentum * (down - cells[at + (dual + 1)]);
    cells[at + dual] = right;
    cells[at + (dual + 1)] = down;
    here = beside;
    leadBefore = leadBelow;
  }
}
