// Turns the preview's maps into a byte a cell.
import { inSlices } from '../internal/event-loop.js';
import { type Layer, LEFT_OUT, type Others, PEAK_LEVEL, type Scale, TOP_LEVEL } from './browser/payload.js';
import { OTHER_LEADERS } from './cells.js';
import type { Means } from './preview.js';

/** Enough to set a colour scale by. */
const MOST_SAMPLED = 8000;
/** What a cell costs, in copied samples. */
const CELL_COST = 4;
const CURVE_STEPS = 4096;

export function base64(values: Uint8Array | Uint16Array | Float32Array): string {
  return Buffer.from(values.buffer, values.byteOffset, values.byteLength).toString('base64');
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

/** For each cell, the largest of the maps. */
async function largestOf(maps: Means[]): Promise<Means> {
  const largest = maps[0].sums.slice();
  for (const { sums } of maps.slice(1)) {
    await inSlices(sums.length, 1, (from, to) => {
      for (let cell = from; cell < to; cell++) if (sums[cell] > largest[cell]) largest[cell] = sums[cell];
    });
  }
  return { sums: largest, counts: maps[0].counts };
}

function peakOf({ sums, counts }: Means, least: number): number {
  let peak = least;
  for (let cell = 0; cell < sums.length; cell++)
    if (sums[cell] > peak * counts[cell]) peak = sums[cell] / counts[cell];
  return peak;
}

/** `curve` has the level for each step of the range, if they are not evenly spaced. */
async function encodeLayer({ sums, counts }: Means, scale: Scale, curve?: Uint8Array): Promise<Layer> {
  const { low, high, peak } = scale;
  const levels = new Uint8Array(sums.length);
  const perUnit = 1 / (high - low || 1);
  const perFactor = peak > high ? (PEAK_LEVEL - TOP_LEVEL) / Math.log(peak / high) : 0;
  await inSlices(levels.length, CELL_COST, (from, to) => {
    for (let cell = from; cell < to; cell++) {
      const share = Math.max(0, (sums[cell] / counts[cell] - low) * perUnit);
      if (Number.isNaN(share)) levels[cell] = LEFT_OUT;
      else if (share > 1) levels[cell] = TOP_LEVEL + perFactor * Math.log(share) + 0.5;
      else levels[cell] = curve ? curve[(share * CURVE_STEPS) | 0] : TOP_LEVEL * share + 0.5;
    }
  });
  return { levels: base64(levels), ...scale };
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
    return encodeLayer(channels[channel], { low, high, peak: high }, curve);
  });
}

/** On one scale. A few outliers must not use it up, and an even map should lie in the middle of it. */
export async function encodeMagnitudes(maps: Means[]): Promise<Layer[]> {
  const tops = await inTurn(maps, async (means) => {
    const [median, high] = quantiles(await sampleOf(means), 0.5, 0.995);
    return Math.max(high, 2 * median);
  });
  const high = Number(Math.max(...tops).toPrecision(2)) || 1;
  return inTurn(maps, (means) => encodeLayer(means, { low: 0, high, peak: peakOf(means, high) }));
}

/** The few maps that are largest in each cell, the largest first. */
async function leadersOf(maps: Means[]): Promise<{ which: Uint16Array; means: Means }[]> {
  const { counts } = maps[0];
  const sums = Array.from({ length: OTHER_LEADERS }, () => new Float64Array(counts.length));
  const which = sums.map(() => new Uint16Array(counts.length));
  for (const [index, { sums: own }] of maps.entries()) {
    await inSlices(counts.length, 2, (from, to) => {
      for (let cell = from; cell < to; cell++) {
        for (let rank = OTHER_LEADERS - 1; rank >= 0 && own[cell] > sums[rank][cell]; rank--) {
          if (rank + 1 < OTHER_LEADERS) {
            sums[rank + 1][cell] = sums[rank][cell];
            which[rank + 1][cell] = which[rank][cell];
          }
          sums[rank][cell] = own[cell];
          which[rank][cell] = index;
        }
      }
    });
  }
  return sums.map((ofRank, rank) => ({ which: which[rank], means: { sums: ofRank, counts } }));
}

/**
 * On one scale. Its colours end at 1, unless abundances need not sum to one and that of a cell's main material
 * is usually larger, as with spectra in other units than the scene.
 */
export async function encodeAbundances(
  shown: Means[],
  others: Means[],
): Promise<{ layers: Layer[]; leaders: Others['leaders'] }> {
  const leaders = others.length > 0 ? await leadersOf(others) : [];
  const maps = [...shown, ...leaders.map(({ means }) => means)];
  if (maps.length === 0) return { layers: [], leaders: [] };
  const largest = await largestOf(maps);
  const [usual, high] = quantiles(await sampleOf(largest), 0.5, 0.9);
  const top = usual > 1.05 ? Number(high.toPrecision(2)) : 1;
  const scale = { low: 0, high: top, peak: peakOf(largest, top) };
  const layers = await inTurn(maps, (means) => encodeLayer(means, scale));
  return {
    layers,
    leaders: leaders.map(({ which }, rank) => ({
      which: base64(which),
      abundance: layers[shown.length + rank],
    })),
  };
}
