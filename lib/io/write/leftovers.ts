// The parts of an earlier cube that writing would not replace, and that a reader would take for the new one's.
import { lstatSync } from 'node:fs';
import { resolve } from 'node:path';
import { UnmixError } from '../../internal/errors.js';
import { existingFiles, OpenFiles } from '../bytes/source.js';
import { readHeader } from '../envi/header.js';
import { dataBeside, describesTiff, headerNames, inBothCases, withoutExtension } from '../envi/locate.js';
import { openEnvi } from '../envi/read.js';
import type { Plan } from './plan.js';

const isTiff = (path: string): boolean => /\.tiff?$/i.test(path);
const existing = async (paths: string[]): Promise<string[]> =>
  (await existingFiles(paths)).map(({ path }) => path);

/** On macOS and Windows, names that differ only in case are usually one file. */
function isSame(left: string, right = ''): boolean {
  const [a, b] = [resolve(left), resolve(right)];
  if (a === b || a.toLowerCase() !== b.toLowerCase()) return a === b;
  const [first, second] = [a, b].map((path) => lstatSync(path, { bigint: true, throwIfNoEntry: false }));
  return first !== undefined && first.ino === second?.ino;
}

/** What GDAL, QGIS and ENVI keep beside a raster: gains, statistics, overviews, a mask, a header, a position. */
export function sideFilesOf(path: string): string[] {
  const worldFiles = isTiff(path)
    ? inBothCases(withoutExtension(path), ['.tfw', '.tifw', '.tiffw', '.wld'])
    : [];
  return [...inBothCases(path, ['.aux.xml', '.ovr', '.msk', '.hdr']), ...worldFiles];
}

/** The file that a header leads to. Fails if that cannot be told. */
async function dataOf(headerPath: string): Promise<string | undefined> {
  const files = new OpenFiles({});
  try {
    const header = await readHeader(await files.open(headerPath));
    if (describesTiff(header)) return Reflect.get(await dataBeside(files, header), 'path');
    return (await openEnvi(files, header)).files.find((path) => path !== headerPath);
  } finally {
    await files.close();
  }
}

/** `x.hdr` can be the header of `x.img`, `x.dat` or `x.tif`, so only its old data tells whose it is. */
async function leftoversOfHeader(headerPath: string, { dataPath, header }: Plan): Promise<string[]> {
  const data = (await dataOf(headerPath)) ?? dataPath;
  if (!isSame(headerPath, header?.path)) return isSame(data, dataPath) ? [headerPath] : [];
  if (isSame(data, dataPath) || isTiff(data)) return [];
  const otherHeaders = (await existing(headerNames(data))).filter((path) => !isSame(path, headerPath));
  return otherHeaders.length > 0 ? [] : [data, ...(await existing(sideFilesOf(data)))];
}

/** `bytes` is the size of the new data. */
export async function leftoversOf(plan: Plan, bytes: number): Promise<string[]> {
  const { dataPath, header } = plan;
  if (!header && !isTiff(dataPath)) return [];
  const found = await existing(sideFilesOf(dataPath));
  for (const path of await existing(headerNames(dataPath)))
    found.push(...(await leftoversOfHeader(path, plan).catch(() => [])));
  const isOther = (path: string): boolean => !isSame(path, dataPath) && !isSame(path, header?.path);

  // A header's name without `.hdr` comes first among its data files, and this one may be anybody's.
  const [bare] = header ? await existingFiles([withoutExtension(header.path)]) : [];
  if (bare?.size === bytes && isOther(bare.path) && !found.includes(bare.path)) {
    throw new UnmixError(
      'OUTPUT_EXISTS',
      `${bare.path} would be read in place of ${dataPath}. Move it, or choose another name`,
    );
  }
  return [...new Set(found)].filter(isOther);
}
