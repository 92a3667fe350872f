import type { ByteSource, OpenFiles } from '../bytes/source.js';
import { amended, type Raster } from '../cube/raster.js';
import { withAlpha } from '../cube/stack.js';
import { type Header, parseNumber } from '../envi/header.js';
import { headerBeside, inBothCases } from '../envi/locate.js';
import { metadataOf } from '../envi/read.js';
import { damaged, ignored, withoutUndefined, wrongOption } from '../faults.js';
import { type Format, refuseOptions, startsWith } from '../format.js';
import { readGdalMetadata } from '../gdal/tiff-tag.js';
import type { ReadOptions } from '../options.js';
import { chooseOrder, describes } from './axes.js';
import { type Page, readPages, type Tags } from './directories.js';
import { positionOf } from './geokeys.js';
import { alphaOf, withMask } from './masks.js';
import { orderOf, sizeOf } from './page.js';
import { rasterOf, samplesOf } from './samples.js';
import { choosePages } from './stack-choice.js';

function withHeader(raster: Raster, header?: Header): Raster {
  if (!header) return raster;
  if (describes(header, raster.fullSize ?? raster.size))
    return amended(raster, { metadata: metadataOf(header), files: [header.path] });
  const message = `${header.path} describes an image of another size than ${raster.files[0]}, so it is ignored`;
  return amended(raster, { warnings: [ignored(message)] });
}

function planeOf(tags: Tags): { width: number; height: number } {
  const { width, height } = sizeOf(tags);
  return { width, height };
}

function largestFirst(pages: Page[]): Page[] {
  return pages.toSorted((a, b) => sizeOf(b.tags).width - sizeOf(a.tags).width);
}

/** The pages that hold the image at one resolution. */
interface Level {
  source: ByteSource;
  pages: Page[];
}

/** From the file itself, or else from the one that GDAL keeps beside it. */
async function overviewOf(
  files: OpenFiles,
  source: ByteSource,
  pages: Page[],
  level: number,
): Promise<Level> {
  const isAlone = pages.length === 1 && !pages[0].overviews;
  const beside = isAlone ? await files.openFirst(inBothCases(source.path, ['.ovr'])) : undefined;
  const lists = beside
    ? [(await readPages(beside)).flatMap((page) => [page, ...(page.overviews ?? [])])]
    : pages.map(({ overviews = [] }) => overviews);
  const count = Math.min(...lists.map(({ length }) => length));
  if (level > count) {
    const has = count > 0 ? `overviews up to level ${count} only` : 'no overviews. Add them with gdaladdo';
    throw wrongOption(source.path, `has ${has}`);
  }
  const chosen = lists.map((list) => largestFirst(list)[level - 1]);
  if (chosen.some(({ tags }) => sizeOf(tags).bands !== sizeOf(pages[0].tags).bands))
    throw damaged((beside ?? source).path, `its overview ${level} has other bands than the image`);
  return { source: beside ?? source, pages: chosen };
}

/** Without a mask of its own, an overview is offered the full image's, which gives a warning. */
function withLevelsMask(
  raster: Raster,
  files: OpenFiles,
  source: ByteSource,
  page: Page,
  level: Level,
): Promise<Raster> {
  const [own] = level.pages;
  return own.mask ? withMask(raster, files, level.source, own) : withMask(raster, files, source, page);
}

/** `header` is an ENVI header next to the file, which adds what the file itself does not say. */
async function openTiff(
  files: OpenFiles,
  source: ByteSource,
  header: Header | undefined,
  { layout, variable, overview }: ReadOptions,
): Promise<Raster> {
  const { path } = source;
  const choice = await choosePages(source, await readPages(source), variable);
  const [page] = choice.pages;
  const { tags } = page;
  const noDataText = tags.text('gdalNoData');
  const noData = noDataText === undefined ? undefined : parseNumber(noDataText.replace(',', '.'));
  const alpha = alphaOf(path, choice);
  const level = overview ? await overviewOf(files, source, choice.pages, overview) : { source, ...choice };
  const allTags = level.pages.map((each) => each.tags);
  const samples = samplesOf(level.source, allTags, { noData, alpha: alpha.alphaBands[0] });
  const axes = chooseOrder(path, samples.shape, { ...choice, pages: level.pages }, layout, header);
  const position = await positionOf(files, path, tags);

  // What tags say of bands and pixels is said of the TIFF's own axes.
  const hasOwnAxes = axes.order.join() === orderOf(allTags[0]).join();
  if (
    !hasOwnAxes &&
    layout !== undefined &&
    (position.metadata?.georeference || alpha.alphaBands.length > 0 || page.mask)
  )
    throw wrongOption(path, `has a position or a mask for the layout '${orderOf(tags)}', so it has no other`);
  const stored = amended(rasterOf(path, samples, axes.order), { files: [level.source.path] });
  const overviews = page.overviews && largestFirst(page.overviews).map((each) => planeOf(each.tags));
  const fullSize = overview && hasOwnAxes ? { ...stored.size, ...planeOf(tags) } : undefined;
  const plain = withHeader({ ...stored, variable, layout: axes.order.join(), overviews, fullSize }, header);
  const raster = amended(plain, {
    metadata: withoutUndefined({ noData }),
    warnings: [...choice.warnings, ...axes.warnings, ...alpha.warnings],
  });
  if (!hasOwnAxes) return raster;
  const metadata = withoutUndefined({
    ...(choice.along === 'channel' && choice.stack?.channels),
    ...readGdalMetadata(path, tags.text('gdalMetadata') ?? '', raster.size.bands, alpha.alphaBands),
  });
  const described = amended(amended(raster, { metadata }), position);
  return withAlpha(await withLevelsMask(described, files, source, page, level), alpha.alphaBands);
}

export const tiff = {
  what: 'an image',
  recognises: startsWith('II*\0', 'MM\0*', 'II+\0', 'MM\0+'),
  async cube(files, source, options) {
    refuseOptions(source.path, options, 'pixelOrder', 'orthorectify');
    return openTiff(files, source, await headerBeside(files, source.path, true), options);
  },
} satisfies Format;
