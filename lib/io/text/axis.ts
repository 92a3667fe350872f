// Tells a line of band positions from a spectrum by its values, and says what the positions are.
import type { PlainPositions } from '../../internal/spectral-axis.js';
import { damaged } from '../faults.js';
import { isIndex, meaningOf, namesLength, positionsIn } from '../wavelengths.js';
import { isWavelengthHeading } from './headings.js';

/** A row or column of numbers that runs along the bands. */
export interface Line {
  values: number[];
  label?: string;
}

function stepsOf(values: number[]): number[] {
  return values.slice(1).map((value, i) => value - values[i]);
}

export function runsOneWay(values: number[]): boolean {
  const steps = stepsOf(values);
  return steps.every((step) => step > 0) || steps.every((step) => step < 0);
}

/** Nearly every step is like the one before, within `tolerance`. */
function isSmooth(steps: number[], tolerance: number): boolean {
  const alike = steps.filter((step, i) => i === 0 || Math.abs(step / steps[i - 1] - 1) < tolerance);
  return alike.length >= 0.9 * steps.length;
}

/** It must run one way, and either lie above all other lines or advance in steps more even than a measurement's. */
export function looksLikeWavelengths(values: number[], peakOfOthers: number): boolean {
  if (values.length < 2 || !values.every((value) => value > 0)) return false;
  const steps = stepsOf(values);
  const typical = steps.toSorted((a, b) => a - b)[steps.length >> 1];
  const share = (test: (ratio: number) => boolean) =>
    steps.filter((step) => test(step / typical)).length / steps.length;
  if (share((ratio) => ratio > 0 && ratio < Infinity) < 0.9) return false;
  const least = values.reduce((a, b) => Math.min(a, b));
  if (least >= 150 && peakOfOthers <= least / 2) return true;
  const most = values.reduce((a, b) => Math.max(a, b));
  const inNanometres = least >= 150 && least < 15_000 && values.length >= 4;
  const inMicrometres = least >= 0.2 && least < 15 && most >= 0.7 && values.length >= 12;
  // Only most steps are near the typical one: spacing changes between detectors.
  const even = isSmooth(steps, 0.12) && share((ratio) => Math.abs(ratio - 1) < 0.2) >= 0.55;
  return even && (inNanometres || inMicrometres);
}

/** Rising from where sensors start, in nanometres. So may the spectrum of a dark soil, stored × 10000. */
export function mayBeWavelengths(values: number[]): boolean {
  const rises = values.every((value, i) => i === 0 || value > values[i - 1]);
  return (
    values.length >= 3 && values[0] >= 300 && values[0] <= 520 && rises && values[values.length - 1] <= 2600
  );
}

/** An axis of any unit, such as a Raman shift that starts below zero: too regular for a measurement. */
export function looksLikeAxis(values: number[]): boolean {
  const isWide = Math.abs(values[values.length - 1] - values[0]) >= 5;
  return values.length >= 8 && isWide && runsOneWay(values) && isSmooth(stepsOf(values), 0.12);
}

/** No spectrometer for materials measures below this many nanometres. */
const SHORTEST_WAVELENGTH = 100;
const LONGEST_WAVELENGTH = 200_000;

/** Numbers without a telling label pass for wavelengths where they can, and are also kept as they are. */
export function positionsAlong(path: string, axis: Line | undefined): PlainPositions | undefined {
  if (!axis) return undefined;
  const { values, label: heading = '' } = axis;
  // A unit in the heading of something else, as in "Sample (µm fraction)", gives no wavelengths that are measured.
  const isAbsurd = positionsIn(values, heading)?.wavelengths?.every((nm) => nm > LONGEST_WAVELENGTH);
  const label = isAbsurd && namesLength(heading) && !isWavelengthHeading(heading) ? '' : heading;
  const gap = values.findIndex((value) => !Number.isFinite(value));
  if (gap >= 0) throw damaged(path, `wavelength ${gap + 1} is missing`);
  const positions = positionsIn(values, label);
  if (positions && (meaningOf(label) || namesLength(label) || isWavelengthHeading(label))) return positions;
  if (isIndex(values) || /^\s*index\s*$/i.test(label) || values.every((value) => value === 0))
    return undefined;
  const arePlausible = positions?.wavelengths?.every((wavelength) => wavelength >= SHORTEST_WAVELENGTH);
  return { ...(arePlausible && positions), spectralAxis: { quantity: 'unknown', unit: '', values } };
}
