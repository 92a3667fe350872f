import type { Warning } from '../../../internal/types.js';
import { product } from '../../bytes/samples.js';
import type { Metadata } from '../../cube/raster.js';
import { damaged } from '../../faults.js';
import { checkLimit } from '../../limits.js';
import { positionsIn } from '../../wavelengths.js';
import { parseXml, type XmlElement } from '../../xml.js';
import type { Stack } from './stack.js';

const names: Record<string, string> = { C: 'channel', Z: 'slice', T: 'frame' };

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
    const message = `${path} folds a further dimension into its channels, slices or frames (OME Modulo), and it is not unfolded. Pick the spectrum's pages with bands (--bands)`;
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
    dimensions: letters.map((letter, axis) => ({ name: names[letter], length: lengths[axis] })),
    pages: runs.length > 0 ? pagesOf(root, runs, letters, lengths) : undefined,
    channels: channelsOf(pixels),
    warnings: doubtsAbout(path, images.length, description),
  };
}
