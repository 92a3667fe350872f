import { check, checkOptions } from '../check.js';
import type { Spectra } from '../types.js';
import { OpenFiles } from './bytes/source.js';
import { spectraAt } from './formats.js';
import { filePath, type ReadSpectraOptions, readSpectraRules } from './options.js';

/** Reads spectra from CSV or other text, an ENVI spectral library, or a MAT, NPY, NPZ or HDF5 file. */
export async function readSpectra(path: string, options: ReadSpectraOptions = {}): Promise<Spectra> {
  check('path', path, filePath);
  const checked = checkOptions(options, readSpectraRules);
  const files = new OpenFiles(checked);
  try {
    return await spectraAt(files, path, checked);
  } finally {
    await files.close();
  }
}
