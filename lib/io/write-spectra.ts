import { abortSignal, boolean, check, checkOptions, oneOf, type Rules, text } from '../check.js';
import { throwIfAborted } from '../errors.js';
import { checkSpectra } from '../spectra.js';
import { StagedFile } from '../staged-file.js';
import type { SampleType, Spectra } from '../types.js';
import { sampleTypeOf } from './bytes/samples.js';
import { orders } from './cube/geometry.js';
import { listField, planEnvi, wavelengthFields } from './envi/write.js';
import { planMat } from './mat/write.js';
import { planNpy } from './npy/write.js';
import { filePath } from './rules.js';
import { csvLines } from './text/write.js';
import { formatOf } from './write/checks.js';
import type { OutputDescription, Plan } from './write/plan.js';
import { type Overwriting, startWriting, writeWhole } from './write/writer.js';

export type SpectraFormat = 'csv' | 'npy' | 'mat' | 'sli';

export interface WriteSpectraOptions extends Overwriting {
  /** By default, what the path's extension stands for. */
  format?: SpectraFormat;
  /** The array's name in a MAT file; default `'endmembers'`. */
  variable?: string;
}

const extensions: Record<SpectraFormat, string[]> = {
  csv: ['.csv'],
  npy: ['.npy'],
  mat: ['.mat'],
  sli: ['.sli'],
};

const rules: Rules<WriteSpectraOptions> = {
  format: oneOf(...Object.keys(extensions)),
  variable: text,
  force: boolean,
  signal: abortSignal,
};

async function writeCsv(path: string, spectra: Spectra, { force, signal }: Overwriting): Promise<string[]> {
  const file = await StagedFile.create(path, force);
  try {
    let position = 0;
    for (const lines of csvLines(spectra)) {
      throwIfAborted(signal);
      const bytes = Buffer.from(lines);
      await file.write(bytes, position);
      position += bytes.length;
    }
    return await StagedFile.publish([file]);
  } finally {
    await file.discard();
  }
}

/** `image` is the spectra seen as one band with a spectrum a line. */
function planFor(
  path: string,
  format: SpectraFormat,
  spectra: Spectra,
  image: OutputDescription,
  variable = 'endmembers',
): Plan {
  const { count, bands, names } = spectra;
  if (format === 'npy') return planNpy(path, image, [count, bands]);
  // MATLAB's custom is a spectrum a column, and its columns are contiguous.
  if (format === 'mat')
    return {
      ...planMat(path, image, variable, { ...spectra, shape: [bands, count] }),
      order: orders.bip,
    };
  return planEnvi(path, image, {
    'file type': 'ENVI Spectral Library',
    'data ignore value': undefined,
    'spectra names': listField(names),
    ...wavelengthFields(spectra),
  });
}

/** Writes spectra whole or not at all, and returns the paths written. */
export async function writeSpectra(
  path: string,
  spectra: Spectra,
  options: WriteSpectraOptions = {},
): Promise<string[]> {
  check('path', path, filePath);
  const checked = checkOptions(options, rules);
  checkSpectra('spectra', spectra);
  const format = checked.format ?? formatOf(path, extensions);
  if (format === 'csv') return writeCsv(path, spectra, checked);
  const { data, count, bands, reflectanceScale } = spectra;
  const image = {
    width: bands,
    height: count,
    bands: 1,
    reflectanceScale,
    sampleType: sampleTypeOf(data) as SampleType,
  };
  const writer = await startWriting(planFor(path, format, spectra, image, checked.variable), image, checked);
  return writeWhole(writer, { ...image, data });
}
