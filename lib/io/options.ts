import { boolean, check, finite, integer, oneOf, type Rules, text } from '../internal/check.js';
import { UnmixError } from '../internal/errors.js';
import { type OptionsOf, option } from '../internal/options.js';
import type { Window } from '../internal/types.js';
import { type Access, accessRules, requestOptions } from './access.js';
import {
  bandList,
  bandPositions,
  bounds,
  codeList,
  filePath,
  imageSize,
  perBand,
  wavelengthRanges,
  window,
} from './rules.js';

export const readOptions = {
  variable: option(text, 'the array to read; several, as in red,nir or Rrs_*, are stacked', {
    placeholder: 'name',
  }),
  layout: option(text, 'the stored axes, such as height,width,bands or bands,pixels', {
    placeholder: 'axes',
  }),
  size: option(imageSize, "the image's size, for a matrix of pixels that does not tell it"),
  pixelOrder: option(oneOf('row-major', 'column-major'), 'how such a matrix lists the pixels', {
    placeholder: 'order',
  }),
  orthorectify: option(boolean, "put an EMIT swath on its map grid, by the product's own lookup table"),
  bands: option(bandList, 'the bands to keep, from 0, such as 0-99,110-200'),
  excludeWavelengths: option(wavelengthRanges, 'ranges to leave out, such as 1340-1450,1800-1960'),
  window: option(window, 'the pixels to keep: column, row, width, height'),
  bounds: option(bounds, "the pixels to keep, as a box in the scene's own coordinates"),
  overview: option(integer(0), "read a GeoTIFF's smaller copy of this level; 0 is the full image"),
  white: option(filePath, 'a white reference; values become (scene - dark) / (white - dark)', {
    namesFile: true,
  }),
  dark: option(filePath, 'a dark reference, which is subtracted', { namesFile: true }),
  gain: option(perBand, 'value = gain × stored + offset; one number, one a band, or a file of them', {
    namesFile: true,
  }),
  offset: option(perBand, 'added after the gain, and given in the same ways', { namesFile: true }),
  wavelengths: option(bandPositions, 'one a band in nanometres, or a file that has them', {
    namesFile: true,
  }),
  response: option(filePath, "the sensor's response curves or band widths, for resampling spectra", {
    namesFile: true,
  }),
  noData: option(finite, 'a stored value that marks a missing sample'),
  mask: option(filePath, 'an image of one band that is 0 at the pixels to leave out', { namesFile: true }),
  maskBits: option(codeList, "the mask's bits, from 0, that leave a pixel out instead, such as 1-4"),
  maskValues: option(codeList, "the mask's classes that leave a pixel out instead, such as 3,8-10"),
  ...requestOptions,
};

export interface ReadOptions extends OptionsOf<typeof readOptions>, Access {}

export const readRules: Rules<ReadOptions> = { ...readOptions, ...accessRules };

/** A copy of the window, or the whole image without one. */
export function checkWindow(given: Window | undefined, image: { width: number; height: number }): Window {
  if (given === undefined) return { x: 0, y: 0, width: image.width, height: image.height };
  check('window', given, window);
  const { x, y, width, height } = given;
  if (x + width <= image.width && y + height <= image.height) return { x, y, width, height };
  throw new UnmixError(
    'INVALID_OPTION',
    `The window of ${width} × ${height} pixels at column ${x}, row ${y} ` +
      `does not fit in the image of ${image.width} × ${image.height}`,
  );
}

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

/** MAT files of every version are `'mat'`, and NetCDF-4 files are `'hdf5'`. */
export type FileFormat = 'envi' | 'geotiff' | 'npy' | 'npz' | 'mat' | 'hdf5' | 'zarr' | 'vrt' | 'text';
