// Finds the unit in which the bands of two files can be compared.
import { UnmixError } from './errors.js';
import {
  type BandPositions,
  currentAxis,
  factorBetween,
  type ShownAxis,
  shownAxis,
} from './spectral-axis.js';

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
