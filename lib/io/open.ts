// From a path to a raster: the file's format, then its side files, then its sensor's conventions.
import { extname, resolve } from 'node:path';
import { UnmixError } from '../internal/errors.js';
import { volume } from '../internal/geometry.js';
import type { GeoTransform, Spectra } from '../internal/types.js';
import { type FileSource, isUrl } from './access.js';
import { hdf5, mat5, mat73, npy, npz, zarr } from './arrays/formats.js';
import { fileList, filesMatching, isPattern, stackFiles } from './band-files.js';
import { bytesOf } from './bytes/samples.js';
import { type ByteSource, existingFiles, type OpenFiles, withoutBytes } from './bytes/source.js';
import { withSensorConventions } from './conventions/rasters.js';
import { checkSize, sizeInWords } from './cube/checks.js';
import { amended, type Raster } from './cube/raster.js';
import { areaOf } from './cube/selection.js';
import { envi } from './envi/format.js';
import { isEnviHeader } from './envi/header.js';
import {
  headerBeside,
  headerNames,
  inBothCases,
  namesTried,
  notAHeader,
  rawExtensions,
} from './envi/locate.js';
import { damaged, unsupported, wrongOption } from './faults.js';
import { type Format, type Head, type OpenNamed, readHead } from './format.js';
import { withAuxXml } from './gdal/aux-xml.js';
import { vrt } from './gdal/vrt.js';
import { asd } from './instruments/asd.js';
import { checkClaim, checkLimit, mostClaimed } from './limits.js';
import type { ReadOptions, ReadSpectraOptions } from './options.js';
import { explained, isFolder, refusalOf, refusalOfArchive } from './refusals.js';
import { pixelsAsSpectra, spectraAsRow } from './spectra-matrix.js';
import { text } from './text/read.js';
import { tiff } from './tiff/read.js';
import { ROOT_FILE, storeAt } from './zarr/store.js';

/** The formats with a signature, in the order tried. Raw ENVI samples and plain text have none. */
const formats: Format[] = [tiff, zarr(), npy, npz, mat5, mat73, hdf5, asd, envi(), vrt, fileList];

/** Raw samples can look like anything, so their name counts too: scene.csv beside scene.hdr is not its data. */
async function mayBeSamples(files: OpenFiles, path: string): Promise<boolean> {
  const extension = extname(path).toLowerCase();
  const usual = ['', '.gz', ...rawExtensions].includes(extension);
  return usual || (await files.existing([`${path}.hdr`])).length > 0;
}

async function unsignedFormat(files: OpenFiles, path: string, head: Head): Promise<Format> {
  const refusal = refusalOf(head);
  const isText = !refusal && text.recognises(head);
  if (isText && /\.hdr$/i.test(path)) throw notAHeader(path, head);
  const likely = await mayBeSamples(files, path);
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

interface Opened {
  source: ByteSource;
  format: Format;
}

async function openStore(files: OpenFiles, path: string): Promise<Opened | undefined> {
  const store = await storeAt(files, path);
  return store && { source: withoutBytes(store), format: zarr(store) };
}

export async function openFormat(files: OpenFiles, path: string): Promise<Opened> {
  // A store is a folder, which a server shows in any of several ways, or not at all.
  const isNamedAsStore = /\.zarr[\\/]?$/i.test(path) || ROOT_FILE.test(path);
  const named = isNamedAsStore ? await openStore(files, path) : undefined;
  if (named) return named;
  let source: ByteSource;
  try {
    source = await files.open(path);
  } catch (error) {
    const mayBeStore = !isNamedAsStore && (isUrl(path) ? files.isRefusal(error) : isFolder(error));
    return (mayBeStore && (await openStore(files, path))) || Promise.reject(explained(path, error));
  }
  const head = await readHead(source);
  const archive = !zarr().recognises(head) && refusalOfArchive(head);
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
  const { source, format } = await openFormat(files, path);
  if (format.spectra) return format.spectra(files, source, options);
  return pixelsAsSpectra(await rasterAt(files, path, { variable: options.variable }));
}

/** Asked for one after the other, as the readers come to them, each would cost a round trip. */
function askForSideFiles(files: OpenFiles, path: string): void {
  if (!isUrl(path) || !/\.tiff?$/i.test(path)) return;
  // A failure shows when a reader asks again.
  files.open(path).catch(() => {});
  files.existing([...headerNames(path), ...inBothCases(path, ['.msk', '.aux.xml'])]).catch(() => {});
}

/** Done last, because side files place the full image too. */
function atOverview(raster: Raster, { overview }: ReadOptions): Raster {
  const { files, size, fullSize, metadata } = raster;
  if (!overview) return raster;
  if (!fullSize) throw wrongOption(files[0], 'has no overviews. Only those of a GeoTIFF are read');
  const t = metadata.georeference?.transform;
  if (!t) return raster;
  const [x, y] = [fullSize.width / size.width, fullSize.height / size.height];
  const transform: GeoTransform = [t[0], t[1] * x, t[2] * y, t[3], t[4] * x, t[5] * y];
  return amended(raster, { metadata: { georeference: { ...metadata.georeference, transform } } });
}

/** `namedBy` has the files through which the next one is reached. */
function opener(files: OpenFiles, namedBy: string[], takesSpectra = false): OpenNamed {
  return async (path, options = {}) => {
    if (namedBy.includes(resolve(path))) throw damaged(path, 'it refers to itself');
    checkLimit(path, 'levels of nesting', namedBy.length + 1);
    askForSideFiles(files, path);
    const { source, format } = await openFormat(files, path);
    const raster = await format.cube?.(files, source, options, opener(files, [...namedBy, resolve(path)]));
    if (!raster && takesSpectra && format.cube) {
      const spectra = await spectraAt(files, path, { variable: options.variable, layout: options.layout });
      return spectraAsRow(path, format === text ? 'text' : 'envi', spectra);
    }
    if (!raster) throw unsupported(path, `is ${format.what}, which can hold spectra but not a cube`);
    // The members of a list have been through what follows.
    if (format.isList) return raster;
    const completed = await withSensorConventions(files, await withAuxXml(files, raster));
    return atOverview({ ...completed, fullSize: raster.fullSize }, options);
  };
}

/** The names of the caller's sources. Bytes have no neighbours, so an ENVI header is paired with its data here. */
export async function admitScene(
  files: OpenFiles,
  given: FileSource | FileSource[],
): Promise<string | string[]> {
  if (!Array.isArray(given)) return files.admit(given);
  const names: string[] = [];
  for (const source of given) names.push(await files.admit(source));
  if (names.length !== 2 || given.some((source) => typeof source === 'string')) return names;
  const heads = await Promise.all(names.map(async (name) => readHead(await files.open(name))));
  const header = heads.findIndex(isEnviHeader);
  if (header < 0) return names;
  await files.admit(given[1 - header], 'scene.img');
  return files.admit(given[header], 'scene.hdr');
}

/** Some formats need store nothing for an empty part, so a few bytes can declare an image that takes days to read. */
async function checkSubstance(files: OpenFiles, raster: Raster, options: ReadOptions): Promise<void> {
  const { format, size, sampleType, missingData } = raster;
  if (!['geotiff', 'hdf5', 'mat', 'vrt'].includes(format) || missingData) return;
  checkSize(raster.files[0], size, sampleType);
  const bytes = volume({ ...size, ...areaOf(raster, options) }) * bytesOf(sampleType);
  let stored = 0;
  for (const path of raster.files)
    if (bytes > mostClaimed('of samples', stored)) stored += (await files.open(path)).size;
  const advice = `It has ${sizeInWords(size)}, nearly all empty; give the window (--window) that holds data`;
  checkClaim(raster.files[0], 'of samples', bytes, stored, advice);
}

/**
 * Several paths, or a pattern that is no file's own name, give the bands of all those files.
 * With `takesSpectra`, a table or a library is an image of one row.
 */
export async function rasterAt(
  files: OpenFiles,
  path: string | string[],
  options: ReadOptions,
  takesSpectra = false,
): Promise<Raster> {
  const isOne = !Array.isArray(path) && (!isPattern(path) || (await existingFiles([path])).length > 0);
  const raster = isOne
    ? await opener(files, [], takesSpectra)(path, options)
    : await stackFiles(
        Array.isArray(path) ? path : await filesMatching(files, path),
        options,
        opener(files, []),
      );
  await checkSubstance(files, raster, options);
  return raster;
}
