const times = (factor: number) => (value: number) => Number((value * factor).toPrecision(12));
const micrometres = times(1e3);
const metres = times(1e9);

const word = (pattern: string) => new RegExp(`(?<![a-zµμ])(${pattern})(?![a-z])`, 'i');

const units: [RegExp, (value: number) => number][] = [
  [word('nm|nanomet\\w*'), (value) => value],
  [word('[uµμ]m|micromet\\w*|microns?'), micrometres],
  [word('wavenumbers?|cm\\^?-1|1/cm'), (value) => 1e7 / value],
  [word('mm|millimet\\w*'), times(1e6)],
  [word('cm|centimet\\w*'), times(1e7)],
  [word('m|meters?|metres?'), metres],
  [word('angstroms?'), times(0.1)],
  [word('ghz'), (value) => 299_792_458 / value],
  [word('mhz'), (value) => 299_792_458e3 / value],
];

/** Whether the values only count: 0, 1, 2… or 1, 2, 3… */
export function isIndex(values: number[]): boolean {
  return (values[0] === 0 || values[0] === 1) && values.every((value, i) => value === values[0] + i);
}

/** `label` is any text that may name the unit. Without one, the size of the values tells. */
export function toNanometres(values: number[] | undefined, label = ''): number[] | undefined {
  if (!values?.length || !values.every((value) => value >= 0 && value < Infinity)) return undefined;
  const largest = values.reduce((a, b) => Math.max(a, b));
  if (largest === 0 || /^\s*index\s*$/i.test(label)) return undefined;
  const named = units.find(([pattern]) => pattern.test(label));
  if (named) return values.map(named[1]);
  if (isIndex(values)) return undefined;
  return largest >= 100 ? values : values.map(largest < 1e-3 ? metres : micrometres);
}

/** The wavelength in a band's name, such as "450.5 Nanometers" or "Band 3 (0.45 um)". The unit must be there. */
export function wavelengthsInNames(names: string[] | undefined): number[] | undefined {
  const found = names?.map((name) => /(\d{1,9}(?:\.\d+)?) ?(nm|nanomet|[uµμ]m|micro[mn])/i.exec(name));
  if (!found?.length || !found.every((match) => match !== null)) return undefined;
  return found.map(([, value, unit]) => (/^n/i.test(unit) ? Number(value) : micrometres(Number(value))));
}

/**
 * Whether an unlabelled row or column is the wavelength axis rather than one more spectrum.
 * It must run one way, and either lie above all `others` or advance in steps more even than a measurement's.
 */
export function looksLikeWavelengths(values: number[], others: number[][]): boolean {
  if (values.length < 2 || others.length === 0 || !values.every((value) => value > 0)) return false;
  const steps = values.slice(1).map((value, i) => value - values[i]);
  const typical = steps.toSorted((a, b) => a - b)[steps.length >> 1];
  const share = (test: (ratio: number) => boolean) =>
    steps.filter((step) => test(step / typical)).length / steps.length;
  if (share((ratio) => ratio > 0 && ratio < Infinity) < 0.9) return false;
  const least = values.reduce((a, b) => Math.min(a, b));
  const reaches = (line: number[]) => line.some((value) => value > least / 2);
  if (least >= 150 && !others.some(reaches)) return true;
  const most = values.reduce((a, b) => Math.max(a, b));
  const inNanometres = least >= 150 && least < 15_000 && values.length >= 4;
  const inMicrometres = least >= 0.2 && least < 15 && most >= 0.7 && values.length >= 12;
  // Each step is near the one before, but only most are near the typical one: spacing changes between detectors.
  const smooth = steps.filter((step, i) => i === 0 || Math.abs(step / steps[i - 1] - 1) < 0.12).length;
  const even = smooth >= 0.9 * steps.length && share((ratio) => Math.abs(ratio - 1) < 0.2) >= 0.55;
  return even && (inNanometres || inMicrometres);
}

/** Rising from where sensors start, in nanometres. So may the spectrum of a dark soil, stored × 10000. */
export function mayBeWavelengths(values: number[]): boolean {
  const rises = values.every((value, i) => i === 0 || value > values[i - 1]);
  return (
    values.length >= 3 && values[0] >= 300 && values[0] <= 520 && rises && values[values.length - 1] <= 2600
  );
}
