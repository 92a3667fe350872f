// What Node hands to the page's script. Both sides compile this file, so it uses neither's globals.

/** A layer stores 0 to `TOP_LEVEL` for its range, and `LEFT_OUT` where no pixel was used. */
export const TOP_LEVEL = 254;
export const LEFT_OUT = 255;

/** One value a cell. */
export interface Layer {
  /** Base64, a byte a cell, row by row. */
  levels: string;
  low: number;
  high: number;
}

/** The scene cut into cells of `cellWidth` × `cellHeight` pixels. */
export interface Grid {
  width: number;
  height: number;
  columns: number;
  rows: number;
  cellWidth: number;
  cellHeight: number;
}

/** A pixel's column and row. */
export interface Place {
  x: number;
  y: number;
}

export interface Material {
  name: string;
  color: string;
  abundance: Layer;
  uncertainty?: Layer;
  /** Base64 of 32-bit floats, one for each of `Payload.axis`; NaN breaks the line. */
  spectrum: string;
  /** The nearest library spectrum, stored alike and scaled to fit the endmember. */
  match?: string;
}

export interface Axis {
  label: string;
  /** In rising order. */
  positions: number[];
  /** It counts things, such as bands, so its ticks have no fractions. */
  whole?: boolean;
  /** It is drawn from high to low, as the file lists it. */
  falls?: boolean;
}

export interface Payload {
  grid: Grid;
  /** Red, green and blue. */
  scene: Layer[];
  residual: Layer;
  /** Where the residual stands out. */
  misfits: Place[];
  brightness: Layer;
  /** Base64 of red, green and blue for each level. */
  ramps: Record<'abundance' | 'residual' | 'brightness', string>;
  materials: Material[];
  axis: Axis;
  /** Stored as a material's spectrum is. */
  noise?: { used: string; leftOut?: string };
  count?: { counts: number[]; residuals: number[]; range: [number, number] };
  convergence: { iterations: number[]; costs: number[] }[];
}

/** Three significant digits, without an exponent for everyday sizes. */
export function shortNumber(value: number): string {
  const size = Math.abs(value);
  if (size !== 0 && (size < 1e-3 || size >= 1e6)) return value.toExponential(2).replace(/\.?0+e/, 'e');
  return String(size >= 1000 ? Math.round(value) : Number(value.toPrecision(3)));
}
