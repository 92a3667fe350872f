import { type Rule, rule } from './check.js';
import { UnmixError } from './errors.js';

const quantityNames = {
  wavenumber: 'Wavenumber',
  'raman-shift': 'Raman shift',
  energy: 'Energy',
  frequency: 'Frequency',
  unknown: 'Spectral axis',
};

/** The bands' positions in a unit that is not a length, such as Raman shift, in the file's own order. */
export interface SpectralAxis {
  /** `'unknown'` for numbers that the file does not explain. They take the unit of what they are matched with. */
  quantity: keyof typeof quantityNames;
  /** Such as `'cm-1'` or `'keV'`; empty if the file names none. */
  unit: string;
  /** One a band. */
  values: number[];
}

/** How strongly a band responds to each wavelength. */
export interface BandResponse {
  /** Nanometres, rising. */
  wavelengths: number[];
  /** One for each, on any scale. */
  values: number[];
}

/** Where the bands of a cube or of spectra lie. */
export interface BandPositions {
  /** Nanometres, one a band. Wavenumbers and frequencies give these as well as a `spectralAxis`. */
  wavelengths?: ArrayLike<number>;
  /** The file's own axis, where that is not a wavelength. */
  spectralAxis?: SpectralAxis;
  /** Each band's full width at half maximum in nanometres, or 0 where it is not known. Resampling uses it. */
  fwhm?: ArrayLike<number>;
  /** Bands are matched by these where a side has no positions. */
  bandNames?: string[];
}

export type PlainPositions = BandPositions & { wavelengths?: number[]; fwhm?: number[] };

/** A program that picks bands by hand may leave a list as it was, which then says nothing. */
export function currentList<List extends ArrayLike<unknown>>(
  list: List | undefined,
  { bands, wavelengths }: BandPositions & { bands?: number },
): List | undefined {
  return list?.length === (bands ?? wavelengths?.length ?? list?.length) ? list : undefined;
}

/** A program that picks bands by hand may know only of `wavelengths`, and leave the other axis as it was. */
export function currentAxis({ wavelengths, spectralAxis }: BandPositions): SpectralAxis | undefined {
  return wavelengths && wavelengths.length !== spectralAxis?.values?.length ? undefined : spectralAxis;
}

/** A plain copy of the positions, of all bands or of those named. */
export function positionsOf(positions: BandPositions, bands?: number[]): PlainPositions {
  const [wavelengths, spectralAxis] = [positions.wavelengths, currentAxis(positions)];
  const fwhm = wavelengths && currentList(positions.fwhm, positions);
  const bandNames = currentList(positions.bandNames, positions);
  const keep = <Item>(values: ArrayLike<Item>): Item[] =>
    bands?.map((band) => values[band]) ?? Array.from(values);
  return {
    ...(wavelengths && { wavelengths: keep(wavelengths) }),
    ...(spectralAxis && { spectralAxis: { ...spectralAxis, values: keep(spectralAxis.values) } }),
    ...(fwhm && { fwhm: keep(fwhm).map((nm) => (nm > 0 && nm < Infinity ? Number(nm) : 0)) }),
    ...(bandNames && { bandNames: keep(bandNames).map(String) }),
  };
}

export interface ShownAxis {
  quantity: SpectralAxis['quantity'] | 'wavelength';
  unit: string;
  values: number[];
  /** Such as "Raman shift (cm-1)". */
  label: string;
}

/** The axis to write and to plot: the file's own, or else the wavelengths. */
export function shownAxis(positions: BandPositions): ShownAxis | undefined {
  const [wavelengths, spectralAxis] = [positions.wavelengths, currentAxis(positions)];
  if (wavelengths && (!spectralAxis || spectralAxis.quantity === 'unknown')) {
    return { quantity: 'wavelength', unit: 'nm', values: Array.from(wavelengths), label: 'Wavelength (nm)' };
  }
  if (!spectralAxis) return undefined;
  const name = quantityNames[spectralAxis.quantity];
  return { ...spectralAxis, label: spectralAxis.unit ? `${name} (${spectralAxis.unit})` : name };
}

export function spectralAxisOf(bands: number): Rule<SpectralAxis> {
  const quantities = Object.keys(quantityNames);
  return rule(
    `{ quantity, unit, values }, with ${bands} finite values and a quantity out of ${quantities.join(', ')}`,
    (value) => {
      const { quantity, unit, values } = Object(value);
      const hasValues =
        Array.isArray(values) && values.length === bands && [...values].every(Number.isFinite);
      return hasValues && quantities.includes(quantity) && typeof unit === 'string';
    },
  );
}

/** The size of each unit in the first of its family. Values convert within a family, and not between two. */
const families: Record<string, number>[] = [
  { 'cm-1': 1 },
  { eV: 1, meV: 1e-3, keV: 1e3, MeV: 1e6 },
  { GHz: 1, MHz: 1e-3, THz: 1e3 },
];

/** What turns values in one unit into the other, if a factor does. */
export function factorBetween(from: string, to: string): number | undefined {
  if (from === to) return 1;
  const family = families.find((sizes) => Object.hasOwn(sizes, from) && Object.hasOwn(sizes, to));
  return family && family[from] / family[to];
}

// Finds the unit in which the bands of two files can be compared.

/** Two lists of positions in one unit. */
export interface AxisPair {
  from: number[];
  to: number[];
  unit: string;
  /** One side named no unit, and the other is no plain wavelength. */
  isAssumed: boolean;
}

export function span(values: number[]): string {
  const sorted = Float64Array.from(values).sort();
  return `${sorted[0]} to ${sorted.at(-1)}`;
}

function extent(values: number[]): [least: number, most: number] {
  return [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
}

/** Allows for the few digits with which files print positions, but not for a shift that a fine grid would show. */
function areSame(a: number[], b: number[]): boolean {
  const [least, most] = extent(a);
  const quarterStep = (most - least) / a.length / 4 || Infinity;
  const isNear = (value: number, i: number): boolean =>
    Math.abs(value - b[i]) <= Math.min(2e-4 * Math.abs(value), quarterStep);
  return a.length === b.length && a.every(isNear);
}

function bandsCovered({ from, to }: AxisPair): number {
  const [least, most] = extent(from);
  return to.filter((position) => position >= least && position <= most).length;
}

/** The numbers as the file had them. */
function ownAxis(positions: BandPositions): ShownAxis | undefined {
  const spectralAxis = currentAxis(positions);
  return shownAxis(spectralAxis ? { spectralAxis } : positions);
}

/**
 * Undefined where bands pair off in order: a side has no positions, or both have the same.
 * Numbers without a unit are read in whichever way covers more of the target's bands.
 */
export function pairAxes(name: string, source: BandPositions, target: BandPositions): AxisPair | undefined {
  const [from, to] = [ownAxis(source), ownAxis(target)];
  if (!from || !to) return undefined;
  const lacksUnit = !from.unit || !to.unit;
  const readings: AxisPair[] = [];
  const factor = lacksUnit ? undefined : factorBetween(from.unit, to.unit);
  if (factor) {
    const converted = from.values.map((value) => value * factor);
    readings.push({ from: converted, to: to.values, unit: to.unit, isAssumed: false });
  } else if (areSame(from.values, to.values)) {
    // No two instruments agree in every band by chance, so one of the labels is loose.
    return undefined;
  } else if (source.wavelengths && target.wavelengths) {
    const isAssumed = lacksUnit && ![from.unit, to.unit].every((unit) => unit === '' || unit === 'nm');
    const [own, wanted] = [source.wavelengths, target.wavelengths].map((list) => Array.from(list));
    readings.push({ from: own, to: wanted, unit: 'nm', isAssumed });
  }
  if (lacksUnit && (readings[0]?.isAssumed ?? true)) {
    readings.push({ from: from.values, to: to.values, unit: from.unit || to.unit, isAssumed: true });
  }
  const [best] = readings.sort((a, b) => bandsCovered(b) - bandsCovered(a));
  if (best) return areSame(best.from, best.to) ? undefined : best;
  throw new UnmixError(
    'BAND_MISMATCH',
    `The ${name} are listed by "${from.label}", ${span(from.values)}, which cannot be matched with "${to.label}", ${span(to.values)}. If a label is wrong, correct it in its file`,
  );
}
