import { extname } from 'node:path';
import { UnmixError } from '../errors.js';
import type { Spectra } from '../types.js';
import { hdf5, mat5, mat73, npy, npz } from './arrays/formats.js';
import { type ByteSource, existingFiles, type OpenFiles } from './bytes/source.js';
import type { Raster } from './cube/raster.js';
import { envi } from './envi/format.js';
import { headerBeside, headerNames, namesTried, notAHeader, rawExtensions } from './envi/locate.js';
import { unsupported } from './faults.js';
import { type Format, type Head, readHead } from './format.js';
import { asd } from './instruments/asd.js';
import type { ReadOptions } from './options.js';
import { refusalOf } from './refusals.js';
import type { ReadSpectraOptions } from './spectra-options.js';
import { text } from './text/format.js';
import { tiff } from './tiff/format.js';

/** The formats with a signature, in the order tried. Raw ENVI samples and plain text have none. */
const formats: Format[] = [tiff, npy, npz, mat5, mat73, hdf5, asd, envi()];

/** Raw samples can look like anything, so their name counts too: scene.csv beside scene.hdr is not its data. */
async function mayBeSamples(path: string): Promise<boolean> {
  const extension = extname(path).toLowerCase();
  const usual = ['', '.gz', ...rawExtensions].includes(extension);
  return usual || (await existingFiles([`${path}.hdr`])).length > 0;
}

async function unsignedFormat(files: OpenFiles, path: string, head: Head): Promise<Format> {
  const refusal = refusalOf(head);
  const isText = !refusal && text.recognises(head);
  if (isText && /\.hdr$/i.test(path)) throw notAHeader(path, head);
  const likely = await mayBeSamples(path);
  const header = likely || !(isText || refusal) ? await headerBeside(files, path) : undefined;
  if (header) return envi(header);
  if (refusal) throw unsupported(path, refusal);
  if (isText || /\.(csv|tsv|txt)$/i.test(path)) return text;
  const tried = namesTried(headerNames(path));
  if (likely) throw new UnmixError('FILE_NOT_FOUND', `Found no ENVI header for ${path}; ${tried}`);
  throw unsupported(
    path,
    `is not a GeoTIFF, MAT, NumPy, HDF5 or text file, and has no ENVI header; ${tried}`,
  );
}

async function formatOf(files: OpenFiles, source: ByteSource): Promise<Format> {
  const head = await readHead(source);
  return formats.find((format) => format.recognises(head)) ?? unsignedFormat(files, source.path, head);
}

export async function rasterAt(files: OpenFiles, path: string, options: ReadOptions): Promise<Raster> {
  const source = await files.open(path);
  const { what, cube } = await formatOf(files, source);
  if (!cube) throw unsupported(path, `is ${what}, which can hold spectra but not a cube`);
  return cube(files, source, options);
}

export async function spectraAt(
  files: OpenFiles,
  path: string,
  options: ReadSpectraOptions,
): Promise<Spectra> {
  const source = await files.open(path);
  const { what, spectra } = await formatOf(files, source);
  if (!spectra) throw unsupported(path, `is ${what}, not a list of spectra`);
  return spectra(files, source, options);
}
