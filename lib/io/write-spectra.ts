import { check, checkOptions, oneOf, text } from '../internal/check.js';
import { throwIfAborted } from '../internal/errors.js';
import { orders } from '../internal/geometry.js';
import { type OptionsOf, option, resolve } from '../internal/options.js';
import { checkSpectra } from '../internal/spectra.js';
import { shownAxis } from '../internal/spectral-axis.js';
import { StagedFile } from '../internal/staged-file.js';
import type { SampleType, Spectra } from '../internal/types.js';
import { sampleTypeOf } from './bytes/samples.js';
import { listField, planEnvi, wavelengthFields } from './envi/write.js';
import { planMat } from './mat/write.js';
import { planNpy } from './npy/npy.js';
import { filePath } from './rules.js';
import { OWN_HEADINGS, protectName } from './text/headings.js';
import type { OutputDescription, Plan } from './write/plan.js';
import { formatOf } from './write/plan.js';
import { type Overwriting, startWriting, writeWhole } from './write/writer.js';
import { writeOptions } from './write-cube.js';

export type SpectraFormat = 'csv' | 'npy' | 'mat' | 'sli';

export const writeSpectraOptions = {
  format: option(
    oneOf('csv', 'npy', 'mat', 'sli'),
    "the file's format, which by default follows from its extension",
  ),
  variable: option(text, "the array's name in a MAT file", { default: 'endmembers' }),
  force: writeOptions.force,
  signal: writeOptions.signal,
};

export interface WriteSpectraOptions extends OptionsOf<typeof writeSpectraOptions> {}

const extensions: Record<SpectraFormat, string[]> = {
  csv: ['.csv'],
  npy: ['.npy'],
  mat: ['.mat'],
  sli: ['.sli'],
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
  variable: string,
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

/**
 * Writes spectra whole or not at all, and returns the paths written.
 *
 * @example
 * const { endmembers } = await unmix(await readCube('scene.hdr'), { endmembers: 4 });
 * await writeSpectra('endmembers.sli', endmembers);
 */
export async function writeSpectra(
  path: string,
  spectra: Spectra,
  options: WriteSpectraOptions = {},
): Promise<string[]> {
  check('path', path, filePath);
  const checked = resolve(writeSpectraOptions, checkOptions(options, writeSpectraOptions));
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

const CELLS_A_PIECE = 20_000;

function nameCell(name: string): string {
  const text = protectName(name);
  return /[",;|\t\r\n]|\s$/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** A band a row and a spectrum a column, with every digit that a value needs to read back the same. */
export function* csvLines(spectra: Spectra): Generator<string> {
  const { data, count, bands, names } = spectra;
  const axis = shownAxis(spectra);
  const corner =
    axis?.quantity === 'wavelength' ? OWN_HEADINGS.wavelength : (axis?.label ?? OWN_HEADINGS.band);
  const headings = Array.from({ length: count }, (_, i) => nameCell(names?.[i] ?? `Spectrum ${i + 1}`));
  let piece = `${corner},${headings.join(',')}\n`;
  const rowsAPiece = Math.ceil(CELLS_A_PIECE / count);
  for (let band = 0; band < bands; band++) {
    const values = headings.map((_, spectrum) => data[spectrum * bands + band]);
    piece += `${axis?.values[band] ?? band + 1},${values.join(',')}\n`;
    if ((band + 1) % rowsAPiece > 0 && band + 1 < bands) continue;
    yield piece;
    piece = '';
  }
}
