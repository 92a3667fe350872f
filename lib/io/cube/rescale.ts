import {
  type Extent,
  inLines,
  inOrder,
  type Line,
  type Order,
  type View,
  volume,
} from '../../internal/geometry.js';
import { run } from '../../internal/job.js';
import { leastPoolCopy } from '../../internal/own.js';
import type { SampleType } from '../../internal/types.js';
import { hasNativeAddon } from '../bytes/native.js';
import { sampleTypeOf, sampleTypes } from '../bytes/samples.js';

/** to = from × gains + offsets, and NaN where `from` is `noData`. */
export interface Rescaling {
  from: View;
  noData: number;
  /** Doubles, with the same strides; a stride is 0 along an axis on which they do not change. */
  gains: View;
  offsets: View;
  /** Dense floats. It may be `from` itself. */
  to: View;
}

function rescaleLine([from, gains, offsets, to]: Line[], length: number, noData: number): void {
  for (let k = 0; k < length; k++) {
    const stored = from.data[from.start + k * from.step];
    const value =
      stored * gains.data[gains.start + k * gains.step] + offsets.data[offsets.start + k * gains.step];
    to.data[to.start + k] = stored === noData ? Number.NaN : value;
  }
}

/** `order` is that of `to`. Only a reader may be able to reach the arrays, which lets the pool do the work. */
export function rescale(
  { from, noData, gains, offsets, to }: Rescaling,
  size: Extent,
  order: Order,
): Promise<void> {
  if (volume(size) < leastPoolCopy || !hasNativeAddon()) {
    return inLines(size, order, [from, gains, offsets, to], (lines, length) =>
      rescaleLine(lines, length, noData),
    );
  }
  const strided = (view: View): object => ({ ...view, strides: inOrder(view.strides, order) });
  // The core lists the types in the same order.
  const typeOf = ({ data }: View): number => sampleTypes.indexOf(sampleTypeOf(data) as SampleType);
  const request = {
    operation: 'rescaleSamples',
    counts: inOrder(size, order),
    from: strided(from),
    fromType: typeOf(from),
    noData,
    gains: strided(gains),
    offsets: strided(offsets),
    to: strided(to),
    toType: typeOf(to),
  };
  return run({ request, size: volume(size), admitted: true, finish: () => {} }, {});
}
