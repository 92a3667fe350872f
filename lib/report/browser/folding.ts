// Lays a grid out on a canvas. A long, thin scene is cut into strips that lie side by side, like lines of text.
import type { Box, Grid, Place } from './payload.js';

/** Of a map's long side to its short one. */
const MOST_ELONGATION = 5;
const MOST_STRIPS = 12;
/** Of a strip's thickness. */
const GAP_SHARE = 0.15;

/** Places on the grid and on the canvas are both counted in cells. */
export class Folding {
  readonly strips: number;
  readonly width: number;
  readonly height: number;
  /** Width over height, as drawn. */
  readonly aspect: number;
  /** How many times too thick the scene is drawn, if folding it is not enough. */
  readonly stretch: number;
  readonly isTall: boolean;
  /** A strip's length, and the distance from one to the next. */
  private readonly length: number;
  private readonly pitch: number;

  constructor(private readonly grid: Grid) {
    const { columns, rows, cellWidth, cellHeight } = grid;
    this.isTall = grid.height > grid.width;
    const elongation = Math.max(grid.width / grid.height, grid.height / grid.width);
    const strips = elongation > MOST_ELONGATION ? Math.min(MOST_STRIPS, Math.round(elongation ** 0.5)) : 1;
    const { x: along, y: thickness } = this.turned({ x: columns, y: rows });
    this.length = Math.ceil(along / strips);
    this.strips = Math.ceil(along / this.length);
    this.pitch = thickness + Math.ceil(GAP_SHARE * thickness);
    const size = this.turned({ x: this.length, y: (this.strips - 1) * this.pitch + thickness });
    [this.width, this.height] = [size.x, size.y];
    const aspect = (this.width * cellWidth) / (this.height * cellHeight);
    this.aspect = Math.min(MOST_ELONGATION, Math.max(1 / MOST_ELONGATION, aspect));
    this.stretch = Math.max(aspect / this.aspect, this.aspect / aspect);
  }

  toCanvas(place: Place): Place {
    const { x, y } = this.turned(place);
    const strip = Math.floor(x / this.length);
    return this.turned({ x: x - strip * this.length, y: y + strip * this.pitch });
  }

  /** The nearest cell, for a place between strips or beyond the scene. */
  cellAt(place: Place): Place {
    const within = (value: number, count: number): number =>
      Math.max(0, Math.min(count - 1, Math.floor(value)));
    const { x, y } = this.turned(place);
    const strip = within(y / this.pitch, this.strips);
    const cell = this.turned({ x: within(x, this.length) + strip * this.length, y: y - strip * this.pitch });
    return { x: within(cell.x, this.grid.columns), y: within(cell.y, this.grid.rows) };
  }

  /** The part of a box of cells in each strip, on the canvas. */
  pieces(box: Box): Box[] {
    const [start, size] = [this.turned(box), this.turned({ x: box.width, y: box.height })];
    const pieces: Box[] = [];
    for (let x = start.x, end = x + size.x; x < end; ) {
      const length = Math.min(end - x, this.length - (x % this.length));
      const { x: width, y: height } = this.turned({ x: length, y: size.y });
      pieces.push({ ...this.toCanvas(this.turned({ x, y: start.y })), width, height });
      x += length;
    }
    return pieces;
  }

  /** To or from axes in which x runs along the strips. */
  private turned({ x, y }: Place): Place {
    return this.isTall ? { x: y, y: x } : { x, y };
  }
}
