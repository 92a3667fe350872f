import { abortSignal, boolean, check, checkOptions, oneOf, text } from '../internal/check.js';
import { checkCube } from '../internal/cube.js';
import { type OptionsOf, option } from '../internal/options.js';
import type { Cube, Georeference, SampleType } from '../internal/types.js';
import { sampleTypeOf } from './bytes/samples.js';
import { type Converted, withGeoKeys, withWkt } from './crs/convert.js';
import { checkSize } from './cube/checks.js';
import { rawExtensions } from './envi/locate.js';
import { planEnvi } from './envi/write.js';
import { planMat } from './mat/write.js';
import { planNpy } from './npy/npy.js';
import { filePath } from './rules.js';
import { planCog } from './tiff/cog.js';
import { planGeoTiff } from './tiff/write.js';
import type { OutputDescription, Plan } from './write/plan.js';
import { checkOutput, formatOf } from './write/plan.js';
import { type CubeWriter, startWriting, writeWhole } from './write/writer.js';

export type CubeFormat = 'envi' | 'geotiff' | 'cog' | 'npy' | 'mat';

const extensions: Record<CubeFormat, string[]> = {
  envi: ['.hdr', ...rawExtensions.filter((extension) => extension !== '.sli')],
  geotiff: ['.tif', '.tiff'],
  cog: [],
  npy: ['.npy'],
  mat: ['.mat'],
};

export const CUBE_FORMATS = Object.keys(extensions) as CubeFormat[];

export const writeOptions = {
  format: option(
    oneOf(...CUBE_FORMATS),
    "the file's format, which by default follows from its extension; 'cog' is a compressed Cloud-Optimised GeoTIFF",
  ),
  resampling: option(
    oneOf('average', 'nearest'),
    "how a COG's overviews are made, by default 'average'; use 'nearest' for classes",
  ),
  variable: option(text, "the array's name in a MAT file, by default 'cube'"),
  force: option(boolean, 'replace files that exist'),
  signal: option(abortSignal, 'stops the writing, and leaves no file'),
};

export interface WriteOptions extends OptionsOf<typeof writeOptions> {}

async function positionFor(
  path: string,
  format: CubeFormat,
  given?: Georeference,
): Promise<Partial<Converted>> {
  if (!given?.transform || format === 'npy') return {};
  return format === 'geotiff' || format === 'cog'
    ? withGeoKeys(path, given)
    : withWkt(path, given, format === 'envi');
}

function planFor(
  path: string,
  format: CubeFormat,
  description: OutputDescription,
  { variable, resampling }: WriteOptions,
): Plan {
  switch (format) {
    case 'envi':
      return planEnvi(path, description);
    case 'geotiff':
      return planGeoTiff(path, description);
    case 'cog':
      return planCog(path, description, resampling);
    case 'npy':
      return planNpy(path, description);
    case 'mat':
      return planMat(path, description, variable);
  }
}

export async function planCube(
  path: string,
  description: OutputDescription,
  format: CubeFormat,
  options: WriteOptions,
): Promise<Plan> {
  checkOutput(description);
  checkSize(path, description, description.sampleType);
  const { georeference = description.georeference, warnings } = await positionFor(
    path,
    format,
    description.georeference,
  );
  return { ...planFor(path, format, { ...description, georeference }, options), warnings };
}

/**
 * Starts a file for a cube that need not fit in memory. Whatever would keep it from being written is reported now.
 *
 * @example
 * const scene = await openCube('scene.hdr');
 * const writer = await createCubeWriter('copy.tif', scene);
 * try {
 *   for (let y = 0; y < scene.height; y++) {
 *     const row = { x: 0, y, width: scene.width, height: 1 };
 *     await writer.write(row, await scene.read(row));
 *   }
 *   await writer.finish();
 * } finally {
 *   await writer.discard(); // does nothing after finish
 *   await scene.close();
 * }
 */
export async function createCubeWriter(
  path: string,
  description: OutputDescription,
  options: WriteOptions = {},
): Promise<CubeWriter> {
  check('path', path, filePath);
  const checked = checkOptions(options, writeOptions);
  const described = { ...description };
  const format = checked.format ?? formatOf(path, extensions);
  return startWriting(await planCube(path, described, format, checked), described, checked);
}

/**
 * Writes a cube whole or not at all, and returns the paths written.
 *
 * @example
 * const { abundances } = await unmix(await readCube('scene.hdr'), { endmembers: 4 });
 * await writeCube('abundances.tif', abundances);
 */
export async function writeCube(path: string, cube: Cube, options: WriteOptions = {}): Promise<string[]> {
  checkCube(cube);
  const sampleType = sampleTypeOf(cube.data) as SampleType;
  return writeWhole(
    await createCubeWriter(path, { ...cube, sampleType, interleave: cube.interleave ?? 'bip' }, options),
    cube,
  );
}
