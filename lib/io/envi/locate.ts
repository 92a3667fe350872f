import { basename, dirname, extname, join } from 'node:path';
import { UnmixError } from '../../internal/errors.js';
import type { ByteSource, OpenFiles } from '../bytes/source.js';
import { ambiguous, listed, unsupported } from '../faults.js';
import { type Head, readHead } from '../format.js';
import { refusalOf } from '../refusals.js';
import { type Header, isEnviHeader, readHeader } from './header.js';

export const rawExtensions = [
  '.img',
  '.dat',
  '.raw',
  '.bsq',
  '.bil',
  '.bip',
  '.bin',
  '.sli',
  '.spec',
  '.cube',
  '.envi',
  '.pix',
  '.hyspex',
];

export function withoutExtension(path: string): string {
  return path.slice(0, path.length - extname(path).length);
}

export function inBothCases(stem: string, extensions: string[]): string[] {
  const spellings = [...extensions, ...extensions.map((extension) => extension.toUpperCase())];
  return [...new Set(spellings)].map((extension) => stem + extension);
}

export function headerNames(dataPath: string): string[] {
  const unzipped = dataPath.replace(/\.gz$/i, '');
  const stems = new Set([dataPath, unzipped, withoutExtension(unzipped)]);
  return [...stems].flatMap((stem) => inBothCases(stem, ['.hdr'])).filter((name) => name !== dataPath);
}

export function namesTried(paths: string[]): string {
  const names = paths.map((path) => basename(path)).filter((name) => !/\.[A-Z]{2,4}$/.test(name));
  return `tried ${names.join(', ')}`;
}

export function notAHeader(path: string, head: Head): UnmixError {
  return unsupported(path, refusalOf(head) ?? 'is not an ENVI header: it does not start with "ENVI"');
}

/** The ENVI header beside a data file, if there is one. Unless `optional`, a header of another kind is an error. */
export async function headerBeside(
  files: OpenFiles,
  dataPath: string,
  optional = false,
): Promise<Header | undefined> {
  const source = await files.openFirst(headerNames(dataPath));
  if (!source) return undefined;
  const head = await readHead(source);
  if (isEnviHeader(head)) return readHeader(source);
  if (optional) return undefined;
  throw notAHeader(source.path, head);
}

export function describesTiff(header: Header): boolean {
  return /tif/i.test(header.text('file type') ?? '');
}

/** Files of the header's name with any other extension, and the one that it names. Their size has to tell. */
async function otherCandidates(files: OpenFiles, header: Header): Promise<{ path: string; size: number }[]> {
  const [folder, stem] = [dirname(header.path), basename(withoutExtension(header.path))];
  // A header can be described alone, even where its folder may not be listed.
  const names = await files.namesIn(folder).catch((): string[] => []);
  // The writer's own folder means nothing once the files have moved.
  const named = header.text('data file')?.split(/[\\/]/).pop();
  const isCandidate = (name: string): boolean =>
    name === named || (withoutExtension(name) === stem && !/\.hdr$/i.test(name));
  return files.existing(names.filter(isCandidate).map((name) => join(folder, name)));
}

/** The data file of a header, or the error to give when its samples are asked for. */
export async function dataBeside(
  files: OpenFiles,
  header: Header,
  bytes?: number,
): Promise<ByteSource | Error> {
  const stem = withoutExtension(header.path);
  const extensions = describesTiff(header) ? ['.tif', '.tiff'] : [...rawExtensions, '.gz', '.img.gz'];
  const names = inBothCases(stem, ['', ...extensions]).filter((name) => name !== header.path);
  const usual = await files.existing(names);
  const others = usual.length > 0 ? [] : await otherCandidates(files, header);
  const found = [...usual, ...others.filter(({ size }) => size === bytes)];
  if (found.length === 0) {
    const sizes = listed(
      others.map(({ path, size }) => `${basename(path)} has ${size}`),
      5,
    );
    const near =
      bytes && sizes
        ? `. It describes ${bytes} bytes, but ${sizes}. If that is the data, name it instead`
        : '';
    return new UnmixError(
      'FILE_NOT_FOUND',
      `Found no data file for ${header.path}; ${namesTried(names)}${near}`,
    );
  }
  // Where the file system ignores case, each file is found twice.
  const distinct = found.filter(
    ({ path }, i) => !found.slice(0, i).some((other) => other.path.toLowerCase() === path.toLowerCase()),
  );
  const fitting = distinct.filter(({ size }) => size === bytes);
  if (fitting.length > 1 && fitting[0].path !== stem) {
    const choices = fitting.map(({ path }) => basename(path)).join(' or ');
    throw ambiguous(header.path, `could describe ${choices}. Name the data file instead`);
  }
  return files.open((fitting[0] ?? found[0]).path);
}
