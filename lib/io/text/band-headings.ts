// Headings that stand for a band each: "450", "450.5 nm", "X450", "wl_450", "Band 3", "B8A", "-40 cm-1".
import { numberIn } from './numbers.js';

export interface BandHeading {
  value: number;
  /** The letters before the number, in lower case. A table's bands share them. */
  prefix: string;
  /** Those after it. */
  unit: string;
  /** Whether the letters around the number are such as only bands have. "soil 2" has others. */
  isKnown: boolean;
}

const AROUND_A_NUMBER =
  /^(\D{0,40}?)[ _.]?(-?\d[\d.,]*(?:e[-+]\d+)?)[ _]?[([]?(\D{0,12}?|cm\^?-1|1\/cm)[)\]]?$/i;
const KNOWN_PREFIX = /^(|x|r|b|band|wl|wvl|nm|wave(length)?|refl(ectance)?|rrs|rho)$/;
const KNOWN_UNIT = /^(|nm|[uµμ]m|cm\^?-1|cm⁻¹|1\/cm|[km]?ev)$/i;

export function bandIn(heading: string | undefined): BandHeading | undefined {
  const [, letters = '', digits = '', unit = ''] = AROUND_A_NUMBER.exec(heading ?? '') ?? [];
  const value = numberIn(digits.replace(',', '.'), '.');
  if (value === undefined) return undefined;
  const prefix = letters.toLowerCase();
  // After letters, a dash only joins.
  const isKnown = KNOWN_PREFIX.test(prefix) && (KNOWN_UNIT.test(unit) || /^b(and)?a$/i.test(prefix + unit));
  return {
    value: prefix ? Math.abs(value) : value,
    prefix,
    unit: KNOWN_UNIT.test(unit) ? unit : '',
    isKnown,
  };
}

/** The headings in the commonest style, and undefined for the others, such as "R2" beside "450" and "460". */
export function bandsAmong(headings: (string | undefined)[]): (BandHeading | undefined)[] {
  const bands = headings.map(bandIn);
  const styleOf = (band: BandHeading): string => `${band.prefix} ${band.isKnown}`;
  const counts = new Map<string, number>();
  for (const band of bands) if (band) counts.set(styleOf(band), (counts.get(styleOf(band)) ?? 0) + 1);
  const [[commonest] = []] = [...counts].sort(([, a], [, b]) => b - a);
  return bands.map((band) => (band && styleOf(band) === commonest ? band : undefined));
}

/** Tells "Band 3" from "B450". */
export function areBandNumbers(bands: BandHeading[]): boolean {
  const [{ prefix, unit, value, isKnown }] = bands;
  const areWhole = bands.every((band) => Number.isInteger(band.value));
  return (prefix.startsWith('b') || !isKnown) && !unit && value < 150 && areWhole;
}

export function mostAreBands(headings: (string | undefined)[]): boolean {
  return bandsAmong(headings).filter((band) => band?.isKnown).length > headings.length / 2;
}

/** Three with the size of nanometres are no chance, however many other columns there are. */
export function someAreBands(headings: (string | undefined)[]): boolean {
  return bandsAmong(headings).filter((band) => band?.isKnown && band.value >= 300).length >= 3;
}
