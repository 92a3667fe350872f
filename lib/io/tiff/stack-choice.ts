// Which of a file's pages make the cube.

import { inOrder } from '../../internal/geometry.js';
import type { Warning } from '../../internal/types.js';
import { product } from '../bytes/samples.js';
import type { ByteSource } from '../bytes/source.js';
import { ambiguous, ignored, quoted, wrongOption } from '../faults.js';
import { checkLimit } from '../limits.js';
import type { Page } from './directories.js';
import { blocksOf, orderOf, rawSpanOf, sizeOf } from './page.js';
import type { Dimension, Stack } from './stacks.js';
import { imageJStack, omeStack, tifffileStack } from './stacks.js';

export interface Choice {
  pages: Page[];
  /** The name of what several pages run through. */
  along?: string;
  stack?: Stack;
  warnings: Warning[];
}

function areAlike([first, ...rest]: Page[]): boolean {
  const names = ['width', 'height', 'samplesPerPixel', 'bitsPerSample', 'sampleFormat'] as const;
  return rest.every(({ tags }) => names.every((name) => tags.number(name) === first.tags.number(name)));
}

async function stackOf(path: string, { tags }: Page): Promise<Stack | undefined> {
  const description = tags.text('description') ?? '';
  const size = sizeOf(tags);
  return (
    imageJStack(description) ??
    tifffileStack(description, inOrder(size, orderOf(tags))) ??
    omeStack(path, description, size.bands)
  );
}

/** ImageJ lists only the first page of a stack over 4 GiB, and tifffile may. The others follow its samples. */
function withUnlisted(source: ByteSource, pages: Page[], count: number): Page[] {
  const [{ tags }] = pages;
  const span = pages.length === 1 && count > 1 ? rawSpanOf(blocksOf(source, tags)) : undefined;
  if (!span || span.offset + count * span.length > source.size) return pages;
  checkLimit(source.path, 'variables', count);
  return Array.from({ length: count }, (_, page) => ({ tags: tags.shifted(page * span.length) }));
}

/** The page of each plane, unless the file does not bear the description out. */
function planesOf(source: ByteSource, listed: Page[], stack: Stack): Page[] | undefined {
  const count = product(stack.dimensions.map(({ length }) => length));
  const pages = stack.writer === 'OME' ? listed : withUnlisted(source, listed, count);
  const planes = stack.pages?.flatMap((page) => pages[page ?? -1] ?? []) ?? pages.slice(0, count);
  return planes.length === count && areAlike(planes) ? planes : undefined;
}

/** From a text such as 'slice=2,frame=0'. */
function parsePlaces(path: string, dimensions: Dimension[], variable = ''): Map<string, number> {
  const places = new Map<string, number>();
  for (const item of variable.split(',').filter(Boolean)) {
    const [, name, place] = /^\s*(\w+)\s*=\s*(\d+)\s*$/.exec(item) ?? [];
    if (!dimensions.some((dimension) => dimension.name === name && Number(place) < dimension.length)) {
      const ranges = dimensions.map(({ name, length }) => `${name}=0 to ${name}=${length - 1}`).join(', ');
      throw wrongOption(
        path,
        `has no ${quoted(item)}. The variable of this TIFF file may be ${ranges || 'nothing'}`,
      );
    }
    places.set(name, Number(place));
  }
  return places;
}

/** The planes at the places that `variable` names, along the one dimension that it leaves open. */
function choosePlanes(
  path: string,
  planes: Page[],
  dimensions: Dimension[],
  variable?: string,
): Pick<Choice, 'pages' | 'along'> {
  const places = parsePlaces(path, dimensions, variable);
  const open = dimensions.filter(({ name, length }) => length > 1 && !places.has(name));
  const bands =
    sizeOf(planes[0].tags).bands > 1
      ? undefined
      : (open.find(({ name }) => name === 'channel') ?? open.at(-1));
  const others = open.filter((dimension) => dimension !== bands);
  if (others.length > 0) {
    const sizes = open.map(({ name, length }) => `${length} of ${quoted(name)}`).join(' by ');
    const example = others.map(({ name }) => `${name}=0`).join();
    throw ambiguous(
      path,
      `holds several cubes: its pages are ${sizes}. Choose one with variable (--variable ${example})`,
    );
  }
  const planeAt = (band: number) =>
    dimensions.reduce(
      (sum, { name, length }) => sum * length + (name === bands?.name ? band : (places.get(name) ?? 0)),
      0,
    );
  return {
    pages: Array.from({ length: bands?.length ?? 1 }, (_, band) => planes[planeAt(band)]),
    along: bands?.name,
  };
}

/** Scanners store a band a page. In any other file the first page is the image, as it is for GDAL. */
function chooseUndescribed(path: string, pages: Page[], variable?: string): Choice {
  const dimensions = [{ name: 'page', length: pages.length }];
  if (variable || pages.length === 1 || (areAlike(pages) && sizeOf(pages[0].tags).bands === 1))
    return { ...choosePlanes(path, pages, dimensions, variable), warnings: [] };
  const message = `${path} has ${pages.length} pages that do not make one cube, so the first is read. To read another, name it as the variable (--variable page=1)`;
  return { pages: [pages[0]], warnings: [{ code: 'PAGES_IGNORED', message }] };
}

export async function choosePages(source: ByteSource, pages: Page[], variable?: string): Promise<Choice> {
  const { path } = source;
  const stack = /^\s*page\s*=/.test(variable ?? '') ? undefined : await stackOf(path, pages[0]);
  if (!stack) return chooseUndescribed(path, pages, variable);
  const planes = planesOf(source, pages, stack);
  const mismatch = ignored(
    `The ${stack.writer} description of ${path} does not fit the pages in the file, so it is ignored`,
  );
  // tifffile appends pages without correcting the first one's description.
  if (!planes || (planes.length === 1 && pages.length > 1 && stack.writer !== 'OME')) {
    const choice = chooseUndescribed(path, pages, variable);
    return { ...choice, warnings: [...(planes ? [] : [mismatch]), ...choice.warnings] };
  }
  const warnings = stack.warnings ?? [];
  if (warnings.length === 0 && planes.length < pages.length) {
    const message = `${path} has ${pages.length} pages, and only the ${planes.length} of its ${stack.writer} description are used`;
    warnings.push({ code: 'PAGES_IGNORED', message });
  }
  return { ...choosePlanes(path, planes, stack.dimensions, variable), stack, warnings };
}
