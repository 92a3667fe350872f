import { abortSignal, callback, check, integer, oneOf, type Rules, rule, text } from '../check.js';
import { UnmixError } from '../errors.js';
import type { Window } from '../types.js';
import type { Access } from './bytes/source.js';

export interface ReadOptions extends Access {
  /** Which array of a MAT, NPZ or HDF5 file to read. */
  variable?: string;
  /**
   * The array's axes, in the order that NumPy or MATLAB shows them: `height`, `width` and `bands` in any order,
   * or `'bands,pixels'`, `'pixels,bands'` or `'height,width'` for a matrix.
   */
  layout?: string;
  /** The image's size, for an array whose file does not tell it. Ignored where the file does. */
  size?: { width: number; height: number };
  /** How a matrix lists the pixels of an image. Default `'column-major'` in MAT files, else `'row-major'`. */
  pixelOrder?: 'row-major' | 'column-major';
  /** The bands to keep, counted from 0, in the order wanted. */
  bands?: number[];
  /** Ranges in nanometres, ends included, whose bands join `badBands`. */
  excludeWavelengths?: [from: number, to: number][];
  /** The pixels to keep. The georeference moves with it. */
  window?: Window;
}

export interface ReadSpectraOptions extends Access {
  /** Which array of a MAT, NPZ or HDF5 file to read. */
  variable?: string;
  /** `'spectra,bands'` for a spectrum a row, `'bands,spectra'` for a spectrum a column. */
  layout?: string;
  /** Settles the variable and the layout where the file leaves them open. Other band counts are still read. */
  expectedBands?: number;
}

export const filePath = rule(
  'a file path',
  (value) => typeof value === 'string' && value !== '' && !value.includes('\0'),
);

function hasIntegers(value: unknown, least: number, ...keys: string[]): boolean {
  return keys.every((key) => integer(least).accepts((value as Record<string, unknown> | null)?.[key]));
}

function isRange(value: unknown): boolean {
  const isPair = Array.isArray(value) && value.length === 2;
  return isPair && value.every((end) => typeof end === 'number') && value[0] <= value[1];
}

const window = rule(
  '{ x, y, width, height } in whole pixels',
  (value) => hasIntegers(value, 0, 'x', 'y') && hasIntegers(value, 1, 'width', 'height'),
);

const arrayRules = { variable: text, layout: text, signal: abortSignal, allowPath: callback };

export const readRules: Rules<ReadOptions> = {
  ...arrayRules,
  size: rule('{ width, height } in whole pixels', (value) => hasIntegers(value, 1, 'width', 'height')),
  pixelOrder: oneOf('row-major', 'column-major'),
  bands: rule(
    'a list of different band numbers, counted from 0',
    (value) =>
      Array.isArray(value) &&
      value.length > 0 &&
      new Set(value).size === value.length &&
      Array.from(value).every(integer(0).accepts),
  ),
  excludeWavelengths: rule(
    'a list of [from, to] ranges in nanometres',
    (value) => Array.isArray(value) && value.every(isRange),
  ),
  window,
};

export const readSpectraRules: Rules<ReadSpectraOptions> = { ...arrayRules, expectedBands: integer(1) };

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
