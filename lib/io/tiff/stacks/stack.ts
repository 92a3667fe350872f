import type { Order } from '../../../internal/geometry.js';
import type { Warning } from '../../../internal/types.js';
import type { Metadata } from '../../cube/raster.js';

export interface Dimension {
  /** Such as 'channel', 'slice' or 'frame'. */
  name: string;
  length: number;
}

/** What the description of a file's first page says about its pages. */
export interface Stack {
  /** Whose convention it follows. */
  writer: 'ImageJ' | 'OME' | 'tifffile';
  /** What the planes run through, the slowest first. */
  dimensions: Dimension[];
  /** The page of each plane, if they are not simply in order; undefined for one that is not in this file. */
  pages?: (number | undefined)[];
  /** What the three axes of the stored array stand for, if they are named. */
  order?: Order;
  /** What is known of the channels. */
  channels?: Metadata;
  warnings?: Warning[];
}
