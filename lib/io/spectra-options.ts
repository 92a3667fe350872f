import { integer, type Rules, text } from '../internal/check.js';
import { type OptionsOf, option } from '../internal/options.js';
import type { Access } from './access.js';
import { accessRules } from './options.js';

export const readSpectraOptions = {
  variable: option(text, 'the array of a MAT, NPZ or HDF5 file, or the column of values in a long table', {
    placeholder: 'name',
  }),
  layout: option(text, 'spectra,bands for a spectrum a row, or bands,spectra for a spectrum a column', {
    placeholder: 'axes',
  }),
  classes: option(text, "the column that gives each spectrum's class, or else name or file", {
    placeholder: 'column',
  }),
  expectedBands: option(integer(1), 'settles the variable and the layout where the file leaves them open'),
};

export interface ReadSpectraOptions extends OptionsOf<typeof readSpectraOptions>, Access {}

export const readSpectraRules: Rules<ReadSpectraOptions> = { ...readSpectraOptions, ...accessRules };
