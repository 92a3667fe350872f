import { inPairs } from '../../event-loop.js';
import type { GeoTransform } from '../../georeference.js';
import { allocateSamples, readAs } from '../bytes/samples.js';
import { type ByteSource, type OpenFiles, readUpTo } from '../bytes/source.js';
import {
  axes,
  type Box,
  cellsOf,
  copySamples,
  denseView,
  type Extent,
  movedTo,
  overlap,
  volume,
} from '../cube/geometry.js';
import type { Metadata, Raster } from '../cube/raster.js';
import { type Header, parseNumber } from '../envi/header.js';
import { inBothCases, withoutExtension } from '../envi/locate.js';
import { metadataOf } from '../envi/read.js';
import { withoutUndefined } from '../faults.js';
import { codecFor } from './codecs.js';
import { readGdalMetadata } from './gdal-metadata.js';
import { fromCentres, readGeoreference } from './geokeys.js';
import { Page } from './page.js';
import { readPages, type Tags } from './tags.js';

/** Scanners and ImageJ store a band a page. In any other file the first page is the image, as it is for GDAL. */
function pagesOfCube([first, ...rest]: Tags[]): Tags[] {
  const names = ['width', 'height', 'samplesPerPixel', 'bitsPerSample', 'sampleFormat'] as const;
  const alike = rest.every((page) => names.every((name) => page.number(name) === first.number(name)));
  return alike && (first.number('samplesPerPixel') ?? 1) === 1 ? [first, ...rest] : [first];
}

function blockReader(path: string, pages: Page[]): Raster['read'] {
  const [{ order, type }] = pages;
  return async (box) => {
    const cube = denseView(allocateSamples(path, readAs(type), volume(box.size)), box.size, order);
    for (const [number, page] of pages.entries()) {
      const start = { height: 0, width: 0, bands: number };
      const onPage = overlap(box, { start, size: page.size });
      if (!onPage) continue;
      onPage.start.bands -= number;
      await inPairs(cellsOf(onPage, page.block, order), async (cell) => {
        const part = overlap(cell, onPage) as Box;
        const target = movedTo(cube, box.start, { ...part.start, bands: part.start.bands + number });
        await copySamples(await page.read(cell.start, part), target, part.size);
      });
    }
    return cube;
  };
}

async function readWorldFile(source: ByteSource | undefined): Promise<GeoTransform | undefined> {
  if (!source) return undefined;
  const [a, d, b, e, c, f] = (await readUpTo(source, 0, 1024))
    .toString('latin1')
    .trim()
    .split(/\s+/)
    .map(parseNumber);
  return fromCentres([c, a, b, f, d, e]);
}

function fits(header: Header, size: Extent): boolean {
  const keys = { width: 'samples', height: 'lines', bands: 'bands' };
  return axes.every((axis) => Number(header.text(keys[axis])) === size[axis]);
}

/** `beside` is an ENVI header next to the file, which adds what the file itself does not say. */
export async function openTiff(files: OpenFiles, source: ByteSource, beside?: Header): Promise<Raster> {
  const { path } = source;
  const allTags = pagesOfCube(await readPages(source));
  const [tags] = allTags;
  const noDataText = tags.text('gdalNoData');
  const noData = noDataText === undefined ? undefined : parseNumber(noDataText.replace(',', '.'));
  const pages: Page[] = [];
  for (const page of allTags) pages.push(new Page(source, page, await codecFor(path, page), noData));
  const [first] = pages;
  const size = { ...first.size, bands: first.size.bands * pages.length };
  const header = beside && fits(beside, size) ? beside : undefined;
  const placed = readGeoreference(tags);
  const world = placed
    ? undefined
    : await files.openFirst(inBothCases(withoutExtension(path), ['.tfw', '.tifw', '.wld']));
  const own: Metadata = {
    ...readGdalMetadata(path, tags.text('gdalMetadata') ?? '', size.bands),
    noData,
    georeference: placed ?? readGeoreference(tags, await readWorldFile(world)),
  };
  const raw = pages.length === 1 ? first.asRawArray() : undefined;
  const mismatch = `${beside?.path} describes an image of another size than ${path}, so it is ignored`;
  return {
    format: 'geotiff',
    files: [source, header, world].flatMap((file) => file?.path ?? []),
    size,
    sampleType: readAs(first.type),
    order: first.order,
    metadata: { ...(header && metadataOf(header)), ...withoutUndefined(own) },
    warnings: beside && !header ? [{ code: 'METADATA_IGNORED', message: mismatch }] : [],
    chunk: raw ? undefined : first.block,
    streams: true,
    read: raw ?? blockReader(path, pages),
  };
}
