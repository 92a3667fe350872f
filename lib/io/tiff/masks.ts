// Alpha bands, mask pages and mask files.
import type { Warning } from '../../internal/types.js';
import type { ByteSource, OpenFiles } from '../bytes/source.js';
import { sizeInWords } from '../cube/checks.js';
import { jointMask, maskInBand } from '../cube/mask.js';
import { amended, type Raster } from '../cube/raster.js';
import { inBothCases } from '../envi/locate.js';
import { ignored } from '../faults.js';
import type { Tags } from './directories.js';
import { type Page, readPages } from './directories.js';
import { orderOf, sizeOf } from './page.js';
import { rasterOf, samplesOf } from './samples.js';
import type { Choice } from './stack-choice.js';

const ExtraSample = { premultipliedAlpha: 1, alpha: 2 };

/** The samples of a pixel that are alpha. Writers call the last of four so unless told otherwise, hence the doubt. */
export function alphaOf(
  path: string,
  { pages: [{ tags }], stack }: Choice,
): { alphaBands: number[]; warnings: Warning[] } {
  const { bands } = sizeOf(tags);
  const extras = tags.numbers('extraSamples')?.slice(0, bands - 1) ?? [];
  const alphaBands = extras.flatMap((kind, i) =>
    Object.values(ExtraSample).includes(kind) ? [bands - extras.length + i] : [],
  );
  if (bands !== 4 || alphaBands.join() !== '3') return { alphaBands, warnings: [] };
  const isData = stack?.writer === 'tifffile';
  const message = isData
    ? `${path} marks its fourth band as transparency (alpha). The program tifffile does that with any image of four bands, so the band is read as data. If it really is transparency, leave it out (--bands 0-2)`
    : `${path} calls its fourth band alpha, so it is used as a mask. If it is data, such as near infrared, convert the file with gdal_translate -colorinterp_4 undefined`;
  return { alphaBands: isData ? [] : alphaBands, warnings: [{ code: 'ALPHA_GUESSED', message }] };
}

function masked(raster: Raster, source: ByteSource, tags: Tags): Raster {
  const mask = rasterOf(source.path, samplesOf(source, [tags]), orderOf(tags));
  if (sizeInWords(mask.size) !== sizeInWords(raster.size)) {
    const message = `The mask in ${source.path} has ${sizeInWords(mask.size)} and the image ${sizeInWords(raster.size)}, so it is ignored`;
    return amended(raster, { warnings: [ignored(message)] });
  }
  const readers = Array.from({ length: mask.size.bands }, (_, band) => maskInBand(mask, band));
  return { ...amended(raster, mask), readMask: jointMask(raster.readMask, ...readers) };
}

/** With the page's own mask, or else the one that GDAL keeps beside the file. */
export async function withMask(
  raster: Raster,
  files: OpenFiles,
  source: ByteSource,
  page: Page,
): Promise<Raster> {
  if (page.mask) return masked(raster, source, page.mask);
  const beside = await files.openFirst(inBothCases(source.path, ['.msk']));
  return beside ? masked(raster, beside, (await readPages(beside))[0].tags) : raster;
}
