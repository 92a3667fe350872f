import type { Axis, Order } from '../../internal/geometry.js';
import type { Warning } from '../../internal/types.js';
import { product } from '../bytes/samples.js';
import type { Metadata } from '../cube/raster.js';
import { damaged } from '../faults.js';
import { checkLimit } from '../limits.js';
import { positionsIn } from '../wavelengths.js';
import { parseXml, type XmlElement } from '../xml.js';

export interface Dimension {
  /** Such as 'channel', 'slice' or 'frame'. */
  name: string;
  length: number;
}

/** What the description of a file's first page says about its pages. */
export interface Stack {
  /** Whose convention it follows. */
  writer: 'ImageJ' | 'OME' | 'tifffile';
  /** What the planes run through, the slowest first. */
  dimensions: Dimension[];
  /** The page of each plane, if they are not simply in order; undefined for one that is not in this file. */
  pages?: (number | undefined)[];
  /** What the three axes of the stored array stand for, if they are named. */
  order?: Order;
  /** What is known of the channels. */
  channels?: Metadata;
  warnings?: Warning[];
}

/** ImageJ writes lines such as "channels=8", and runs through channels, then slices, then frames. */
export function imageJStack(description: string): Stack | undefined {
  if (!/^(ImageJ|SCIFIO)=/.test(description)) return undefined;
  const field = (name: string) => new RegExp(`^${name}=(\\w+)`, 'm').exec(description)?.[1];
  const count = (name: string) => Number(field(`${name}s`)) || 1;
  const names: Record<string, string> = { c: 'channel', z: 'slice', t: 'frame' };
  const order = field('order')?.toLowerCase().replace('xy', '') ?? '';
  const letters = [...order].sort().join('') === 'ctz' ? order : 'czt';
  const dimensions = [...letters]
    .reverse()
    .map((letter) => ({ name: names[letter], length: count(names[letter]) }));
  const isFlat = dimensions.every(({ length }) => length === 1);
  return { writer: 'ImageJ', dimensions: isFlat ? [{ name: 'slice', length: count('image') }] : dimensions };
}

const tifffileNames: Record<string, string | undefined> = {
  C: 'channel',
  E: 'channel',
  S: 'channel',
  Z: 'slice',
  T: 'frame',
};
const axisOf = (letter: string): Axis => (letter === 'Y' ? 'height' : letter === 'X' ? 'width' : 'bands');

/**
 * Python's tifffile notes an array's shape, and its axes if it was told them: {"shape": [12, 16, 40], "axes": "YXC"}.
 * The last axes make a page, whatever they stand for. `pageShape` is a page's own.
 */
export function tifffileStack(description: string, pageShape: number[]): Stack | undefined {
  const listed = /^(?:\{.*?"shape": ?\[|shape=\()([\d, ]{1,400})[\])]/s.exec(description)?.[1];
  if (listed === undefined) return undefined;
  const shape = listed.split(',').map(Number);
  const letters = /"axes": ?"([A-Za-z]+)"/.exec(description)?.[1].toUpperCase();
  const axes = shape
    .map((length, axis) => ({ length, axis, letter: letters?.length === shape.length ? letters[axis] : '' }))
    .filter(({ length }) => length > 1);
  const onPage = pageShape.filter((length) => length > 1);
  const outer = axes.slice(0, Math.max(0, axes.length - onPage.length));
  const inner = axes.slice(outer.length).map(({ length }) => length);
  if (inner.join() !== onPage.join()) return undefined;
  const order = axes.map(({ letter }) => axisOf(letter));
  const isUnique = (name?: string) =>
    name && outer.filter(({ letter }) => tifffileNames[letter] === name).length === 1;
  return {
    writer: 'tifffile',
    dimensions: outer.map(({ length, axis, letter }) => ({
      name: isUnique(tifffileNames[letter]) ? (tifffileNames[letter] as string) : `axis${axis}`,
      length,
    })),
    order: order.length === 3 && new Set(order).size === 3 ? order : undefined,
  };
}

const omeNames: Record<string, string> = { C: 'channel', Z: 'slice', T: 'frame' };

function channelsOf(pixels: XmlElement): Metadata {
  const channels = pixels.all('Channel');
  const ofEach = (name: string) => {
    const values = channels.flatMap((channel) => channel.attribute(name) || []);
    return values.length > 0 && values.length === channels.length ? values : undefined;
  };
  const units = new Set(channels.map((channel) => channel.attribute('EmissionWavelengthUnit') ?? 'nm'));
  const wavelengths = units.size === 1 ? ofEach('EmissionWavelength')?.map(Number) : undefined;
  return { ...positionsIn(wavelengths, [...units][0]), bandNames: ofEach('Name') };
}

/** Each TiffData element puts a run of planes on a run of pages, of this file or another. */
function pagesOf(root: XmlElement, runs: XmlElement[], letters: string[], lengths: number[]): Stack['pages'] {
  const pages = Array<number | undefined>(product(lengths)).fill(undefined);
  const files = new Set(runs.map((run) => run.text('UUID')));
  for (const run of runs) {
    if (files.size > 1 && ![undefined, root.attribute('UUID')].includes(run.text('UUID'))) continue;
    const number = (name: string, fallback: number) => Number(run.attribute(name) ?? fallback);
    const first = letters.reduce((sum, letter, axis) => sum * lengths[axis] + number(`First${letter}`, 0), 0);
    const count = number('PlaneCount', run.attribute('IFD') === undefined ? pages.length : 1);
    for (let i = 0; first >= 0 && i < count && first + i < pages.length; i++)
      pages[first + i] = number('IFD', 0) + i;
  }
  return pages;
}

function doubtsAbout(path: string, images: number, description: string): Warning[] {
  const warnings: Warning[] = [];
  if (images > 1)
    warnings.push({
      code: 'PAGES_IGNORED',
      message: `${path} holds ${images} OME images, and the first is read`,
    });
  if (description.includes('<ModuloAlong')) {
    const message = `${path} stores a further dimension within its channels, slices or frames (OME Modulo), and the two are not separated. Choose the pages that make one spectrum as the bands (--bands)`;
    warnings.push({ code: 'LAYOUT_GUESSED', message });
  }
  return warnings;
}

/** OME-TIFF describes its images in XML. A page may hold several of the channels, as `samples` a pixel. */
export async function omeStack(
  path: string,
  description: string,
  samples: number,
): Promise<Stack | undefined> {
  if (!/<OME[\s>]/.test(description.slice(0, 4096))) return undefined;
  const root = await parseXml(path, description);
  const images = root.all('Image', 'Pixels');
  const [pixels] = images;
  if (!pixels) return undefined;
  const letters = [...(pixels.attribute('DimensionOrder') ?? '').slice(2)].reverse();
  const lengths = letters.map((letter) =>
    Math.ceil(Number(pixels.attribute(`Size${letter}`)) / (letter === 'C' ? samples : 1)),
  );
  if (letters.toSorted().join('') !== 'CTZ' || !lengths.every((length) => length >= 1))
    throw damaged(path, 'its OME description does not give the order and sizes of its dimensions');
  checkLimit(path, 'XML elements', product(lengths));
  const runs = pixels.all('TiffData').slice(0, product(lengths));
  return {
    writer: 'OME',
    dimensions: letters.map((letter, axis) => ({ name: omeNames[letter], length: lengths[axis] })),
    pages: runs.length > 0 ? pagesOf(root, runs, letters, lengths) : undefined,
    channels: channelsOf(pixels),
    warnings: doubtsAbout(path, images.length, description),
  };
}
