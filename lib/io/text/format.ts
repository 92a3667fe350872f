import { type Format, refuseOptions } from '../format.js';
import { readSed, sedStart } from '../instruments/sed.js';
import { readSig, sigStart } from '../instruments/sig.js';
import { readUsgs, usgsStart } from '../instruments/usgs.js';
import { lettersIn, loadText } from './decode.js';
import { openTextMap } from './map.js';
import { readTableSpectra } from './read.js';

/** Text with a header of its own. `start` finds where the table begins, and so recognises the file. */
const dialects = [
  { start: sigStart, read: readSig },
  { start: sedStart, read: readSed },
  { start: usgsStart, read: readUsgs },
];
const LONGEST_HEADER = 2 ** 16;

export const text: Format = {
  what: 'a text file',
  recognises: (head) => head.text !== undefined,
  async cube(_, source, options) {
    refuseOptions(source.path, options, 'pixelOrder');
    return openTextMap(await loadText(source), options);
  },
  async spectra(files, source, options) {
    const file = await loadText(source);
    const head = lettersIn(file, LONGEST_HEADER);
    for (const dialect of dialects) {
      const start = dialect.start(head);
      if (start === undefined) continue;
      refuseOptions(source.path, options, 'variable');
      return dialect.read(file, start, files);
    }
    return readTableSpectra(file, options);
  },
};
