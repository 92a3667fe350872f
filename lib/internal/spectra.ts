import { types } from 'node:util';
import { check, integer, object, positive, rule } from './check.js';
import { wavelengthsOf } from './cube.js';
import { UnmixError } from './errors.js';
import { resample } from './resample.js';
import { type BandPositions, currentAxis, pairAxes, span, spectralAxisOf } from './spectral-axis.js';
import type { Spectra, Warning } from './types.js';

export function checkSpectra(name: string, spectra: Spectra): void {
  const code = 'INVALID_SPECTRA';
  check(name, spectra, object, code);
  const { data, count, bands, names, classes, wavelengths, reflectanceScale } = spectra;
  const spectralAxis = currentAxis(spectra);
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
  if (classes !== undefined) check(`${name}.classes`, classes, labels, code);
  if (spectralAxis !== undefined) check(`${name}.spectralAxis`, spectralAxis, spectralAxisOf(bands), code);
  if (wavelengths !== undefined) check(`${name}.wavelengths`, wavelengths, wavelengthsOf(bands), code);
  if (reflectanceScale !== undefined) check(`${name}.reflectanceScale`, reflectanceScale, positive, code);
}

export interface AlignedSpectra {
  /** A copy on the target's bands, with NaN where the spectra have nothing to say. */
  data: Float64Array;
  resampled: boolean;
  /** Says so if a unit had to be assumed. */
  warnings: Warning[];
}

/** Nanometres. Spectra of a few broad bands are interpolated across steps up to this. */
const leastGap = 30;

/** Puts checked spectra on the bands of a cube or of other spectra, by position where both have positions. */
export function alignSpectra(
  name: string,
  spectra: Spectra,
  target: BandPositions & { bands: number },
): AlignedSpectra {
  const { data, count, bands } = spectra;
  const pair = pairAxes(name, spectra, target);
  if (!pair) {
    if (bands === target.bands) return { data: Float64Array.from(data), resampled: false, warnings: [] };
    throw new UnmixError(
      'BAND_MISMATCH',
      `The ${name} have ${bands} bands where ${target.bands} are needed, and resampling needs wavelengths for both`,
    );
  }
  const { from, to, unit, isAssumed } = pair;
  const resampled = resample(data, count, from, to, unit === 'nm' ? leastGap : 0);
  if (!resampled.some(Number.isFinite)) {
    const advice =
      unit === 'nm' ? 'both must be in nanometres' : `both were taken to be in ${unit || 'one unit'}`;
    throw new UnmixError(
      'BAND_MISMATCH',
      `The ${name} cover ${span(from)}, which does not overlap ${span(to)}; ${advice}`,
    );
  }
  const message = `The ${name} were matched as if both axes were in ${unit || 'one unit'}, which a file does not say. Name the unit in that file's heading.`;
  return { data: resampled, resampled: true, warnings: isAssumed ? [{ code: 'UNIT_ASSUMED', message }] : [] };
}

/** The bands in which some spectrum is not finite. */
export function bandsWithGaps(data: ArrayLike<number>, bands: number): number[] {
  const gaps = new Set<number>();
  for (let i = 0; i < data.length; i++) if (!Number.isFinite(data[i])) gaps.add(i % bands);
  return [...gaps];
}
