// From the numbers that a file lists along its bands, and the words beside them, to positions, and back.
import {
  type BandPositions,
  factorBetween,
  type PlainPositions,
  positionsOf,
  type SpectralAxis,
  shownAxis,
} from '../internal/spectral-axis.js';

const times = (factor: number) => (value: number) => Number((value * factor).toPrecision(12));
const micrometres = times(1e3);
const metres = times(1e9);

const word = (pattern: string, flags = 'i') => new RegExp(`(?<![a-zµμ])(${pattern})(?![a-z])`, flags);

const lengths: [RegExp, (value: number) => number][] = [
  [word('nm|nanomet\\w*'), (value) => value],
  [word('[uµμ]m|micromet\\w*|microns?'), micrometres],
  [word('mm|millimet\\w*'), times(1e6)],
  [word('cm|centimet\\w*'), times(1e7)],
  [word('m|meters?|metres?'), metres],
  [word('angstroms?'), times(0.1)],
];

type Meaning = Omit<SpectralAxis, 'values'>;

const otherUnits: [RegExp, Meaning][] = [
  [word('cm[ ._^*({]{0,3}[-−–]1|1 ?/ ?cm|per cm'), { quantity: 'wavenumber', unit: 'cm-1' }],
  [word('kev'), { quantity: 'energy', unit: 'keV' }],
  [word('MeV', ''), { quantity: 'energy', unit: 'MeV' }],
  [word('mev'), { quantity: 'energy', unit: 'meV' }],
  [word('ev'), { quantity: 'energy', unit: 'eV' }],
  [word('thz'), { quantity: 'frequency', unit: 'THz' }],
  [word('ghz'), { quantity: 'frequency', unit: 'GHz' }],
  [word('mhz'), { quantity: 'frequency', unit: 'MHz' }],
];

/** WITec writes "rel. 1/cm". */
const RAMAN_SHIFT = /raman.?shift|^\W*raman\W*(cm|1\/|$)|(shift|rel\.?|δ)\W*(cm|1\/cm)/i;
/** Light travels this many nanometres in a period of 1 GHz. */
const LIGHT = 299_792_458;

/** A quantity, as in "ground to 63 µm" or "at 15 keV", is not the unit of an axis. */
function withoutQuantities(label: string): string {
  return label.replace(
    /\d ?([nuµμm]?m|cm(?![ ._^*({]{0,3}[-−–]1)|micro[mn]\w*|[km]?ev|[mgt]hz)(?![a-z])/gi,
    '',
  );
}

/** What a label says of an axis that is not a wavelength. */
export function meaningOf(label: string): Meaning | undefined {
  const text = withoutQuantities(label.normalize('NFKC'));
  const named = otherUnits.find(([pattern]) => pattern.test(text))?.[1];
  if (RAMAN_SHIFT.test(text)) return { quantity: 'raman-shift', unit: named?.unit ?? 'cm-1' };
  if (named || lengths.slice(0, 2).some(([pattern]) => pattern.test(text))) return named;
  if (/wave.?num|wellenzahl|nombre d.onde/i.test(text)) return { quantity: 'wavenumber', unit: 'cm-1' };
  if (word('energy').test(text)) return { quantity: 'energy', unit: '' };
  return /^spectral axis/i.test(text) ? { quantity: 'unknown', unit: '' } : undefined;
}

/** Whether a label names a unit of length. */
export function namesLength(label: string): boolean {
  return !meaningOf(label) && lengths.some(([pattern]) => pattern.test(withoutQuantities(label)));
}

/** Whether the values only count: 0, 1, 2… or 1, 2, 3… */
export function isIndex(values: number[]): boolean {
  return (values[0] === 0 || values[0] === 1) && values.every((value, i) => value === values[0] + i);
}

function onOwnAxis(values: number[], { quantity, unit }: Meaning): PlainPositions {
  const arePositive = values.every((value) => value > 0);
  // ENVI has no word for Raman shift, but only a shift goes below zero.
  const spectralAxis: SpectralAxis = {
    quantity: quantity === 'wavenumber' && values.some((value) => value < 0) ? 'raman-shift' : quantity,
    unit,
    values,
  };
  const gigahertz = factorBetween(unit, 'GHz');
  const product =
    quantity === 'wavenumber' ? 1e7 : quantity === 'frequency' && gigahertz && LIGHT / gigahertz;
  return {
    ...(product && arePositive && { wavelengths: values.map((value) => product / value) }),
    spectralAxis,
  };
}

/**
 * The `wavelengths` and `spectralAxis` that a list stands for, or undefined if it tells nothing. `label` is any text
 * that may name the quantity or the unit. Without either, the values are wavelengths, and their size tells the unit.
 */
export function positionsIn(values: number[] | undefined, label = ''): PlainPositions | undefined {
  if (!values?.every(Number.isFinite) || values.every((value) => value === 0)) return undefined;
  if (/^\s*index\s*$/i.test(label)) return undefined;
  const meaning = meaningOf(label);
  if (meaning) return onOwnAxis(values, meaning);
  if (values.some((value) => value < 0)) return undefined;
  const named = lengths.find(([pattern]) => pattern.test(withoutQuantities(label)));
  if (named) return { wavelengths: values.map(named[1]) };
  if (isIndex(values)) return undefined;
  const largest = values.reduce((a, b) => Math.max(a, b));
  return { wavelengths: largest >= 100 ? values : values.map(largest < 1e-3 ? metres : micrometres) };
}

/** `positionsIn`, with the bands' widths, which are in the unit of `values`. */
export function bandsIn(values?: number[], label?: string, widths?: number[]): PlainPositions | undefined {
  const positions = positionsIn(values, label);
  const wavelengths = positions?.wavelengths;
  if (!values || !wavelengths || widths?.length !== values.length) return positions;
  // A band's width keeps its ratio to the band's position in any unit, wavenumbers included.
  const fwhm = widths.map((width, i) =>
    width > 0 && width < values[i] ? times(wavelengths[i] / values[i])(width) : 0,
  );
  return fwhm.some((width) => width > 0) ? { ...positions, fwhm } : positions;
}

/** The list and the "wavelength units" for a header, in ENVI's words where it has any. `positionsIn` reads them back. */
export function storedAxis(
  positions: BandPositions,
): { values: number[]; units: string; widths?: number[] } | undefined {
  const axis = shownAxis(positions);
  if (!axis) return undefined;
  const { quantity, unit, values, label } = axis;
  const words: Record<string, string> = {
    wavelength: 'Nanometers',
    wavenumber: 'Wavenumber',
    frequency: unit,
  };
  const { fwhm, wavelengths = [] } = positionsOf(positions);
  const widths = fwhm?.map((nm, band) => times(values[band] / wavelengths[band])(nm) || 0);
  return { values, units: words[quantity] ?? label, widths };
}

/** The wavelength in a band's name, such as "450.5 Nanometers" or "Band 3 (0.45 um)". The unit must be there. */
export function wavelengthsInNames(names: string[] | undefined): number[] | undefined {
  const found = names?.map((name) => /(\d{1,9}(?:\.\d+)?) ?(nm|nanomet|[uµμ]m|micro[mn])/i.exec(name));
  if (!found?.length || !found.every((match) => match !== null)) return undefined;
  return found.map(([, value, unit]) => (/^n/i.test(unit) ? Number(value) : micrometres(Number(value))));
}
