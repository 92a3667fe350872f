import type { Order } from '../../internal/geometry.js';
import type { CubeDescription, Interleave, SampleType, Warning } from '../../internal/types.js';

/** A cube to be written, without its samples. */
export interface OutputDescription extends CubeDescription {
  sampleType: SampleType;
  /** Of an ENVI or GeoTIFF file; default `'bsq'`. Windows are fastest to write in the file's own. */
  interleave?: Interleave;
}

/** Every format is written as one uncompressed little-endian array between two stretches of other bytes. */
export interface Plan {
  dataPath: string;
  order: Order;
  before?: Uint8Array;
  after?: Uint8Array;
  header?: { path: string; text: string };
  warnings?: Warning[];
}

/** Float maps mark what was left out with NaN, and a GIS hides those pixels only if told. */
export function noDataText({ noData, sampleType }: OutputDescription): string | undefined {
  if (noData !== undefined && !Number.isNaN(noData)) return String(noData);
  return sampleType.startsWith('float') ? 'nan' : undefined;
}

export function goodBandFlags({ bands, badBands }: CubeDescription): number[] | undefined {
  const bad = new Set(badBands);
  return bad.size > 0 ? Array.from({ length: bands }, (_, band) => Number(!bad.has(band))) : undefined;
}

/** The code under which a table lists a value. */
export function codeOf<Value>(table: Record<number, Value>, value: Value): number {
  return Number(Object.entries(table).find(([, listed]) => listed === value)?.[0]);
}
