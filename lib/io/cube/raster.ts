import {
  type Box,
  denseView,
  type Extent,
  inOrder,
  type Order,
  type View,
  volume,
} from '../../internal/geometry.js';
import type { CubeDescription, Georeference, SampleType, Warning, Window } from '../../internal/types.js';
import { type RawArray, readRaw } from '../bytes/blocks.js';
import { allocateFor, decode } from '../bytes/samples.js';
import type { FileFormat } from '../options.js';

/** What a file says about its samples. A list of the wrong length is dropped later, with a warning. */
export interface Metadata
  extends Omit<CubeDescription, keyof Extent | 'badBands' | 'wavelengths' | 'fwhm' | 'warnings'> {
  wavelengths?: number[];
  fwhm?: number[];
  /** One a band; 0 marks a bad one. */
  goodBands?: number[];
  /** Stored values that mean the same as `noData`. */
  fillValues?: number[];
  /** Stored values outside it are no-data. The ends are valid, and may be infinite. */
  validRange?: [least: number, most: number];
  /** value = stored × gain + offset; one a band, or one for all. */
  gains?: number[];
  offsets?: number[];
  /** The camera's integration time, in its own unit. */
  exposure?: number;
  /** GDAL's metadata by lower-case name, with one value for the image or one a band. */
  tags?: Map<string, string[]>;
  /** A coordinate system that came without a grid, which a side file may bring. */
  system?: Georeference;
}

/** An image in a file, as each format's reader hands it over. */
export interface Raster {
  format: FileFormat;
  files: string[];
  size: Extent;
  sampleType: SampleType;
  order: Order;
  metadata: Metadata;
  variable?: string;
  layout?: string;
  /** The sensor whose conventions were applied, such as 'EMIT'. */
  sensor?: string;
  warnings?: Warning[];
  /** Set where only the header was found; it is what reading the samples fails with. */
  missingData?: Error;
  /** The file's bands, from 0, that were taken for a mask and so are not among `size.bands`. */
  alphaBands?: number[];
  /** The same image with those bands still in it. */
  includingAlpha?: Raster;
  /** How many reads of other rasters one read of this one may take, if more than one. */
  reads?: number;
  /** The sizes of the file's smaller copies of the image, the largest first. */
  overviews?: { width: number; height: number }[];
  /** Set in such a copy, whose metadata still speaks of the full image. */
  fullSize?: Extent;
  /** The size of what the file compresses as one. */
  chunk?: Partial<Extent>;
  /** Whether `read` takes a box of any size in bounded extra memory, and returns it dense and in `order`. */
  streams: boolean;
  /** The samples are the caller's, who may change them. */
  read(box: Box): Promise<View>;
  /** One a pixel of the window, row by row; 0 leaves it out. */
  readMask?(window: Window): Promise<Uint8Array>;
}

/** The raster with more metadata, which takes the place of its own, and more files and warnings. */
export function amended(
  raster: Raster,
  { metadata = {}, files = [], warnings = [] }: Partial<Raster>,
): Raster {
  return {
    ...raster,
    metadata: { ...raster.metadata, ...metadata },
    files: [...new Set([...raster.files, ...files])],
    warnings: [...(raster.warnings ?? []), ...warnings],
  };
}

/** Dense, and not zeroed: every sample must be written. */
export async function unfilledView(
  path: string,
  type: SampleType,
  size: Extent,
  order: Order,
): Promise<View> {
  return denseView(
    await decode(path, allocateFor(path, type, volume(size)), { type, bigEndian: false }),
    size,
    order,
  );
}

export function rawReader(array: Omit<RawArray, 'shape'>, size: Extent, order: Order): Raster['read'] {
  const shaped = { ...array, shape: inOrder(size, order) };
  return async (box) => {
    const data = await readRaw(shaped, inOrder(box.start, order), inOrder(box.size, order));
    return denseView(data, box.size, order);
  };
}
