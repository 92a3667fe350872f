import { checkOptions } from '../internal/check.js';
import type { Spectra } from '../internal/types.js';
import { checkSource, type FileSource } from './access.js';
import { OpenFiles } from './bytes/source.js';
import { withClasses, withSpellingDoubts } from './classes.js';
import { spectraAt } from './open.js';
import { type ReadSpectraOptions, readSpectraRules } from './options.js';
import { fileSource } from './rules.js';

/**
 * Reads spectra from a table, an ENVI or USGS library, a field spectrometer's file (ASD, SVC, Spectral Evolution),
 * or a MAT, NPY, NPZ or HDF5 file. Doubts about how it was read are in `warnings`.
 *
 * @example
 * const library = await readSpectra('library.csv', { classes: 'class' });
 * console.log(library.names, library.classes, library.warnings);
 */
export async function readSpectra(source: FileSource, options: ReadSpectraOptions = {}): Promise<Spectra> {
  checkSource(source, fileSource);
  const checked = checkOptions(options, readSpectraRules);
  const files = new OpenFiles(checked);
  try {
    const path = await files.admit(source);
    const spectra = await spectraAt(files, path, checked);
    if (checked.classes === undefined) return spectra;
    return withSpellingDoubts(
      path,
      spectra.classes ? spectra : await withClasses(files, path, spectra, checked.classes),
    );
  } finally {
    await files.close();
  }
}
