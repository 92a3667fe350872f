import { type Rule, rule } from './check.js';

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

/** Where the bands of a cube or of spectra lie. */
export interface BandPositions {
  /** Nanometres, one a band. Wavenumbers and frequencies give these as well as a `spectralAxis`. */
  wavelengths?: ArrayLike<number>;
  /** The file's own axis, where that is not a wavelength. */
  spectralAxis?: SpectralAxis;
}

export type PlainPositions = BandPositions & { wavelengths?: number[] };

/** A program that picks bands by hand may know only of `wavelengths`, and leave the other axis as it was. */
export function currentAxis({ wavelengths, spectralAxis }: BandPositions): SpectralAxis | undefined {
  return wavelengths && wavelengths.length !== spectralAxis?.values?.length ? undefined : spectralAxis;
}

/** A plain copy of the positions, of all bands or of those named. */
export function positionsOf(positions: BandPositions, bands?: number[]): PlainPositions {
  const [wavelengths, spectralAxis] = [positions.wavelengths, currentAxis(positions)];
  const keep = (values: ArrayLike<number>): number[] =>
    bands?.map((band) => values[band]) ?? Array.from(values);
  return {
    ...(wavelengths && { wavelengths: keep(wavelengths) }),
    ...(spectralAxis && { spectralAxis: { ...spectralAxis, values: keep(spectralAxis.values) } }),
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
