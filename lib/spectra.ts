import { types } from 'node:util';
import { check, integer, object, positive, rule } from './check.js';
import { wavelengthsOf } from './cube.js';
import { UnmixError } from './errors.js';
import { resample, sameWavelengths } from './resample.js';
import type { Spectra } from './types.js';

export function checkSpectra(name: string, spectra: Spectra): void {
  const code = 'INVALID_SPECTRA';
  check(name, spectra, object, code);
  const { data, count, bands, names, wavelengths, reflectanceScale } = spectra;
  check(`${name}.count`, count, integer(1), code);
  check(`${name}.bands`, bands, integer(1), code);
  const values = rule(
    `a Float32Array or Float64Array of ${count} × ${bands} values`,
    (value) => (types.isFloat32Array(value) || types.isFloat64Array(value)) && value.length === count * bands,
  );
  check(`${name}.data`, data, values, code);
  const labels = rule(
    `${count} strings`,
    (value) =>
      Array.isArray(value) && value.length === count && value.every((item) => typeof item === 'string'),
  );
  if (names !== undefined) check(`${name}.names`, names, labels, code);
  if (wavelengths !== undefined) check(`${name}.wavelengths`, wavelengths, wavelengthsOf(bands), code);
  if (reflectanceScale !== undefined) check(`${name}.reflectanceScale`, reflectanceScale, positive, code);
}

export interface AlignedSpectra {
  /** A copy on the target's bands, with NaN where the spectra have nothing to say. */
  data: Float64Array;
  resampled: boolean;
}

/** Puts checked spectra on the bands of a cube or of other spectra, by wavelength where both have them. */
export function alignSpectra(
  name: string,
  spectra: Spectra,
  target: { bands: number; wavelengths?: ArrayLike<number> },
): AlignedSpectra {
  const { data, count, bands, wavelengths } = spectra;
  if (wavelengths && target.wavelengths && !sameWavelengths(wavelengths, target.wavelengths)) {
    const resampled = resample(data, count, wavelengths, target.wavelengths);
    if (resampled.some(Number.isFinite)) return { data: resampled, resampled: true };
    throw new UnmixError(
      'BAND_MISMATCH',
      `The ${name} cover ${span(wavelengths)}, which does not overlap ${span(target.wavelengths)}; both must be in nanometres`,
    );
  }
  if (bands === target.bands) return { data: Float64Array.from(data), resampled: false };
  throw new UnmixError(
    'BAND_MISMATCH',
    `The ${name} have ${bands} bands where ${target.bands} are needed, and resampling needs wavelengths for both`,
  );
}

/** The bands in which some spectrum is not finite. */
export function bandsWithGaps(data: ArrayLike<number>, bands: number): number[] {
  const gaps = new Set<number>();
  for (let i = 0; i < data.length; i++) if (!Number.isFinite(data[i])) gaps.add(i % bands);
  return [...gaps];
}

function span(wavelengths: ArrayLike<number>): string {
  const sorted = Float64Array.from(wavelengths).sort();
  return `${sorted[0]} to ${sorted.at(-1)}`;
}
