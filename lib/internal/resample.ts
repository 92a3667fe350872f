/** Steps this many times the usual one are bands that were cut out. */
const gapRatio = 4;

/**
 * Moves spectra (a row each) onto other positions; either list may step back. Each new band is the mean of the
 * linearly interpolated spectrum across the width by which that band is coarser than the old ones, so a laboratory
 * spectrum is averaged and one of like resolution is not blurred. NaN beyond the old range, in its gaps and beside NaN.
 * A step of up to `leastGap` is never a gap.
 */
export function resample(
  data: ArrayLike<number>,
  count: number,
  from: ArrayLike<number>,
  to: ArrayLike<number>,
  leastGap: number,
): Float64Array {
  const order = Array.from(from, (_, band) => band).sort((a, b) => from[a] - from[b]);
  const knots = order.map((band) => from[band]);
  const targets = Array.from(to).sort((a, b) => a - b);
  const recipes = Array.from(to, (centre) => {
    const weights = weightsAt(knots, centre, spacingNear(targets, centre), leastGap);
    return { sources: Array.from(weights.keys(), (knot) => order[knot]), weights: [...weights.values()] };
  });
  const result = new Float64Array(count * to.length);
  for (let row = 0; row < count; row++) {
    for (let band = 0; band < to.length; band++) {
      const { sources, weights } = recipes[band];
      let sum = sources.length > 0 ? 0 : Number.NaN;
      for (let i = 0; i < sources.length; i++) sum += weights[i] * data[row * from.length + sources[i]];
      result[row * to.length + band] = sum;
    }
  }
  return result;
}

function weightsAt(knots: number[], centre: number, width: number, leastGap: number): Map<number, number> {
  const weights = new Map<number, number>();
  const add = (knot: number, weight: number): void => {
    if (weight > 0) weights.set(knot, (weights.get(knot) ?? 0) + weight);
  };
  const spacing = spacingNear(knots, centre);
  const above = firstAtLeast(knots, centre);
  const [low, high] = [knots[above - 1] ?? -Infinity, knots[above] ?? Infinity];
  if (!(high - low <= Math.max(gapRatio * spacing, leastGap))) {
    if (centre - low <= spacing / 2) add(above - 1, 1);
    else if (high - centre <= spacing / 2) add(above, 1);
    return weights;
  }

  const extent = Math.sqrt(Math.max(0, width ** 2 - spacing ** 2));
  const points = spacing > 0 ? Math.min(256, Math.ceil((2 * extent) / spacing) || 1) : 1;
  for (let point = 0; point < points; point++) {
    const position = centre + extent * ((point + 0.5) / points - 0.5);
    const next = Math.min(Math.max(firstAtLeast(knots, position), 1), knots.length - 1);
    const share = Math.min(
      1,
      Math.max(0, (position - knots[next - 1]) / (knots[next] - knots[next - 1]) || 0),
    );
    add(next - 1, (1 - share) / points);
    add(next, share / points);
  }
  return weights;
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
