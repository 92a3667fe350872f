import { type Format, refuseOptions } from '../format.js';
import { readTextSpectra } from './read.js';

export const text: Format = {
  what: 'a text file',
  recognises: (head) => head.text !== undefined,
  spectra(_, source, options) {
    refuseOptions(source.path, options, 'variable');
    return readTextSpectra(source, options);
  },
};
