import { headerBeside } from '../envi/locate.js';
import { type Format, refuseOptions, startsWith } from '../format.js';
import { openTiff } from './read.js';

export const tiff = {
  what: 'an image',
  recognises: startsWith('II*\0', 'MM\0*', 'II+\0', 'MM\0+'),
  async cube(files, source, options) {
    refuseOptions(source.path, options, 'pixelOrder', 'orthorectify');
    return openTiff(files, source, await headerBeside(files, source.path, true), options);
  },
} satisfies Format;
