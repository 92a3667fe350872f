// The samples of a page, or of several as one array of three axes.
import { inSlices } from '../../internal/event-loop.js';
import { denseView, inOrder, type Order } from '../../internal/geometry.js';
import type { SampleArray } from '../../internal/types.js';
import { BlockReader, readRaw } from '../bytes/blocks.js';
import { common, isPlain, type Region } from '../bytes/grid.js';
import { allocateSamples, product, readAs, type StoredType } from '../bytes/samples.js';
import { type ByteSource, requireBytes } from '../bytes/source.js';
import type { Raster } from '../cube/raster.js';
import { sizeIn } from './axes.js';
import type { Tags } from './directories.js';
import { blocksOf, type PageBlocks, rawSpanOf } from './page.js';

/** Pages count along the first axis. */
export interface Samples {
  type: StoredType;
  shape: number[];
  /** Unless any region is as cheap to read as any other. */
  block?: number[];
  read(region: Region, bandAxis: number): Promise<SampleArray>;
}

export interface SampleOptions {
  /** GDAL leaves out a block that holds nothing but this. */
  noData?: number;
  /** The place of alpha among a pixel's samples. */
  alpha?: number;
}

function stackedShape({ grid: { shape } }: PageBlocks, count: number): number[] {
  return shape.with(0, shape[0] * count);
}

function rawSamples(source: ByteSource, pages: PageBlocks[]): Samples | undefined {
  const spans = pages.map(rawSpanOf);
  const [first] = spans;
  if (!first || spans.some((span, i) => span?.offset !== first.offset + i * first.length)) return undefined;
  requireBytes(source, first.offset, pages.length * first.length);
  const { type, bigEndian } = pages[0].grid;
  const array = {
    source,
    offset: first.offset,
    type,
    bigEndian,
    shape: stackedShape(pages[0], pages.length),
  };
  return { type, shape: array.shape, read: ({ start, size }) => readRaw(array, start, size) };
}

/** Alpha is asked for just after the other samples of the same pixels, so it is taken from their blocks at once. */
function readingAhead(reader: BlockReader, alpha: number): Samples['read'] {
  let ahead: { key: string; samples: SampleArray } | undefined;
  return async (region, bandAxis) => {
    const last = ahead;
    ahead = undefined;
    if (last?.key === [region.start, region.size].join()) return last.samples;
    const plane = { start: region.start.with(-1, alpha), size: region.size.with(-1, 1) };
    const [samples, opacity] = await reader.readEach([region, plane], bandAxis);
    ahead = { key: [plane.start, plane.size].join(), samples: opacity };
    return samples;
  };
}

function blockSamples(source: ByteSource, pages: PageBlocks[], { noData, alpha }: SampleOptions): Samples {
  const [{ grid, tiled, offsets }] = pages;
  const shape = stackedShape(pages[0], pages.length);
  const locate = (index: number) => {
    const [page, at] = [pages[Math.floor(index / offsets.length)], index % offsets.length];
    return { offset: page.offsets[at], length: page.lengths[at] };
  };
  const reader = new BlockReader({ ...grid, source, shape, fill: noData, locate });
  return {
    type: grid.type,
    shape,
    block: tiled || !isPlain(grid) ? grid.block : undefined,
    read:
      alpha !== undefined && grid.pixelSamples !== 1
        ? readingAhead(reader, alpha)
        : ({ start, size }, bandAxis) => reader.read(start, size, bandAxis),
  };
}

/** Pages that are compressed or cut in different ways are read one by one. */
function joined(path: string, pages: Samples[]): Samples {
  const [{ type, shape, block }] = pages;
  const read = async (region: Region, bandAxis: number) => {
    const samples = allocateSamples(path, readAs(type), product(region.size));
    const onPage = common({ ...region, start: region.start.with(0, 0) }, { start: [0, 0, 0], size: shape });
    for (let i = 0; i < region.size[0]; i++) {
      const plane = await pages[region.start[0] + i].read(onPage, bandAxis);
      await inSlices(plane.length, 1, (from, to) =>
        samples.set(plane.subarray(from, to), i * plane.length + from),
      );
    }
    return samples;
  };
  return { type, shape: shape.with(0, pages.length), block, read };
}

/** Several pages must be alike in size and type, with one sample a pixel. */
export function samplesOf(source: ByteSource, allTags: Tags[], options: SampleOptions = {}): Samples {
  const pages = allTags.map((tags) => blocksOf(source, tags));
  const stacked = (alike: PageBlocks[]) => rawSamples(source, alike) ?? blockSamples(source, alike, options);
  if (new Set(pages.map(({ grid }) => JSON.stringify(grid))).size === 1) return stacked(pages);
  return joined(
    source.path,
    pages.map((page) => stacked([page])),
  );
}

/** The samples as an image of which nothing else is known yet. */
export function rasterOf(path: string, { type, shape, block, read }: Samples, order: Order): Raster {
  return {
    format: 'geotiff',
    files: [path],
    size: sizeIn(shape, order),
    sampleType: readAs(type),
    order,
    metadata: {},
    chunk: block && sizeIn(block, order),
    streams: true,
    async read({ start, size }) {
      const region = { start: inOrder(start, order), size: inOrder(size, order) };
      return denseView(await read(region, order.indexOf('bands')), size, order);
    },
  };
}
