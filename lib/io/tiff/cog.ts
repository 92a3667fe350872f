// A Cloud-Optimised GeoTIFF: every directory first, then compressed tiles, from the smallest overview to the full image.
// Their sizes are known only at the end, so the samples are gathered in a plain array and packed from there.
import { promisify } from 'node:util';
import { deflate } from 'node:zlib';
import { throwIfAborted } from '../../internal/errors.js';
import { inSlices, readingAhead } from '../../internal/event-loop.js';
import { boxOf, denseView, inOrder, orders, volume } from '../../internal/geometry.js';
import { StagedFile } from '../../internal/staged-file.js';
import type { SampleArray, Window } from '../../internal/types.js';
import { readRuns } from '../bytes/runs.js';
import { allocateSamples, bytesOf } from '../bytes/samples.js';
import { type ByteSource, OpenFiles } from '../bytes/source.js';
import { MiB } from '../limits.js';
import { ArrayWriter } from '../write/array-writer.js';
import type { ByteSink, OutputDescription, Plan } from '../write/plan.js';
import { encodeHead, type Fields, imageFields, longs, positions, shorts } from './write.js';

export type Resampling = 'average' | 'nearest';

const DEFLATE = 8;
const IS_OVERVIEW = 1;
/** Tiles are 256 pixels a side, or fewer if there are many bands. */
const LARGEST_TILE = 4 * MiB;
const TILES_AT_ONCE = 3;

/** GDAL's note on the layout. With a length before each tile and four bytes repeated after, it reads one in one request. */
const LAYOUT =
  'LAYOUT=IFDS_BEFORE_DATA\nBLOCK_ORDER=ROW_MAJOR\nBLOCK_LEADER=SIZE_AS_UINT4\n' +
  'BLOCK_TRAILER=LAST_4_BYTES_REPEATED\nKNOWN_INCOMPATIBLE_EDITION=NO\n ';
const NOTE = `GDAL_STRUCTURAL_METADATA_SIZE=${String(LAYOUT.length).padStart(6, '0')} bytes\n${LAYOUT}`;

/** The image or an overview, as a plain array. */
interface Level {
  image: OutputDescription;
  source: ByteSource;
}

function tilesOf({ width, height }: OutputDescription, side: number): Window[] {
  const tiles: Window[] = [];
  for (let y = 0; y < height; y += side) {
    for (let x = 0; x < width; x += side)
      tiles.push({ x, y, width: Math.min(side, width - x), height: Math.min(side, height - y) });
  }
  return tiles;
}

async function readWindow({ image, source }: Level, window: Window): Promise<SampleArray> {
  throwIfAborted(source.signal);
  const box = boxOf(window, image.bands);
  const data = allocateSamples(source.path, image.sampleType, volume(box.size));
  const [shape, start, size] = [image, box.start, box.size].map((extent) => inOrder(extent, orders.bip));
  await readRuns(source, 0, shape, data.BYTES_PER_ELEMENT, {
    start,
    size,
    bytes: new Uint8Array(data.buffer),
  });
  return data;
}

/** The finer pixels under a coarser one, along one axis, and how much of each it covers. */
interface Footprint {
  first: number;
  weights: number[];
}

/** An overview spans the same ground as its image, so after an odd size its pixels are a little less than twice as large. */
function footprints(start: number, count: number, fine: number, resampling: Resampling): Footprint[] {
  const coarse = Math.ceil(fine / 2);
  return Array.from({ length: count }, (_, index) => {
    const [from, to] = [0, 1].map((edge) => ((start + index + edge) * fine) / coarse);
    if (resampling === 'nearest') return { first: Math.floor((from + to) / 2), weights: [1] };
    const weights: number[] = [];
    for (let pixel = Math.floor(from); pixel < to; pixel++)
      weights.push(Math.min(to, pixel + 1) - Math.max(from, pixel));
    return { first: Math.floor(from), weights };
  });
}

/** A window of the next overview: the mean, by area, of the samples that are not missing. */
async function reduce(fine: Level, window: Window, resampling: Resampling): Promise<SampleArray> {
  const { bands, sampleType, noData = Number.NaN } = fine.image;
  const columns = footprints(window.x, window.width, fine.image.width, resampling);
  const rows = footprints(window.y, window.height, fine.image.height, resampling);
  const [x, y] = [columns[0].first, rows[0].first];
  const [width, height] = [columns, rows].map((all) => {
    const last = all[all.length - 1];
    return last.first + last.weights.length - all[0].first;
  });
  const from = await readWindow(fine, { x, y, width, height });
  const to = allocateSamples(fine.source.path, sampleType, window.width * window.height * bands);
  const missing = sampleType === 'float32' ? Math.fround(noData) : noData;
  const isInteger = !sampleType.startsWith('float');
  await inSlices(rows.length, 8 * columns.length * bands, (firstRow, endRow) => {
    let at = firstRow * columns.length * bands;
    for (const { first: top, weights: down } of rows.slice(firstRow, endRow)) {
      for (const { first: left, weights: across } of columns) {
        for (let band = 0; band < bands; band++) {
          let sum = 0;
          let area = 0;
          for (let i = 0; i < down.length; i++) {
            for (let j = 0; j < across.length; j++) {
              const value = from[((top - y + i) * width + left - x + j) * bands + band];
              if (Number.isNaN(value) || value === missing) continue;
              sum += down[i] * across[j] * value;
              area += down[i] * across[j];
            }
          }
          to[at++] = area === 0 ? noData : isInteger ? Math.round(sum / area) : sum / area;
        }
      }
    }
  });
  return to;
}

/** Tiles at the edges are stored whole, and padded. */
async function compressTile(level: Level, window: Window, side: number): Promise<Buffer> {
  const bytes = Buffer.from((await readWindow(level, window)).buffer);
  const rowBytes = bytes.length / window.height;
  const paddedRow = (rowBytes / window.width) * side;
  const tile = Buffer.alloc(side * paddedRow);
  for (let row = 0; row < window.height; row++)
    bytes.copy(tile, row * paddedRow, row * rowBytes, (row + 1) * rowBytes);
  return promisify(deflate)(tile, { level: 1, chunkSize: Math.min(tile.length, MiB) });
}

/** `levels` start with the full image, and end with the first overview that fits in one tile. */
async function writeLevels(levels: Level[], side: number, target: ByteSink): Promise<void> {
  const stored = levels.map(({ image }) => {
    const tiles = tilesOf(image, side);
    return { tiles, offsets: tiles.map(() => 0), lengths: tiles.map(() => 0) };
  });
  const [{ image: full }] = levels;
  const tileBytes = side * side * full.bands * bytesOf(full.sampleType);
  // Samples that do not compress grow a little.
  const big = 1.05 * (tileBytes + 64) * stored.reduce((sum, { tiles }) => sum + tiles.length, 0) >= 2 ** 32;
  const directoryOf = ({ image }: Level, index: number): Fields => ({
    ...imageFields(image, false),
    ...(index > 0 && { subfileType: longs([IS_OVERVIEW]) }),
    compression: shorts([DEFLATE]),
    tileWidth: shorts([side]),
    tileLength: shorts([side]),
    tileOffsets: positions(stored[index].offsets, big),
    tileByteCounts: longs(stored[index].lengths),
  });
  const head = () => encodeHead(levels.map(directoryOf), big, NOTE);

  let position = head().length;
  for (const [index, { tiles, offsets, lengths }] of [...stored.entries()].reverse()) {
    const compressed = readingAhead(tiles.length, TILES_AT_ONCE, (tile) =>
      compressTile(levels[index], tiles[tile], side),
    );
    for (const tile of tiles.keys()) {
      const bytes = await compressed(tile);
      await target.write(Buffer.concat([longs([bytes.length]).bytes, bytes, bytes.subarray(-4)]), position);
      [offsets[tile], lengths[tile]] = [position + 4, bytes.length];
      position += bytes.length + 8;
    }
  }
  await target.write(head(), 0);
}

export function planCog(
  path: string,
  description: OutputDescription,
  resampling: Resampling = 'average',
): Plan {
  const { bands, sampleType, noData } = description;
  let side = 256;
  while (side > 16 && side * side * bands * bytesOf(sampleType) > LARGEST_TILE) side /= 2;

  const pack: Plan['pack'] = async (arrayPath, target, signal) => {
    const files = new OpenFiles({ signal });
    const scratch: StagedFile[] = [];
    try {
      const levels = [{ image: description, source: await files.open(arrayPath) }];
      for (let [fine] = levels; Math.max(fine.image.width, fine.image.height) > side; levels.push(fine)) {
        const [width, height] = [fine.image.width, fine.image.height].map((size) => Math.ceil(size / 2));
        const image = { width, height, bands, sampleType, noData };
        const file = await StagedFile.create(path, true);
        scratch.push(file);
        const array = new ArrayWriter(file, { order: orders.bip, start: 0 }, image, signal);
        for (const window of tilesOf(image, side)) {
          const box = boxOf(window, bands);
          await array.write(box, denseView(await reduce(fine, window, resampling), box.size, orders.bip));
        }
        fine = { image, source: await files.open(file.hidden) };
      }
      await writeLevels(levels, side, target);
    } finally {
      await files.close();
      await Promise.all(scratch.map((file) => file.discard()));
    }
  };
  return { dataPath: path, order: orders.bip, pack };
}
