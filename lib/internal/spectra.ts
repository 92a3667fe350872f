import { types } from 'node:util';
import { placesByName } from './band-names.js';
import { check, finite, integer, listOf, number, object, positive, rule, text } from './check.js';
import { wavelengthsOf } from './cube.js';
import { UnmixError } from './errors.js';
import { type BandShapes, likelyWidths, resample } from './resample.js';
import {
  type AxisPair,
  currentAxis,
  currentList,
  pairAxes,
  shownAxis,
  span,
  spectralAxisOf,
} from './spectral-axis.js';
import type { CubeDescription, Spectra, Warning } from './types.js';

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
  /** Says so if bands were matched by name, or if a unit or the bands' widths had to be assumed. */
  warnings: Warning[];
}

/** Nanometres. Spectra of a few broad bands are interpolated across steps up to this. */
const leastGap = 30;

type Target = Omit<CubeDescription, 'width' | 'height'>;

function isCurve(curve: unknown): boolean {
  const { wavelengths, values } = Object(curve);
  return (
    listOf(finite).accepts(wavelengths) &&
    listOf(number(0), wavelengths.length).accepts(values) &&
    wavelengths.every((nm, i) => i === 0 || nm >= wavelengths[i - 1]) &&
    wavelengths[0] < wavelengths[wavelengths.length - 1] &&
    values.some((value) => value > 0)
  );
}

const responseCurve = rule(
  '{ wavelengths, values }, with rising wavelengths and values of 0 or more',
  isCurve,
);

/** What both sides say of their bands, beyond the centres. */
function shapesOf(spectra: Spectra, target: Target): BandShapes {
  const [fromWidths, toWidths] = [spectra, target].map((side) => currentList(side.fwhm, side));
  const toResponse = currentList(target.response, target);
  if (fromWidths)
    check('the fwhm of the spectra', Array.from(fromWidths), listOf(number(0)), 'INVALID_SPECTRA');
  if (toWidths) check('cube.fwhm', Array.from(toWidths), listOf(number(0)), 'INVALID_CUBE');
  if (toResponse) check('cube.response', toResponse, listOf(responseCurve), 'INVALID_CUBE');
  return { fromWidths, toWidths, toResponse };
}

/** For sides that have no positions to compare. */
function alignByName(name: string, spectra: Spectra, target: Target): AlignedSpectra | undefined {
  const [own, wanted] = [spectra, target].map((side) => currentList(side.bandNames, side));
  if (own) check(`the bandNames of the ${name}`, own, listOf(text), 'INVALID_SPECTRA');
  if (own && wanted) check('cube.bandNames', wanted, listOf(text), 'INVALID_CUBE');
  const places = placesByName(own, wanted);
  if (!places || !wanted) return undefined;
  const data = Float64Array.from({ length: spectra.count * target.bands }, (_, at) => {
    const place = places[at % target.bands];
    return place < 0 ? Number.NaN : spectra.data[Math.floor(at / target.bands) * spectra.bands + place];
  });
  const lacking = wanted.filter((_, band) => places[band] < 0);
  const leftOut =
    lacking.length > 0
      ? ` They lack ${lacking.length}, which are left out: ${lacking.slice(0, 10).join(', ')}.`
      : '';
  const message = `The ${name} do not list the same bands in the same order as the scene, so the bands were matched by name.${leftOut}`;
  return { data, resampled: false, warnings: [{ code: 'BANDS_MATCHED_BY_NAME', message }] };
}

/** Fills in the widths that a multispectral target does not state, with a warning if finer spectra make them matter. */
function withLikelyWidths(
  name: string,
  { from, to }: AxisPair,
  shapes: BandShapes,
): BandShapes & { warnings?: Warning[] } {
  if (shapes.toWidths || shapes.toResponse) return shapes;
  const toWidths = likelyWidths(to);
  const matters = toWidths.some((width) => width > 0) && from.length > 2 * to.length;
  const message = `The ${name} were resampled to broad bands whose widths are not known, so the widths were guessed. Give the sensor's response curves or band widths (--response).`;
  return { ...shapes, toWidths, warnings: matters ? [{ code: 'BAND_WIDTHS_ASSUMED', message }] : [] };
}

/** Puts checked spectra on the bands of a cube or of other spectra: by position, or else by name, or else in order. */
export function alignSpectra(name: string, spectra: Spectra, target: Target): AlignedSpectra {
  const { data, count, bands } = spectra;
  const pair = pairAxes(name, spectra, target);
  if (!pair) {
    const named = shownAxis(spectra) && shownAxis(target) ? undefined : alignByName(name, spectra, target);
    if (named) return named;
    if (bands === target.bands) return { data: Float64Array.from(data), resampled: false, warnings: [] };
    throw new UnmixError(
      'BAND_MISMATCH',
      `The ${name} have ${bands} bands where ${target.bands} are needed, and resampling needs wavelengths for both`,
    );
  }
  const { from, to, unit, isAssumed } = pair;
  const { warnings = [], ...shapes } =
    unit === 'nm' ? withLikelyWidths(name, pair, shapesOf(spectra, target)) : {};
  const resampled = resample(data, count, from, to, unit === 'nm' ? leastGap : 0, shapes);
  if (!resampled.some(Number.isFinite)) {
    const advice =
      unit === 'nm' ? 'both must be in nanometres' : `both were taken to be in ${unit || 'one unit'}`;
    throw new UnmixError(
      'BAND_MISMATCH',
      `The ${name} cover ${span(from)}, which does not overlap ${span(to)}; ${advice}`,
    );
  }
  const message = `The ${name} were matched as if both spectral axes were in ${unit || 'the same unit'}, although a file does not state its unit. Name the unit in that file's heading.`;
  if (isAssumed) warnings.push({ code: 'UNIT_ASSUMED', message });
  return { data: resampled, resampled: true, warnings };
}

/** The bands in which some spectrum is not finite. */
export function bandsWithGaps(data: ArrayLike<number>, bands: number): number[] {
  const gaps = new Set<number>();
  for (let i = 0; i < data.length; i++) if (!Number.isFinite(data[i])) gaps.add(i % bands);
  return [...gaps];
}
