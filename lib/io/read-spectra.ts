import { check, checkOptions } from '../check.js';
import type { Spectra } from '../types.js';
import { spectraIn } from './arrays/spectra.js';
import { OpenFiles } from './bytes/source.js';
import { readEnviSpectra } from './envi/library.js';
import { unsupported } from './faults.js';
import { openInput, refuseOptions } from './input.js';
import { filePath, type ReadSpectraOptions, readSpectraRules } from './options.js';
import { readTextSpectra } from './text/read.js';

/** Reads spectra from CSV or other text, an ENVI spectral library, or a MAT, NPY, NPZ or HDF5 file. */
export async function readSpectra(path: string, options: ReadSpectraOptions = {}): Promise<Spectra> {
  check('path', path, filePath);
  const checked = checkOptions(options, readSpectraRules);
  const files = new OpenFiles(checked);
  try {
    const input = await openInput(files, path);
    if (input.kind === 'arrays') return await spectraIn(input.container, checked);
    if (input.kind === 'tiff') throw unsupported(path, 'is an image, not a list of spectra');
    refuseOptions(path, { variable: checked.variable });
    if (input.kind === 'text') return await readTextSpectra(input.source, checked);
    refuseOptions(path, { layout: checked.layout });
    return await readEnviSpectra(files, input.header, input.data);
  } finally {
    await files.close();
  }
}
