import { UnmixError } from '../internal/errors.js';
import {
  columnOf,
  columnsOf,
  dot,
  fromColumns,
  type Matrix,
  orthonormalize,
  transposeTimes,
  zeros,
} from './matrix.js';
import { type Scene, spreadOver, upperQuantile } from './scene.js';
import { addOuter, mirror, projectAll, tilesOf } from './unrolled.js';

const powerSteps = 20;

/** The pixels in the two M-dimensional forms that the searches work in. */
export interface Views {
  /** The M − 1 leading centred components, and a constant. */
  affine: Matrix;
  /** With brightness divided out where the scene is quiet enough, and otherwise the same. */
  forVca: Matrix;
  /** A band's, from what the axes leave over. */
  noiseVariance: number;
}

function momentsOf(pixels: Matrix): { mean: Float64Array; covariance: Matrix } {
  const { rows: bands, columns, data } = pixels;
  const mean = new Float64Array(bands);
  for (let at = 0; at < data.length; at += bands) {
    for (let b = 0; b < bands; b++) mean[b] += data[at + b];
  }
  for (let b = 0; b < bands; b++) mean[b] /= columns;
  const covariance = zeros(bands, bands);
  for (const tile of tilesOf(pixels)) addOuter(covariance, tile, tile, true);
  mirror(covariance);
  const sums = covariance.data;
  for (let j = 0; j < bands; j++) {
    for (let i = 0; i < bands; i++) sums[j * bands + i] = sums[j * bands + i] / columns - mean[i] * mean[j];
  }
  return { mean, covariance };
}

/** Orthogonal iteration. */
function leadingAxes(covariance: Matrix, count: number, random: () => number): Float64Array[] {
  let axes: Float64Array[] = Array.from({ length: count }, () =>
    new Float64Array(covariance.rows).map(random),
  );
  for (let step = 0; step < powerSteps && axes.length > 0; step++) {
    axes = orthonormalize(columnsOf(transposeTimes(covariance, fromColumns(axes))));
  }
  return axes;
}

/** `spectra` should be independent, by more than the rounding of single precision. */
export function requireFullRank(spectra: Float64Array[], endmembers: number): Float64Array[] {
  const basis = orthonormalize(spectra, 3e-6);
  if (basis.length >= endmembers) return basis;
  throw new UnmixError(
    'TOO_MANY_ENDMEMBERS',
    `Cannot find ${endmembers} endmembers: the data has rank ${basis.length}`,
  );
}

/** A pixel far outside the subspace is zero in both views, so that no search takes it. */
export function viewsOf({ pixels, energies }: Scene, endmembers: number, random: () => number): Views {
  const { mean, covariance } = momentsOf(pixels);
  const axes = leadingAxes(covariance, endmembers, random);
  const basis = fromColumns(requireFullRank([...axes.slice(0, endmembers - 1), mean], endmembers));
  const centre = transposeTimes(basis, fromColumns([mean])).data;
  const projected = projectAll(basis, pixels);
  const coordinates = projected.data;
  const remainders = spreadOver(pixels.columns).map(
    (p) => energies[p] - dot(columnOf(projected, p), columnOf(projected, p)),
  );
  const outlierLimit = Math.max(10 * upperQuantile(remainders), 0.01 * dot(mean, mean));

  const variance = mean.reduce((sum, _, b) => sum + covariance.data[b * mean.length + b], 0);
  const noise = axes.reduce(
    (rest, axis) => rest - dot(axis, transposeTimes(covariance, fromColumns([axis])).data),
    variance,
  );
  const isQuiet = variance + dot(mean, mean) - noise > noise * 10 ** 1.5 * endmembers;

  const affine = zeros(endmembers, pixels.columns);
  const projective = zeros(endmembers, isQuiet ? pixels.columns : 0);
  for (let at = 0; at < coordinates.length; at += endmembers) {
    let remainder = energies[at / endmembers];
    for (let m = 0; m < endmembers; m++) remainder -= coordinates[at + m] * coordinates[at + m];
    if (remainder > outlierLimit) continue;
    let brightness = 0;
    for (let m = 0; m < endmembers; m++) {
      affine.data[at + m] = coordinates[at + m] - centre[m];
      brightness += coordinates[at + m] * centre[m];
    }
    affine.data[at + endmembers - 1] = 3 * Math.sqrt(variance);
    for (let m = 0; isQuiet && brightness > 0 && m < endmembers; m++)
      projective.data[at + m] = coordinates[at + m] / brightness;
  }
  const noiseVariance = Math.max(noise, 0) / Math.max(1, pixels.rows - endmembers);
  return { affine, forVca: isQuiet ? projective : affine, noiseVariance };
}
