// What Node hands to the page's script. Both sides compile this file, so it uses neither's globals.

/** A layer's levels rise evenly to `TOP_LEVEL`, and from there by equal factors to `PEAK_LEVEL`. */
export const TOP_LEVEL = 224;
export const PEAK_LEVEL = 254;
/** No pixel of the cell was used. */
export const LEFT_OUT = 255;

export interface Scale {
  low: number;
  /** Where the colours end. */
  high: number;
  /** The largest value, where outliers exceed `high`. */
  peak: number;
}

/** One value a cell. */
export interface Layer extends Scale {
  /** Base64, a byte a cell, row by row. */
  levels: string;
}

export function valueAt({ low, high, peak }: Scale, level: number): number {
  if (level <= TOP_LEVEL) return low + ((high - low) * level) / TOP_LEVEL;
  return high * (peak / high) ** ((level - TOP_LEVEL) / (PEAK_LEVEL - TOP_LEVEL));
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

export interface Box extends Place {
  width: number;
  height: number;
}

export interface Named {
  name: string;
  color: string;
}

/** Stands for the materials without a map of their own. */
export const OTHERS: Named = { name: 'Others', color: '#9aa3ad' };

export interface Material extends Named {
  /** Its position in the model, from 1. */
  number: number;
  cover: number;
  abundance: Layer;
  uncertainty?: Layer;
  /** Base64 of 32-bit floats, one for each of `Payload.axis`; NaN breaks the line. */
  spectrum: string;
  /** The nearest library spectrum, stored alike and scaled to fit the endmember. */
  match?: string;
}

/** The materials that have no map of their own. Each cell names the few of them that fill most of it. */
export interface Others {
  names: string[];
  cover: number[];
  /** The largest first. `which` is base64 of a 16-bit position in `names` for each cell. */
  leaders: { which: string; abundance: Layer }[];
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

/** The pixels whose spectra the page holds: `columns` × `rows` of them from `first` on, `step` apart. */
export interface Lattice {
  first: Place;
  step: number;
  columns: number;
  rows: number;
  /** The values of a spectrum, and those of its fit. */
  lengths: [measured: number, fit: number];
  /** The fit is a weight for each material, and not a spectrum. */
  hasWeights: boolean;
}

/**
 * A pixel's record starts with five 32-bit floats: its residual, and the least and the greatest value of its
 * spectrum and of its fit. A byte for each value of the two follows. That of a pixel left out is all zeros.
 */
export const RECORD_HEAD = 20;

export interface Pixels extends Lattice {
  /** Base64, row by row. */
  records: string;
  /** For each point of the axis, its place in a record's spectrum, or −1. */
  order: number[];
}

/** The words that start the commands with which a result is corrected, and those that end them. */
export interface Commands {
  mark: string[];
  edit: string[];
  output: string[];
  /** The result's own number of materials. */
  count: number;
}

export interface Payload {
  title: string;
  grid: Grid;
  /** Where the grid's first pixel lies in the scene's file. */
  origin: Place;
  /** Red, green and blue. */
  scene: Layer[];
  residual: Layer;
  /** Where the residual stands out. */
  misfits: Place[];
  brightness: Layer;
  /** Base64 of red, green and blue for each level. */
  ramps: Record<'abundance' | 'residual' | 'brightness', string>;
  materials: Material[];
  others?: Others;
  /** Those over which the cover is taken. */
  pixelsMapped: number;
  pixels?: Pixels;
  commands?: Commands;
  axis: Axis;
  /** Stored as a material's spectrum is. */
  noise?: { used: string; leftOut?: string };
  count?: { counts: number[]; residuals: number[]; range: [number, number] };
  convergence: { iterations: number[]; costs: number[] }[];
}

/** The cover of each material in a scene, or in one zone of it. */
export interface CoverRow {
  scene: string;
  zone: string;
  pixels: number;
  cover: number[];
}

/** That of the page for several scenes. */
export interface ScenesPayload {
  title: string;
  materials: (Named & Pick<Material, 'spectrum'>)[];
  axis: Axis;
  rows: CoverRow[];
}

/** Three significant digits, without an exponent for everyday sizes. */
export function shortNumber(value: number): string {
  const size = Math.abs(value);
  if (size !== 0 && (size < 1e-3 || size >= 1e6)) return value.toExponential(2).replace(/\.?0+e/, 'e');
  return String(size >= 1000 ? Math.round(value) : Number(value.toPrecision(3)));
}

export const COVER_HEADING = 'scene,zone,material,cover,pixels\n';

/** Names are kept as they are, for joins, unless a spreadsheet would run one as a formula. */
function cellOf(name: string): string {
  const text = /^[-=+@\t\r]/.test(name) && Number.isNaN(Number(name)) ? `'${name}` : name;
  return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** cover.csv, in a part for each row. The page saves it in the same form. */
export function coverText(names: string[], rows: CoverRow[]): string[] {
  const linesOf = ({ scene, zone, cover, pixels }: CoverRow): string[] =>
    names.map((name, material) => {
      const share = pixels > 0 ? Number(cover[material].toPrecision(9)) : '';
      return `${[scene, zone, name].map(cellOf)},${share},${pixels}\n`;
    });
  return [COVER_HEADING, ...rows.map((row) => linesOf(row).join(''))];
}
