import { extname } from 'node:path';
import { check, integer, object, oneOf, positive, type Rule, rule } from '../../check.js';
import { UnmixError, type UnmixErrorCode } from '../../errors.js';
import type { Georeference } from '../../georeference.js';
import type { Cube, Spectra } from '../../types.js';
import { sampleTypeOf, sampleTypes } from '../bytes/samples.js';
import { axes, orders, volume } from '../cube/geometry.js';
import type { OutputDescription } from './plan.js';

function optional({ expected, accepts }: Rule): Rule {
  return rule(expected, (value) => value === undefined || accepts(value));
}

function listOf(length: number, what: string, accepts: (item: unknown) => boolean): Rule {
  const isList = (value: unknown) => Array.isArray(value) || ArrayBuffer.isView(value);
  const fits = (list: ArrayLike<unknown>) => list.length === length && Array.from(list).every(accepts);
  return optional(
    rule(`a list of ${length} ${what}`, (value) => isList(value) && fits(value as ArrayLike<unknown>)),
  );
}

const names = (length: number) => listOf(length, 'strings', (item) => typeof item === 'string');
const numbers = (length: number) => listOf(length, 'numbers', Number.isFinite);
const interleave = optional(oneOf(...Object.keys(orders)));

function checkFields(name: string, value: object, code: UnmixErrorCode, rules: Record<string, Rule>): void {
  check(name, value, object, code);
  for (const [key, fieldRule] of Object.entries(rules)) {
    check(`${name}.${key}`, (value as Record<string, unknown>)[key], fieldRule, code);
  }
}

export const samples = rule('a typed array of numbers', (value) => sampleTypeOf(value) !== undefined);

function checkGeoreference(georeference: Georeference): void {
  checkFields('cube.georeference', georeference, 'INVALID_CUBE', {
    transform: numbers(6),
    epsg: optional(integer(1)),
    wkt: optional(rule('a string', (value) => typeof value === 'string')),
  });
}

export function checkDescription(description: OutputDescription): void {
  const bands = description?.bands;
  const isBand = integer(0, bands - 1).accepts;
  checkFields('cube', description, 'INVALID_CUBE', {
    ...Object.fromEntries(axes.map((axis) => [axis, integer(1)])),
    sampleType: oneOf(...sampleTypes),
    interleave,
    wavelengths: numbers(bands),
    bandNames: names(bands),
    badBands: optional(
      rule(`a list of bands below ${bands}`, (value) => Array.isArray(value) && value.every(isBand)),
    ),
    noData: optional(rule('a number', (value) => typeof value === 'number')),
    reflectanceScale: optional(positive),
  });
  if (description.georeference !== undefined) checkGeoreference(description.georeference);
}

/** Floats take any samples; an integer file only its own type, since converting would wrap or truncate. */
export function checkSamples(cube: Cube, expected: OutputDescription): void {
  const { sampleType, noData } = expected;
  const isFloat = sampleType.startsWith('float');
  const count = volume(expected);
  const pixels = expected.width * expected.height;
  checkFields('cube', cube, 'INVALID_CUBE', {
    ...Object.fromEntries(
      axes.map((axis) => [axis, rule(`${expected[axis]}`, (value) => value === expected[axis])]),
    ),
    data: rule(
      `a typed array of ${count} ${isFloat ? '' : `${sampleType} `}samples`,
      (value) =>
        (isFloat ? samples.accepts(value) : sampleTypeOf(value) === sampleType) && cube.data.length === count,
    ),
    interleave,
    mask: optional(
      rule(
        `a Uint8Array of ${pixels} flags`,
        (value) => sampleTypeOf(value) === 'uint8' && cube.mask?.length === pixels,
      ),
    ),
  });
  if (!isFloat && !Number.isInteger(noData) && cube.mask?.includes(0)) {
    throw new UnmixError(
      'INVALID_CUBE',
      'A masked cube of integers needs a noData value to write in the masked pixels',
    );
  }
}

export function checkSpectra(spectra: Spectra): void {
  const { count, bands } = spectra ?? {};
  checkFields('spectra', spectra, 'INVALID_SPECTRA', {
    count: integer(1),
    bands: integer(1),
    data: rule(
      `a typed array of ${count} × ${bands} samples`,
      (value) => samples.accepts(value) && spectra.data.length === count * bands,
    ),
    names: names(count),
    wavelengths: numbers(bands),
    reflectanceScale: optional(positive),
  });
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
