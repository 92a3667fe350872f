// Turns the preview's maps into a byte a cell.
import { inSlices } from '../internal/event-loop.js';
import { type Layer, LEFT_OUT, TOP_LEVEL } from './browser/payload.js';
import type { Means } from './preview.js';

/** Enough to set a colour scale by. */
const MOST_SAMPLED = 8000;
/** What a cell costs, in copied samples. */
const CELL_COST = 4;
const CURVE_STEPS = 4096;

export function base64(values: Uint8Array | Float32Array): string {
  return Buffer.from(values.buffer).toString('base64');
}

export function quantiles(values: Float64Array, ...shares: number[]): number[] {
  const sorted = values.filter(Number.isFinite).sort();
  return shares.map((share) => sorted[Math.round(share * (sorted.length - 1))] ?? 0);
}

/** Every so many of the cells in use, however few of all they are. */
async function sampleOf({ sums, counts }: Means): Promise<Float64Array> {
  let used = 0;
  await inSlices(counts.length, 1, (from, to) => {
    for (let cell = from; cell < to; cell++) if (counts[cell] > 0) used++;
  });
  const stride = Math.ceil(used / MOST_SAMPLED);
  const sample = new Float64Array(Math.ceil(used / stride) || 0);
  for (let cell = 0, skip = 0, taken = 0; cell < counts.length; cell++) {
    if (counts[cell] === 0 || skip-- > 0) continue;
    sample[taken++] = sums[cell] / counts[cell];
    skip = stride - 1;
  }
  return sample;
}

function largestIn({ sums, counts }: Means, from: number, to: number): number {
  let largest = 0;
  for (let cell = from; cell < to; cell++) {
    const mean = sums[cell] / counts[cell];
    if (mean > largest) largest = mean;
  }
  return largest;
}

function fillLevels(
  { sums, counts }: Means,
  levels: Uint8Array,
  scale: Scale,
  from: number,
  to: number,
): void {
  const { low, high, curve } = scale;
  const perUnit = 1 / (high - low || 1);
  for (let cell = from; cell < to; cell++) {
    const share = Math.min(1, Math.max(0, (sums[cell] / counts[cell] - low) * perUnit));
    if (Number.isNaN(share)) levels[cell] = LEFT_OUT;
    else levels[cell] = curve ? curve[(share * CURVE_STEPS) | 0] : TOP_LEVEL * share + 0.5;
  }
}

interface Scale {
  low: number;
  high: number;
  /** The level for each step of the range, if they are not evenly spaced. */
  curve?: Uint8Array;
}

async function encodeLayer(means: Means, scale: Scale): Promise<Layer> {
  const levels = new Uint8Array(means.sums.length);
  await inSlices(levels.length, CELL_COST, (from, to) => fillLevels(means, levels, scale, from, to));
  return { levels: base64(levels), low: scale.low, high: scale.high };
}

/** One after another: work that is started together would all run within one turn of the event loop. */
async function inTurn<Item, Result>(items: Item[], work: (item: Item) => Promise<Result>): Promise<Result[]> {
  const results: Result[] = [];
  for (const item of items) results.push(await work(item));
  return results;
}

/** Natural colours share one scale, so that grey stays grey. False ones lean to their own, for contrast. */
export async function encodeScene(channels: Means[], natural = false): Promise<Layer[]> {
  const ranges = await inTurn(channels, async (means) => quantiles(await sampleOf(means), 0.005, 0.995));
  const darkest = Math.min(...ranges.map(([low]) => low));
  const brightest = Math.max(...ranges.map(([, high]) => high));
  // Taking off most of the darkest value removes haze without making shadows black.
  const low = darkest - 0.3 * Math.abs(darkest);
  const gamma = natural ? 0.6 : 0.8;
  const curve = new Uint8Array(CURVE_STEPS + 1).map(
    (_, step) => TOP_LEVEL * (step / CURVE_STEPS) ** gamma + 0.5,
  );
  return inTurn([...channels.keys()], (channel) => {
    const high = natural ? brightest : (brightest + ranges[channel][1]) / 2;
    return encodeLayer(channels[channel], { low, high, curve });
  });
}

/** On one scale. A few outliers must not use it up, and an even map should lie in the middle of it. */
export async function encodeMagnitudes(maps: Means[]): Promise<Layer[]> {
  const tops = await inTurn(maps, async (means) => {
    const [median, high] = quantiles(await sampleOf(means), 0.5, 0.995);
    return Math.max(high, 2 * median);
  });
  const high = Number(Math.max(...tops).toPrecision(2));
  return inTurn(maps, (means) => encodeLayer(means, { low: 0, high }));
}

/** On one scale, which ends at 1 unless abundances that need not sum to one exceed it. */
export async function encodeAbundances(maps: Means[]): Promise<Layer[]> {
  let high = 1;
  for (const means of maps) {
    await inSlices(means.sums.length, CELL_COST, (from, to) => {
      high = Math.max(high, largestIn(means, from, to));
    });
  }
  return inTurn(maps, (means) => encodeLayer(means, { low: 0, high }));
}
