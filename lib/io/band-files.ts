// A band a file, or a few: named one by one, by a pattern, or in a text file.
import { basename, dirname, join } from 'node:path';
import { UnmixError } from '../internal/errors.js';
import { pathNamedIn } from './access.js';
import { type OpenFiles, readBytes } from './bytes/source.js';
import { lieApart, sizeInWords } from './cube/checks.js';
import { amended, type Raster } from './cube/raster.js';
import { stackBands } from './cube/stack.js';
import { withoutExtension } from './envi/locate.js';
import { hasCode, unsupported } from './faults.js';
import type { Format, Head, OpenNamed } from './format.js';
import { checkLimit } from './limits.js';
import type { ReadOptions } from './options.js';
import { decodeText } from './text/decode.js';

const SIDE_FILE = /\.(xml|json|ovr|msk|tfw|tifw|wld|prj|sta|enp)$/i;
const IMAGE_FILE = /\.(tiff?|hdr|img|dat|raw|bsq|bil|bip|vrt|nc4?|h5|he5|hdf5?|np[yz]|mat|jp2|png)$/i;
const ALIGN = 'Put them on one grid with gdalbuildvrt -separate -resolution highest, and open the VRT';

/** Opens a file that should be an image, although a bare matrix would pass for a list of spectra. */
export async function openImage(path: string, options: ReadOptions, open: OpenNamed): Promise<Raster> {
  if (options.layout ?? options.size) return open(path, options);
  const asPlane = (): Promise<Raster> => open(path, { ...options, layout: 'height,width' });
  try {
    const raster = await open(path, options);
    if (!(raster.layout?.includes('pixels') && raster.size.height === 1)) return raster;
  } catch (error) {
    if (!hasCode(error, 'AMBIGUOUS_FILE')) throw error;
    return asPlane().catch(() => Promise.reject(error));
  }
  return asPlane();
}

export async function stackFiles(paths: string[], options: ReadOptions, open: OpenNamed): Promise<Raster> {
  const rasters: Raster[] = [];
  for (const path of paths) {
    const raster = await (paths.length > 1 ? openImage(path, options, open) : open(path, options));
    const [first = raster] = rasters;
    if (sizeInWords(raster.size) !== sizeInWords(first.size)) {
      throw unsupported(
        path,
        `has ${sizeInWords(raster.size)}, but ${paths[0]} has ${sizeInWords(first.size)}. ${ALIGN}`,
      );
    }
    if (lieApart(first, raster))
      throw unsupported(path, `does not cover the same ground as ${paths[0]}. ${ALIGN}`);
    // A header and its data file are one image.
    if (rasters.some(({ files }) => files[0] === raster.files[0])) continue;
    const { bandNames = raster.size.bands === 1 ? [withoutExtension(basename(path))] : undefined } =
      raster.metadata;
    rasters.push(amended(raster, { metadata: { bandNames } }));
  }
  return rasters.length === 1 ? rasters[0] : stackBands(rasters.map((raster) => ({ raster })));
}

export function isPattern(path: string): boolean {
  return /[*?]/.test(basename(path)) && !path.includes('://');
}

/** Whether a name fits a pattern. It goes back to the last `*` only, so no pattern takes long. */
function fits(name: string, pattern: string): boolean {
  let [at, afterStar, resume] = [0, -1, 0];
  for (let letter = 0; letter < name.length; ) {
    if (pattern[at] === '*') [afterStar, resume] = [++at, letter];
    else if (pattern[at] === '?' || pattern[at] === name[letter]) [at, letter] = [at + 1, letter + 1];
    else if (afterStar >= 0) [at, letter] = [afterStar, ++resume];
    else return false;
  }
  return /^\**$/.test(pattern.slice(at));
}

function isHeader(name: string): boolean {
  return /\.hdr$/i.test(name);
}

/** In the order of the numbers in their names: B2, B8, B8A, B9, B11. */
export async function filesMatching(files: OpenFiles, pattern: string): Promise<string[]> {
  const folder = dirname(pattern);
  const names = (await files.namesIn(folder)).filter(
    (name) => !name.startsWith('.') && !SIDE_FILE.test(name) && fits(name, basename(pattern)),
  );
  if (names.length === 0) throw new UnmixError('FILE_NOT_FOUND', `No file matches ${pattern}`);
  const dataNames = new Set(names.flatMap((name) => (isHeader(name) ? [] : [name, withoutExtension(name)])));
  const images = names.filter((name) => !(isHeader(name) && dataNames.has(withoutExtension(name))));
  return images.sort(new Intl.Collator('en', { numeric: true }).compare).map((name) => join(folder, name));
}

export function namesListed(text: string): string[] {
  const lines = text.split(/[\r\n]+/).map((line) => line.trim().replace(/^"(.*)"$/, '$1'));
  return lines.filter((line) => line !== '' && !line.startsWith('#'));
}

function listsImages({ text = '' }: Head): boolean {
  const names = namesListed(text);
  // The head may end within the last line.
  const whole = names.length > 1 ? names.slice(0, -1) : names;
  return names.length > 0 && whole.every((name) => IMAGE_FILE.test(name) && !/[\t,;]|^[\d.]+ /.test(name));
}

export const fileList: Format = {
  what: 'a list of image files',
  isList: true,
  recognises: listsImages,
  async cube(_, source, options, open) {
    checkLimit(source.path, 'bytes of header', source.size);
    const names = namesListed(decodeText(await readBytes(source, 0, source.size)));
    checkLimit(source.path, 'files', names.length);
    const paths = names.map((name) => pathNamedIn(source.path, name));
    return amended(await stackFiles(paths, options, open), { files: [source.path] });
  },
};
