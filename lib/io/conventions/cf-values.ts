// What an array's attributes say of its values, by the CF conventions (sections 2.5.1 and 8.1) and ENVI's words.
import type { SampleType } from '../../internal/types.js';
import {
  type Container,
  numberIn,
  numbersIn,
  readWhole,
  scalarNamed,
  textIn,
  type Variable,
} from '../arrays/container.js';
import { bytesOf, decode, kindOf } from '../bytes/samples.js';
import type { Metadata } from '../cube/raster.js';

const FILL_ATTRIBUTES = [
  '_fillvalue',
  'missing_value',
  'data_ignore_value',
  'data ignore value',
  'nodata',
  'nodatavals',
];
const RANGE_ATTRIBUTES = ['valid_range', 'valid_min', 'valid_max'];

/** Classic NetCDF has no unsigned types, so `_Unsigned` says what the bits mean. */
function meantType({ sampleType, attributes }: Variable): SampleType {
  const unsigned = textIn(attributes, '_unsigned')?.toLowerCase();
  if (unsigned !== 'true' && unsigned !== 'false') return sampleType;
  return sampleType.replace(/^u?int/, unsigned === 'true' ? 'uint' : 'int') as SampleType;
}

/** The variable, read with the sign that it declares. */
export function withSign(variable: Variable): Variable {
  const sampleType = meantType(variable);
  if (sampleType === variable.sampleType) return variable;
  const read: Variable['read'] = async (...part) => {
    const { buffer } = await variable.read(...part);
    return decode(variable.name, buffer as ArrayBuffer, { type: sampleType, bigEndian: false });
  };
  return { ...variable, sampleType, read };
}

/** An attribute has its variable's stored type, so it changes sign with the samples. */
function asMeant(variable: Variable, value: number): number {
  const type = meantType(variable);
  const count = 2 ** (8 * bytesOf(type));
  if (type === variable.sampleType) return value;
  if (kindOf(type) === 'uint') return value < 0 && value >= -count / 2 ? value + count : value;
  return value >= count / 2 && value < count ? value - count : value;
}

async function fillsOf(container: Container, variable: Variable): Promise<number[]> {
  const declared = FILL_ATTRIBUTES.flatMap((name) => numbersIn(variable.attributes, name) ?? []);
  // NetCDF fills with a default that no attribute names. It is no safe mark in a byte, or under another sign.
  const isMark = bytesOf(variable.sampleType) > 1 && meantType(variable) === variable.sampleType;
  const unwritten = isMark && !variable.attributes?._fillvalue ? variable.fill : undefined;
  const beside = declared.length === 0 ? await scalarNamed(container, /^no_?data$/i) : undefined;
  return [...declared.map((value) => asMeant(variable, value)), beside, unwritten || undefined].filter(
    (value): value is number => Number.isFinite(value),
  );
}

/** In stored values. */
function validRangeOf(variable: Variable, gain = 1, offset = 0): Metadata['validRange'] {
  const { attributes, floatAttributes, sampleType } = variable;
  const range = numbersIn(attributes, 'valid_range');
  const ends =
    range?.length === 2
      ? range
      : [numberIn(attributes, 'valid_min') ?? -Infinity, numberIn(attributes, 'valid_max') ?? Infinity];
  // The convention is stored values, but floats beside packed integers are unpacked ones, if they can be.
  const packed = ends.map((end) => Math.round((end - offset) / gain)).sort((a, b) => a - b);
  const isUnpacked =
    kindOf(sampleType) !== 'float' &&
    RANGE_ATTRIBUTES.some((name) => floatAttributes?.includes(name)) &&
    packed.every((end) => !Number.isFinite(end) || Math.abs(end) <= 2 ** (8 * bytesOf(sampleType)));
  const [least, most] = isUnpacked ? packed : ends.map((end) => asMeant(variable, end));
  return least <= most && ends.some(Number.isFinite) ? [least, most] : undefined;
}

export async function valuesOf(container: Container, variable: Variable): Promise<Metadata> {
  const { attributes } = variable;
  const factor = numbersIn(attributes, 'scale_factor');
  // Beside ENVI's name for no-data, a factor such as 10000 is ENVI's too, and divides.
  const divides = attributes?.data_ignore_value !== undefined && (factor?.[0] ?? 0) > 1;
  const [gains, offsets] = [divides ? undefined : factor, numbersIn(attributes, 'add_offset')];
  const [noData, ...fillValues] = await fillsOf(container, variable);
  return {
    noData,
    fillValues,
    validRange: validRangeOf(variable, gains?.[0], offsets?.[0]),
    reflectanceScale: divides
      ? factor?.[0]
      : (numberIn(attributes, 'reflectance_scale_factor', 'reflectance scale factor') ??
        (await scalarNamed(container, /^reflectanceScale$/))),
    gains,
    offsets,
  };
}

/** A file with a band a variable asks for the same coordinates for each. */
const lists = new WeakMap<Variable, number[]>();

/** The values of a list, such as coordinates, which may be packed as samples are. */
export async function readUnpacked(variable: Variable): Promise<number[]> {
  const gain = numberIn(variable.attributes, 'scale_factor') ?? 1;
  const offset = numberIn(variable.attributes, 'add_offset') ?? 0;
  const values =
    lists.get(variable) ?? Array.from(await readWhole(withSign(variable)), (value) => value * gain + offset);
  lists.set(variable, values);
  return values;
}
