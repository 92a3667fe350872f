// A file may have many ways to say that a sample is missing. A cube has one: `noData`, or NaN.
import { inSlices } from '../../internal/event-loop.js';
import type { SampleArray, SampleType } from '../../internal/types.js';
import { bytesOf, kindOf } from '../bytes/samples.js';
import type { Metadata } from './raster.js';

/** The stored values that are to be replaced by `marker`. */
export interface Gaps {
  fills: number[];
  least: number;
  most: number;
  marker: number;
}

const FLOAT32_MAX = 3.4028234663852886e38;

/** Headers give values as text, which equals a float32 sample only once it is rounded as the sample was. */
export function asStored(value: number, type: SampleType): number {
  if (type !== 'float32' || !Number.isFinite(value)) return value;
  return Math.fround(Math.max(-FLOAT32_MAX, Math.min(value, FLOAT32_MAX)));
}

export function extremesOf(type: SampleType): [least: number, most: number] {
  const count = 2 ** (8 * bytesOf(type));
  if (kindOf(type) === 'float') return [-Infinity, Infinity];
  return kindOf(type) === 'uint' ? [0, count - 1] : [-count / 2, count / 2 - 1];
}

export function canHold(type: SampleType, value: number): boolean {
  const [lowest, highest] = extremesOf(type);
  return kindOf(type) === 'float' || (Number.isInteger(value) && value >= lowest && value <= highest);
}

export function noDataOf(metadata: Metadata, type: SampleType): { noData?: number; gaps?: Gaps } {
  const [lowest, highest] = extremesOf(type);
  const isFloat = kindOf(type) === 'float';
  const declared = [metadata.noData ?? [], metadata.fillValues ?? []]
    .flat()
    .filter(Number.isFinite)
    .map((value) => asStored(value, type));
  const fills = [...new Set(declared)].filter((value) => canHold(type, value));
  const [least, most] = (metadata.validRange ?? [lowest, highest]).map((end) => asStored(end, type));
  if (fills.length <= 1 && !(least > lowest || most < highest)) return { noData: fills[0] ?? declared[0] };
  const noData = fills[0] ?? (isFloat ? undefined : least > lowest ? lowest : highest);
  return { noData, gaps: { fills: fills.slice(1), least, most, marker: noData ?? Number.NaN } };
}

export function markGaps(samples: SampleArray, { fills, least, most, marker }: Gaps): Promise<void> {
  return inSlices(samples.length, 1 + fills.length, (from, to) => {
    for (let i = from; i < to; i++) if (samples[i] < least || samples[i] > most) samples[i] = marker;
    for (const fill of fills) for (let i = from; i < to; i++) if (samples[i] === fill) samples[i] = marker;
  });
}
