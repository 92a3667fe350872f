// From a path to a raster: the file's format, then its side files, then its sensor's conventions.
import { resolve } from 'node:path';
import { filesMatching, isPattern, stackFiles } from './band-files.js';
import { existingFiles, type OpenFiles } from './bytes/source.js';
import { withSensorConventions } from './conventions/rasters.js';
import type { Raster } from './cube/raster.js';
import { damaged, unsupported } from './faults.js';
import type { OpenNamed } from './format.js';
import { openFormat } from './formats.js';
import { withAuxXml } from './gdal/aux-xml.js';
import { checkLimit } from './limits.js';
import type { ReadOptions } from './options.js';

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
