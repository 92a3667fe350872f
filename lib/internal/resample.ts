import type { BandResponse } from './spectral-axis.js';

/** Steps this many times the usual one are bands that were cut out. */
const gapRatio = 4;
/** Nanometres. A spectrometer's narrow bands are bell-shaped; wider ones come from filters, whose top is flat. */
const narrowestFilter = 20;
/** A band may lose this much of its weight to missing values and still be given. */
const mostMissing = 0.05;
const mostPoints = 512;

/** What is known of the bands beyond their centres. A width that is 0 or absent is not known. */
export interface BandShapes {
  fromWidths?: ArrayLike<number>;
  toWidths?: ArrayLike<number>;
  /** Takes the place of `toWidths`. */
  toResponse?: BandResponse[];
}

/** Where a band samples a spectrum, and with what weight. */
type Profile = [position: number, weight: number][];

/**
 * Moves spectra (a row each) onto other positions; either list may step back. Each new band is a mean of the
 * linearly interpolated spectrum: under its response curve, or else across the width by which it is coarser than the
 * old bands, so a laboratory spectrum is averaged and one of like resolution is not blurred. A band of unknown width
 * reaches to its neighbours. NaN beyond the old range, in its gaps and beside NaN. A step of up to `leastGap` is never a gap.
 */
export function resample(
  data: ArrayLike<number>,
  count: number,
  from: ArrayLike<number>,
  to: ArrayLike<number>,
  leastGap: number,
  { fromWidths, toWidths, toResponse }: BandShapes = {},
): Float64Array {
  const order = Array.from(from, (_, band) => band).sort((a, b) => from[a] - from[b]);
  const knots = order.map((band) => from[band]);
  const targets = Array.from(to).sort((a, b) => a - b);
  const recipes = Array.from(to, (centre, band) => {
    const spacing = spacingNear(knots, centre);
    const above = firstAtLeast(knots, centre);
    const [low, high] = [knots[above - 1] ?? -Infinity, knots[above] ?? Infinity];
    const nearest = centre - low <= high - centre ? above - 1 : above;
    if (!(high - low <= Math.max(gapRatio * spacing, leastGap))) {
      const isNear = Math.abs(centre - knots[nearest]) <= spacing / 2;
      return { sources: isNear ? [order[nearest]] : [], weights: [1] };
    }
    const known = toWidths?.[band];
    const width = known || (toResponse ? Infinity : spacingNear(targets, centre));
    const ownWidth = fromWidths?.[order[nearest]] || spacing;
    const extent = Math.sqrt(Math.max(0, width ** 2 - ownWidth ** 2));
    const profile =
      toResponse && extent > 0
        ? curveProfile(toResponse[band], spacing)
        : (known && known < narrowestFilter ? bellProfile : flatProfile)(centre, extent, spacing);
    const weights = weightsOf(knots, profile);
    return { sources: Array.from(weights.keys(), (knot) => order[knot]), weights: [...weights.values()] };
  });
  const result = new Float64Array(count * to.length);
  for (let row = 0; row < count; row++) {
    for (let band = 0; band < to.length; band++) {
      const { sources, weights } = recipes[band];
      let [sum, missing] = [0, 0];
      for (let i = 0; i < sources.length; i++) {
        const value = data[row * from.length + sources[i]];
        if (Number.isNaN(value)) missing += weights[i];
        else sum += weights[i] * value;
      }
      result[row * to.length + band] =
        sources.length > 0 && missing <= mostMissing ? sum / (1 - missing) : Number.NaN;
    }
  }
  return result;
}

/** Even steps, at least two to each of the old bands. */
function flatProfile(centre: number, extent: number, spacing: number): Profile {
  const points = spacing > 0 ? Math.min(mostPoints, Math.ceil((2 * extent) / spacing) || 1) : 1;
  return Array.from({ length: points }, (_, point) => [centre + extent * ((point + 0.5) / points - 0.5), 1]);
}

/** A Gaussian, out to where it has fallen to 0.2%. */
function bellProfile(centre: number, fwhm: number, spacing: number): Profile {
  return flatProfile(centre, 3 * fwhm, spacing / 4).map(([position]) => [
    position,
    2 ** -(((2 * (position - centre)) / fwhm || 0) ** 2),
  ]);
}

function curveProfile({ wavelengths, values }: BandResponse, spacing: number): Profile {
  const [first, last] = [wavelengths[0], wavelengths[wavelengths.length - 1]];
  const step = Math.min(spacing, (last - first) / wavelengths.length);
  return flatProfile((first + last) / 2, last - first, step).map(([position]) => {
    const [next, share] = between(wavelengths, position);
    return [position, (1 - share) * values[next - 1] + share * values[next]];
  });
}

/** The knots' weights, which add up to 1. */
function weightsOf(knots: number[], profile: Profile): Map<number, number> {
  const total = profile.reduce((sum, [, weight]) => sum + weight, 0);
  const weights = new Map<number, number>();
  const add = (knot: number, weight: number): void => {
    if (weight > 0) weights.set(knot, (weights.get(knot) ?? 0) + weight / total);
  };
  for (const [position, weight] of profile) {
    const [next, share] = between(knots, position);
    add(next - 1, (1 - share) * weight);
    add(next, share * weight);
  }
  return weights;
}

/** The knot after a position, and how far the position has come from the one before. */
function between(knots: number[], position: number): [next: number, share: number] {
  const next = Math.min(Math.max(firstAtLeast(knots, position), 1), knots.length - 1);
  const share = (position - knots[next - 1]) / (knots[next] - knots[next - 1]) || 0;
  return [next, Math.min(1, Math.max(0, share))];
}

/**
 * Widths for bands that state none, in nanometres, where they lie too far apart and too unevenly to touch: those of
 * a multispectral sensor, which are seldom wider than a twentieth of their wavelength. 0 for any other band.
 */
export function likelyWidths(centres: number[]): number[] {
  const sorted = centres.toSorted((a, b) => a - b);
  const steps = sorted.slice(1).map((centre, i) => centre - sorted[i]);
  const even = steps.filter((step, i) => i === 0 || Math.abs(step / steps[i - 1] - 1) < 0.1);
  const touch = even.length >= 0.75 * steps.length;
  return centres.map((centre) => (!touch && spacingNear(sorted, centre) > centre / 20 ? centre / 20 : 0));
}

/** The median of the nearby steps, which one gap or one overlap of detectors does not disturb. */
function spacingNear(sorted: number[], position: number): number {
  const middle = firstAtLeast(sorted, position);
  const nearby = sorted.slice(Math.max(0, middle - 4), middle + 4);
  const steps = nearby.slice(1).map((value, i) => value - nearby[i]);
  return steps.sort((a, b) => a - b)[steps.length >> 1] ?? 0;
}

function firstAtLeast(sorted: number[], value: number): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (sorted[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}
