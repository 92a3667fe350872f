import { extname } from 'node:path';
import { UnmixError } from '../errors.js';
import type { Container } from './arrays/container.js';
import { type ByteSource, existingFiles, type OpenFiles } from './bytes/source.js';
import { detect } from './detect.js';
import { type Header, readHeader } from './envi/header.js';
import {
  dataBeside,
  describesTiff,
  headerBeside,
  headerNames,
  namesTried,
  rawExtensions,
} from './envi/locate.js';
import { unsupported, wrongOption } from './faults.js';
import { openHdf5 } from './hdf5/read.js';
import { openMat5 } from './mat/read.js';
import { openNpy, openNpz } from './npy/read.js';

/** What a path turned out to be, with the side files that belong to it. */
export type Input =
  | { kind: 'arrays'; container: Container }
  | { kind: 'envi'; header: Header; data?: ByteSource }
  | { kind: 'tiff'; source: ByteSource; header?: Header }
  | { kind: 'text'; source: ByteSource };

async function fromHeader(files: OpenFiles, header: Header): Promise<Input> {
  const tiff = describesTiff(header) && (await dataBeside(files, header));
  return tiff && !(tiff instanceof Error) ? { kind: 'tiff', source: tiff, header } : { kind: 'envi', header };
}

/** Raw samples can look like anything, so their name counts too: scene.csv beside scene.hdr is not its data. */
async function mayBeSamples(path: string): Promise<boolean> {
  const extension = extname(path).toLowerCase();
  const usual = ['', '.gz', ...rawExtensions].includes(extension);
  return usual || (await existingFiles([`${path}.hdr`])).length > 0;
}

async function fromUnsigned(
  files: OpenFiles,
  source: ByteSource,
  isText: boolean,
  refusal?: string,
): Promise<Input> {
  const { path } = source;
  const likely = await mayBeSamples(path);
  const header = likely || !(isText || refusal) ? await headerBeside(files, path) : undefined;
  if (header) return { kind: 'envi', header, data: source };
  if (isText || (!refusal && /\.(csv|tsv|txt)$/i.test(path))) return { kind: 'text', source };
  if (refusal) throw unsupported(path, refusal);
  const tried = namesTried(headerNames(path));
  if (likely) throw new UnmixError('FILE_NOT_FOUND', `Found no ENVI header for ${path}; ${tried}`);
  throw unsupported(
    path,
    `is not a GeoTIFF, MAT, NumPy, HDF5 or text file, and has no ENVI header; ${tried}`,
  );
}

export async function openInput(files: OpenFiles, path: string): Promise<Input> {
  const source = await files.open(path);
  const { content, refusal } = await detect(source);
  switch (content) {
    case 'envi-header':
      return fromHeader(files, await readHeader(source));
    case 'tiff':
      return { kind: 'tiff', source, header: await headerBeside(files, path, true) };
    case 'npy':
      return { kind: 'arrays', container: await openNpy(source) };
    case 'zip':
      return { kind: 'arrays', container: await openNpz(source) };
    case 'mat5':
      return { kind: 'arrays', container: await openMat5(source) };
    case 'mat73':
    case 'hdf5':
      return { kind: 'arrays', container: await openHdf5(files, source, content === 'mat73') };
    default:
      if (content === 'text' && /\.hdr$/i.test(path)) {
        throw unsupported(path, 'is not an ENVI header: it does not start with "ENVI"');
      }
      return fromUnsigned(files, source, content === 'text', refusal);
  }
}

/** An option that cannot apply is refused rather than ignored. */
export function refuseOptions(path: string, options: Record<string, unknown>): void {
  const given = Object.keys(options).find((name) => options[name] !== undefined);
  if (given)
    throw wrongOption(path, `is not a MAT, NumPy or HDF5 file, so the ${given} option does not apply`);
}
