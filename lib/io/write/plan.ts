// What is to be written: its description, the checks of that, and the plan of its file.
import { extname } from 'node:path';
import { check, integer, oneOf, type Rule, rule, text } from '../../internal/check.js';
import { checkCube, checkDescription } from '../../internal/cube.js';
import { UnmixError } from '../../internal/errors.js';
import { axes, type Order, orders } from '../../internal/geometry.js';

import type { Cube, CubeDescription, Interleave, SampleType, Warning } from '../../internal/types.js';
import { sampleTypeOf, sampleTypes } from '../bytes/samples.js';

/** A cube to be written, without its samples. */
export interface OutputDescription extends CubeDescription {
  sampleType: SampleType;
  /** Of an ENVI or GeoTIFF file; default `'bsq'`. Windows are fastest to write in the file's own. */
  interleave?: Interleave;
}

export interface ByteSink {
  write(bytes: Uint8Array, position: number): Promise<void>;
}

/** Every format is written as one uncompressed little-endian array between two stretches of other bytes. */
export interface Plan {
  dataPath: string;
  order: Order;
  before?: Uint8Array;
  after?: Uint8Array;
  header?: { path: string; text: string };
  /** For a compressed format: makes the file from the finished array, which is then of no more use. */
  pack?(arrayPath: string, target: ByteSink, signal?: AbortSignal): Promise<void>;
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

function listOf(length: number, what: string, accepts: (item: unknown) => boolean): Rule {
  const fits = (value: unknown) =>
    Array.isArray(value) && value.length === length && [...value].every(accepts);
  return rule(`a list of ${length} ${what}`, fits);
}

export function checkOutput(description: OutputDescription): void {
  checkDescription(description);
  const { bands, sampleType, interleave, bandNames, georeference } = description;
  check('cube.sampleType', sampleType, oneOf(...sampleTypes), 'INVALID_CUBE');
  const optional: [string, unknown, Rule][] = [
    ['interleave', interleave, oneOf(...Object.keys(orders))],
    ['bandNames', bandNames, listOf(bands, 'strings', text.accepts)],
    ['georeference.transform', georeference?.transform, listOf(6, 'numbers', Number.isFinite)],
    ['georeference.epsg', georeference?.epsg, integer(1)],
    ['georeference.wkt', georeference?.wkt, text],
  ];
  for (const [name, value, expected] of optional) {
    if (value !== undefined) check(`cube.${name}`, value, expected, 'INVALID_CUBE');
  }
}

/** Floats take any samples; an integer file only its own type, since converting would wrap or truncate. */
export function checkSamples(cube: Cube, expected: OutputDescription): void {
  checkCube(cube);
  for (const axis of axes) {
    check(
      `cube.${axis}`,
      cube[axis],
      rule(`${expected[axis]}`, (value) => value === expected[axis]),
      'INVALID_CUBE',
    );
  }
  const { sampleType, noData } = expected;
  if (sampleType.startsWith('float')) return;
  check(
    'cube.data',
    cube.data,
    rule(`of type ${sampleType}`, (value) => sampleTypeOf(value) === sampleType),
    'INVALID_CUBE',
  );
  if (!Number.isInteger(noData) && cube.mask?.includes(0)) {
    throw new UnmixError(
      'INVALID_CUBE',
      'A masked cube of integers needs a noData value to write in the masked pixels',
    );
  }
}

/** The format that the path's extension stands for. */
export function formatOf<Format extends string>(path: string, extensions: Record<Format, string[]>): Format {
  const formats = Object.keys(extensions) as Format[];
  const format = formats.find((name) => extensions[name].includes(extname(path).toLowerCase()));
  if (format) return format;
  throw new UnmixError(
    'INVALID_OPTION',
    `The name ${path} does not tell which format to write. Give one of ${formats.join(', ')}`,
  );
}
