import { checkOptions } from '../internal/check.js';
import { UnmixError } from '../internal/errors.js';
import { markAsOurs } from '../internal/own.js';
import type {
  Cube,
  CubeDescription,
  FileCube,
  Interleave,
  SampleType,
  Warning,
  Window,
} from '../internal/types.js';
import { checkSource, type FileSource } from './access.js';
import { OpenFiles } from './bytes/source.js';
import type { Raster } from './cube/raster.js';
import { Selection } from './cube/selection.js';
import { withoutUndefined } from './faults.js';
import { admitScene, rasterAt } from './open.js';
import type { FileFormat } from './options.js';
import { type ReadOptions, readOptions, readRules } from './options.js';
import { sceneSource } from './rules.js';
import { withSupplied } from './supplied/index.js';

/** The cube that `readCube` would give with the same options, and where it comes from. Plain JSON. */
export interface FileDescription extends CubeDescription {
  format: FileFormat;
  sampleType: SampleType;
  interleave: Interleave;
  /** Every file that is read, the one with the samples first. */
  files: string[];
  /** True for an ENVI header whose data file is missing. */
  headerOnly: boolean;
  /** The array chosen in a MAT, NPZ or HDF5 file. */
  variable?: string;
  /** How the axes of an array were understood. */
  layout?: string;
  /** The sensor whose product this was recognised as, such as 'EMIT'. */
  sensor?: string;
  /** The size of each of a GeoTIFF's overviews, from level 1 on. */
  overviews?: { width: number; height: number }[];
  /** Each doubt about how the file is read, and what it says that could not be used. */
  warnings: Warning[];
}

function descriptionOf(raster: Raster, selection: Selection): FileDescription {
  const { description, sampleType, interleave, warnings } = selection;
  const { format, files, variable, layout, sensor, overviews } = raster;
  const origin = { files, headerOnly: raster.missingData !== undefined, variable, layout, sensor, overviews };
  return withoutUndefined({ format, ...description, sampleType, interleave, ...origin, warnings });
}

function fileCubeOf(path: string, files: OpenFiles, selection: Selection): FileCube {
  let closed = false;
  return {
    ...selection.description,
    sampleType: selection.sampleType,
    ...withoutUndefined({ blockSize: selection.blockSize, blockOffset: selection.blockOffset }),
    read: markAsOurs(async (window?: Window) => {
      if (closed) throw new UnmixError('FILE_UNREADABLE', `Cannot read ${path}: it has been closed`);
      const pixels = await selection.read(window);
      files.requireUnchanged();
      return pixels;
    }),
    close() {
      closed = true;
      return files.close();
    },
  };
}

/** What `describeFile` and `openCube` give, from one opening. */
export interface OpenScene {
  description: FileDescription;
  cube: FileCube;
  /** Where the cube lies in its file. */
  area: Window;
  /** Of one of its URLs, as the server told it. */
  versionOf(url: string): string;
}

/** The options that name files may be URLs too. */
async function withFilesAdmitted(files: OpenFiles, options: ReadOptions): Promise<ReadOptions> {
  const admitted = { ...options };
  for (const [name, value] of Object.entries(options)) {
    if (typeof value === 'string' && Reflect.get(readOptions, name)?.namesFile)
      Reflect.set(admitted, name, await files.admit(value));
  }
  return admitted;
}

/** The cube must be closed even if its data is missing. */
export async function openScene(
  source: FileSource | FileSource[],
  given: ReadOptions,
): Promise<OpenScene & { missingData?: Error }> {
  checkSource(source, sceneSource);
  const checked = checkOptions(given, readRules);
  const files = new OpenFiles(checked);
  try {
    const path = await admitScene(files, source);
    const options = await withFilesAdmitted(files, checked);
    const raster = await withSupplied(files, await rasterAt(files, path, options, true), options);
    const selection = new Selection(raster, options);
    const cube = fileCubeOf(String(path), files, selection);
    return {
      description: descriptionOf(raster, selection),
      cube,
      area: selection.area,
      missingData: raster.missingData,
      versionOf: (url) => files.versionOf(url),
    };
  } catch (error) {
    await files.close();
    throw error;
  }
}

/**
 * Describes a cube without reading its samples. An ENVI header alone is enough.
 *
 * @example
 * const { width, height, bands, warnings } = await describeFile('scene.hdr');
 */
export async function describeFile(
  source: FileSource | FileSource[],
  options: ReadOptions = {},
): Promise<FileDescription> {
  const { description, cube } = await openScene(source, options);
  await cube.close();
  return description;
}

/**
 * Opens a cube that stays in its file and is read a window at a time. Close it when done.
 *
 * @example
 * const scene = await openCube('scene.tif');
 * try {
 *   const corner = await scene.read({ x: 0, y: 0, width: 256, height: 256 });
 * } finally {
 *   await scene.close();
 * }
 */
export async function openCube(
  source: FileSource | FileSource[],
  options: ReadOptions = {},
): Promise<FileCube> {
  const { cube, missingData } = await openScene(source, options);
  if (!missingData) return cube;
  await cube.close();
  throw missingData;
}

/**
 * Reads a cube from an ENVI, GeoTIFF, VRT, MAT, NPY, NPZ, HDF5 or NetCDF file, a Zarr store or a text map,
 * given by its path, its URL or its bytes. Several files, or a pattern, give the bands of all those files.
 *
 * @example
 * const reflectance = await readCube('scan.hdr', { white: 'white.hdr', dark: 'dark.hdr' });
 * const stacked = await readCube(['B2.tif', 'B3.tif', 'B4.tif'], { gain: 0.0001, offset: -0.1 });
 */
export async function readCube(source: FileSource | FileSource[], options: ReadOptions = {}): Promise<Cube> {
  const cube = await openCube(source, options);
  try {
    return await cube.read();
  } finally {
    await cube.close();
  }
}
