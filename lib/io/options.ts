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
  variable: option(
    text,
    'the array to read from a file that holds several; a list such as red,nir or a pattern such as Rrs_* stacks arrays as bands',
    {
      placeholder: 'name',
    },
  ),
  layout: option(text, "the order of the array's axes, such as height,width,bands or bands,pixels", {
    placeholder: 'axes',
  }),
  size: option(imageSize, "the image's width and height, for a file that holds only a list of pixels"),
  pixelOrder: option(
    oneOf('row-major', 'column-major'),
    'whether a list of pixels runs along the rows of the image or down its columns',
    {
      placeholder: 'order',
    },
  ),
  orthorectify: option(boolean, "put an EMIT swath on its map grid, by the product's own lookup table"),
  bands: option(bandList, 'the bands to read, counted from 0, such as 0-99,110-200'),
  excludeWavelengths: option(
    wavelengthRanges,
    'the ranges of wavelength to leave out, in nanometres, such as 1340-1450,1800-1960',
  ),
  window: option(
    window,
    'the part of the scene to read: its first column and row, counted from 0, and its width and height',
  ),
  bounds: option(
    bounds,
    "the part of the scene to read, as its west, south, east and north edges in the scene's own map coordinates",
  ),
  overview: option(
    integer(0),
    'read this overview of a GeoTIFF, where 0 is the full image and 1 the first smaller copy',
  ),
  white: option(
    filePath,
    'a scan of a white reference, which turns the values into reflectance as (scene - dark) / (white - dark)',
    {
      namesFile: true,
    },
  ),
  dark: option(filePath, 'a scan of a dark reference, which is subtracted from the scene', {
    namesFile: true,
  }),
  gain: option(
    perBand,
    'multiply the stored values by this: one number, a number for each band, or a file of such numbers',
    {
      namesFile: true,
    },
  ),
  offset: option(
    perBand,
    'add this to the values after the gain: one number, a number for each band, or a file of such numbers',
    { namesFile: true },
  ),
  wavelengths: option(bandPositions, 'the wavelength of each band in nanometres, or a file that lists them', {
    namesFile: true,
  }),
  response: option(
    filePath,
    "a file of the sensor's response curves or band widths, with which spectra are resampled to the scene's bands",
    {
      namesFile: true,
    },
  ),
  noData: option(finite, 'the stored value that marks missing data; pixels that hold it are left out'),
  mask: option(filePath, 'an image of one band that is 0 at the pixels to leave out', { namesFile: true }),
  maskBits: option(
    codeList,
    'treat the mask as quality flags, and leave out the pixels in which any of these bits is set, counted from 0, such as 1-4',
  ),
  maskValues: option(
    codeList,
    'treat the mask as classes, and leave out the pixels that have any of these values, such as 3,8-10',
  ),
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
  variable: option(
    text,
    'the array to read from a MAT, NPZ or HDF5 file, or the column of values in a table that has one value in each row',
    {
      placeholder: 'name',
    },
  ),
  layout: option(text, 'spectra,bands if each row is a spectrum, or bands,spectra if each column is one', {
    placeholder: 'axes',
  }),
  classes: option(
    text,
    "the column that gives each spectrum's class; name or file takes the class from the spectrum's name or from its file",
    {
      placeholder: 'column',
    },
  ),
  expectedBands: option(
    integer(1),
    'the number of bands to expect, which decides the variable and the layout where the file does not',
  ),
};

export interface ReadSpectraOptions extends OptionsOf<typeof readSpectraOptions>, Access {}

export const readSpectraRules: Rules<ReadSpectraOptions> = { ...readSpectraOptions, ...accessRules };

/** MAT files of every version are `'mat'`, and NetCDF-4 files are `'hdf5'`. */
export type FileFormat = 'envi' | 'geotiff' | 'npy' | 'npz' | 'mat' | 'hdf5' | 'zarr' | 'vrt' | 'text';
