import { abortSignal, boolean, check, checkOptions, oneOf, type Rules, text } from '../check.js';
import { checkCube } from '../cube.js';
import type { Georeference } from '../georeference.js';
import type { Cube, SampleType } from '../types.js';
import { sampleTypeOf } from './bytes/samples.js';
import { type Converted, withGeoKeys, withWkt } from './crs/convert.js';
import { checkSize } from './cube/checks.js';
import { rawExtensions } from './envi/locate.js';
import { planEnvi } from './envi/write.js';
import { planMat } from './mat/write.js';
import { planNpy } from './npy/write.js';
import { filePath } from './rules.js';
import { planGeoTiff } from './tiff/write.js';
import { checkOutput, formatOf } from './write/checks.js';
import type { OutputDescription, Plan } from './write/plan.js';
import { type CubeWriter, type Overwriting, startWriting, writeWhole } from './write/writer.js';

export type CubeFormat = 'envi' | 'geotiff' | 'npy' | 'mat';

export interface WriteOptions extends Overwriting {
  /** By default, what the path's extension stands for. */
  format?: CubeFormat;
  /** The array's name in a MAT file; default `'cube'`. */
  variable?: string;
}

const extensions: Record<CubeFormat, string[]> = {
  envi: ['.hdr', ...rawExtensions.filter((extension) => extension !== '.sli')],
  geotiff: ['.tif', '.tiff'],
  npy: ['.npy'],
  mat: ['.mat'],
};

const rules: Rules<WriteOptions> = {
  format: oneOf(...Object.keys(extensions)),
  variable: text,
  force: boolean,
  signal: abortSignal,
};

async function positionFor(
  path: string,
  format: CubeFormat,
  given?: Georeference,
): Promise<Partial<Converted>> {
  if (!given?.transform || format === 'npy') return {};
  return format === 'geotiff' ? withGeoKeys(path, given) : withWkt(path, given, format === 'envi');
}

function planFor(path: string, format: CubeFormat, description: OutputDescription, variable?: string): Plan {
  switch (format) {
    case 'envi':
      return planEnvi(path, description);
    case 'geotiff':
      return planGeoTiff(path, description);
    case 'npy':
      return planNpy(path, description);
    case 'mat':
      return planMat(path, description, variable);
  }
}

/** Starts a file for a cube that need not fit in memory. Whatever would keep it from being written is reported now. */
export async function createCubeWriter(
  path: string,
  description: OutputDescription,
  options: WriteOptions = {},
): Promise<CubeWriter> {
  check('path', path, filePath);
  const checked = checkOptions(options, rules);
  checkOutput(description);
  checkSize(path, description, description.sampleType);
  const described = { ...description };
  const format = checked.format ?? formatOf(path, extensions);
  const { georeference = described.georeference, warnings } = await positionFor(
    path,
    format,
    described.georeference,
  );
  const plan = planFor(path, format, { ...described, georeference }, checked.variable);
  return startWriting({ ...plan, warnings }, described, checked);
}

/** Writes a cube whole or not at all, and returns the paths written. */
export async function writeCube(path: string, cube: Cube, options: WriteOptions = {}): Promise<string[]> {
  checkCube(cube);
  const sampleType = sampleTypeOf(cube.data) as SampleType;
  return writeWhole(
    await createCubeWriter(path, { ...cube, sampleType, interleave: cube.interleave ?? 'bip' }, options),
    cube,
  );
}
