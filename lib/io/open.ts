// From a path to a raster: the file's format, then its side files, then its sensor's conventions.
import { extname, resolve } from 'node:path';
import { UnmixError } from '../internal/errors.js';
import type { Spectra } from '../internal/types.js';
import { hdf5, mat5, mat73, npy, npz } from './arrays/formats.js';
import { fileList, filesMatching, isPattern, stackFiles } from './band-files.js';
import { type ByteSource, existingFiles, type OpenFiles } from './bytes/source.js';
import { withSensorConventions } from './conventions/rasters.js';
import type { Raster } from './cube/raster.js';
import { envi } from './envi/format.js';
import { headerBeside, headerNames, namesTried, notAHeader, rawExtensions } from './envi/locate.js';
import { damaged, unsupported } from './faults.js';
import { type Format, type Head, type OpenNamed, readHead } from './format.js';
import { withAuxXml } from './gdal/aux-xml.js';
import { vrt } from './gdal/vrt.js';
import { asd } from './instruments/asd.js';
import { checkLimit } from './limits.js';
import type { ReadOptions, ReadSpectraOptions } from './options.js';
import { explained, refusalOf, refusalOfArchive } from './refusals.js';
import { text } from './text/read.js';
import { tiff } from './tiff/read.js';

/** The formats with a signature, in the order tried. Raw ENVI samples and plain text have none. */
const formats: Format[] = [tiff, npy, npz, mat5, mat73, hdf5, asd, envi(), vrt, fileList];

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
    `is not a GeoTIFF, MAT, NumPy, HDF5 or text file, and has no ENVI header; ${tried}. If GDAL reads it, convert it with gdal_translate -of ENVI`,
  );
}

export async function openFormat(
  files: OpenFiles,
  path: string,
): Promise<{ source: ByteSource; format: Format }> {
  const source = await files.open(path).catch(async (error) => Promise.reject(await explained(path, error)));
  const head = await readHead(source);
  const archive = refusalOfArchive(head);
  if (archive) throw unsupported(path, archive);
  return {
    source,
    format: formats.find(({ recognises }) => recognises(head)) ?? (await unsignedFormat(files, path, head)),
  };
}

export async function spectraAt(
  files: OpenFiles,
  path: string,
  options: ReadSpectraOptions,
): Promise<Spectra> {
  const {
    source,
    format: { what, spectra },
  } = await openFormat(files, path);
  if (!spectra) throw unsupported(path, `is ${what}, not a list of spectra`);
  return spectra(files, source, options);
}

/** `namedBy` has the files through which the next one is reached. */
function opener(files: OpenFiles, namedBy: string[]): OpenNamed {
  return async (path, options = {}) => {
    if (namedBy.includes(resolve(path))) throw damaged(path, 'it refers to itself');
    checkLimit(path, 'levels of nesting', namedBy.length + 1);
    const { source, format } = await openFormat(files, path);
    if (!format.cube) throw unsupported(path, `is ${format.what}, which can hold spectra but not a cube`);
    const raster = await format.cube(files, source, options, opener(files, [...namedBy, resolve(path)]));
    // The members of a list have been through what follows.
    return format.isList ? raster : withSensorConventions(files, await withAuxXml(files, raster));
  };
}

/** Several paths, or a pattern that is no file's own name, give the bands of all those files. */
export async function rasterAt(
  files: OpenFiles,
  path: string | string[],
  options: ReadOptions,
): Promise<Raster> {
  const open = opener(files, []);
  if (Array.isArray(path)) return stackFiles(path, options, open);
  if (!isPattern(path) || (await existingFiles([path])).length > 0) return open(path, options);
  return stackFiles(await filesMatching(files, path), options, open);
}
