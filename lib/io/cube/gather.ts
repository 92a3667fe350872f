// Reads chosen bands of one or more rasters into one dense array.

import { inPairs } from '../../internal/event-loop.js';
import {
  type Box,
  copySamples,
  denseView,
  type Extent,
  movedTo,
  type Order,
  overlap,
  piecesOf,
  type View,
  volume,
} from '../../internal/geometry.js';
import { copyOnPool, leastPoolCopy } from '../../internal/own.js';

import { hasAddon } from '../bytes/native.js';
import { lanesFor } from '../bytes/source.js';
import { type Raster, unfilledView } from './raster.js';

export interface BandSource {
  raster: Raster;
  band: number;
}

/** Neighbouring bands of a raster, from `first` up or down, that land from `at` in the result. */
interface Run {
  first: number;
  count: number;
  step: number;
  at: number;
}

function runsByRaster(sources: BandSource[]): Map<Raster, Run[]> {
  const found = new Map<Raster, Run[]>();
  sources.forEach(({ raster, band }, at) => {
    const runs = found.get(raster) ?? [];
    found.set(raster, runs);
    const run = runs[runs.length - 1];
    const step = sources[at - 1]?.raster === raster ? band - sources[at - 1].band : 0;
    if (Math.abs(step) === 1 && (run.count === 1 || run.step === step))
      Object.assign(run, { step, count: run.count + 1 });
    else runs.push({ first: band, count: 1, step: 1, at });
  });
  return found;
}

/** The pixels of `box`, in the bands from the lowest to the highest of the runs. */
function spanOf({ start, size }: Box, runs: Run[]): Box {
  const ends = runs.flatMap(({ first, count, step }) => [first, first + (count - 1) * step]);
  const lowest = ends.reduce((a, b) => Math.min(a, b));
  const highest = ends.reduce((a, b) => Math.max(a, b));
  return { start: { ...start, bands: lowest }, size: { ...size, bands: highest - lowest + 1 } };
}

function storesBandsApart({ order, chunk }: Raster): boolean {
  return order[0] === 'bands' && (chunk?.bands ?? 1) === 1;
}

function* readsFor(
  box: Box,
  wanted: Map<Raster, Run[]>,
): Generator<{ raster: Raster; piece: Box; runs: Run[] }> {
  for (const [raster, all] of wanted) {
    for (const runs of storesBandsApart(raster) ? all.map((run) => [run]) : [all]) {
      for (const piece of piecesOf(spanOf(box, runs), raster.order, raster.chunk))
        yield { raster, piece, runs };
    }
  }
}

/** `sources` has the origin of each band, all of one sample type. The result is dense and in `order`. */
export async function gather(sources: BandSource[], box: Box, order: Order): Promise<View> {
  const wanted = runsByRaster(sources.slice(box.start.bands, box.start.bands + box.size.bands));
  const [[first, firstRuns]] = wanted;
  const isOneRun = wanted.size === 1 && firstRuns.length === 1 && firstRuns[0].step === 1;
  const [stored, asked] = [first.order, order].map((axes) =>
    axes.filter((axis) => box.size[axis] > 1).join(),
  );
  if (isOneRun && first.streams && stored === asked) {
    const { data } = await first.read(spanOf(box, firstRuns));
    return denseView(data, box.size, order);
  }

  const cube = await unfilledView(first.files[0], first.sampleType, box.size, order);
  await inPairs(
    readsFor(box, wanted),
    async ({ raster, piece, runs }) => {
      let samples: View | undefined;
      for (const run of runs) {
        const part = overlap(piece, spanOf(box, [run]));
        if (!part) continue;
        samples ??= await raster.read(piece);
        const band = part.start.bands + (run.step > 0 ? 0 : part.size.bands - 1);
        const from = movedTo(samples, piece.start, { ...part.start, bands: band });
        const to = movedTo(
          cube,
          { ...box.start, bands: 0 },
          { ...part.start, bands: run.at + Math.abs(band - run.first) },
        );
        await copyOwnSamples(
          { ...from, strides: { ...from.strides, bands: from.strides.bands * run.step } },
          to,
          part.size,
        );
      }
    },
    wanted.size > 1 || storesBandsApart(first) ? lanesFor(first.files[0]) : 2,
  );
  return cube;
}

export function bandsOf(raster: Raster, bands?: number[]): BandSource[] {
  return (bands ?? [...Array(raster.size.bands).keys()]).map((band) => ({ raster, band }));
}

/** `copySamples` between arrays that only a reader can reach, which lets the pool do it. */
export function copyOwnSamples(from: View, to: View, size: Extent): Promise<void> {
  if (volume(size) < leastPoolCopy || !hasAddon()) return copySamples(from, to, size);
  return copyOnPool(from, to, size);
}
