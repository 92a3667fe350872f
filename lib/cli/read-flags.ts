import { FlagGroup } from './flags.js';
import * as parse from './parse.js';

export const SCENE_ARGUMENT = 'an ENVI, GeoTIFF, MAT, NPY, NPZ, HDF5 or NetCDF-4 file';

export const readFlags = new FlagGroup('Reading the scene:', [
  ['--variable <name>', 'the array to read from a MAT, NPZ or HDF5 file'],
  ['--layout <axes>', "that array's axes, such as height,width,bands or bands,pixels"],
  ['--size <WxH>', "the image's size, for a matrix of pixels that does not tell it", parse.size],
  ['--pixel-order <order>', 'how such a matrix lists the pixels', ['row-major', 'column-major']],
  ['--bands <list>', 'the bands to keep, from 0, such as 0-99,110-200', parse.bands],
  ['--exclude-wavelengths <nm>', 'ranges to leave out, such as 1340-1450,1800-1960', parse.wavelengthRanges],
  ['--window <x,y,w,h>', 'the pixels to keep: column, row, width, height', parse.window],
]);
