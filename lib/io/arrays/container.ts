import type { SampleArray, SampleType } from '../../internal/types.js';
import { type RawArray, readRaw } from '../bytes/blocks.js';
import { bytesOf, product, readAs } from '../bytes/samples.js';
import { requireBytes } from '../bytes/source.js';
import { parseNumber } from '../envi/header.js';
import { listed, quoted, unsupported, wrongOption } from '../faults.js';
import type { FileFormat } from '../options.js';

/** A variable that describes the cube is read whole, so a longer one is not taken for such. */
export const LONGEST_LIST = 2 ** 20;

/** A real numeric array in a file. Axes are in the order that NumPy or MATLAB shows them. */
export interface Variable {
  name: string;
  shape: number[];
  /** Whether the first axis varies fastest, in the file and in what `read` returns. */
  columnMajor: boolean;
  sampleType: SampleType;
  attributes?: Attributes;
  /** The names of the attributes that are stored as floats. */
  floatAttributes?: string[];
  /** The name of each axis, which is also that of the variable with its coordinates, if any. */
  dimensions?: (string | undefined)[];
  chunk?: number[];
  /** The same for all the names under which a file links one array. */
  identity?: number;
  /** What the samples that were never written read as, where the file chooses that. */
  fill?: number;
  /** Whether `read` takes any amount in bounded extra memory. */
  streams: boolean;
  /** `bandAxis` counts the axes as they are stored. It saves a reader of chunks some memory. */
  read(start: number[], count: number[], bandAxis?: number): Promise<SampleArray>;
}

export interface TextVariable {
  name: string;
  read(): Promise<string[]>;
}

/** A file of named arrays: NPY, NPZ, MAT or HDF5. */
export interface Container {
  path: string;
  format: FileFormat;
  variables: Variable[];
  texts: TextVariable[];
  /** Everything else, with what it is: "sparse", "complex"… `elsewhere` if it lies in another file. */
  skipped: { name: string; kind: string; elsewhere?: boolean }[];
  /** Of every group and array, by its name. The file's own are under ''. */
  attributes: Map<string, Attributes>;
}

export function emptyContainer(path: string, format: FileFormat): Container {
  return { path, format, variables: [], texts: [], skipped: [], attributes: new Map() };
}

/** Turns a list by axis from the order shown to the order stored, or back. */
export function stored<Item>(items: Item[], columnMajor: boolean): Item[] {
  return columnMajor ? items.toReversed() : items;
}

export function rawVariable(name: string, array: RawArray, columnMajor: boolean): Variable {
  const { shape, source, offset, type } = array;
  requireBytes(source, offset, product(shape) * bytesOf(type));
  const raw = { ...array, shape: stored(shape, columnMajor) };
  return {
    name,
    shape,
    columnMajor,
    sampleType: readAs(type),
    streams: true,
    read: (start, count) => readRaw(raw, stored(start, columnMajor), stored(count, columnMajor)),
  };
}

export function readWhole(variable: Variable): Promise<SampleArray> {
  return variable.read(
    variable.shape.map(() => 0),
    variable.shape,
  );
}

export async function readNumbers(variable: Variable | undefined): Promise<number[] | undefined> {
  return variable && Array.from(await readWhole(variable));
}

/** The name without its group or struct. */
export function leafName(name: string): string {
  return name.replace(/^.*[/.]/s, '');
}

/** The groups around a variable, the nearest first and the file's root, '', last. */
export function groupsOf(name: string): string[] {
  const steps = name.split('/');
  return steps.map((_, up) => steps.slice(0, -1 - up).join('/'));
}

export function findVariable({ variables }: Container, name: string): Variable | undefined {
  return variables.find((variable) => variable.name === name);
}

export async function readTexts({ texts }: Container, name?: string): Promise<string[] | undefined> {
  return texts.find((text) => text.name === name)?.read();
}

/** Each array once, under the first of its names. */
export function distinct(variables: Variable[]): Variable[] {
  const seen = new Set<number>();
  return variables.filter(
    ({ identity }) => identity === undefined || (!seen.has(identity) && seen.add(identity)),
  );
}

export function lengthOf({ shape }: Variable): number {
  return product(shape);
}

/** How many axes are longer than 1. */
export function rankOf({ shape }: Variable): number {
  return shape.filter((size) => size > 1).length;
}

export function vectorsNamed({ variables }: Container, pattern: RegExp): Variable[] {
  return variables.filter(
    (variable) =>
      pattern.test(leafName(variable.name)) && rankOf(variable) <= 1 && lengthOf(variable) < LONGEST_LIST,
  );
}

export async function scalarNamed(container: Container, pattern: RegExp): Promise<number | undefined> {
  const scalar = vectorsNamed(container, pattern).find((variable) => lengthOf(variable) === 1);
  return (await readNumbers(scalar))?.[0];
}

/** The first list of `count` texts under a matching name. */
export async function textsNamed(
  container: Container,
  pattern: RegExp,
  count: number,
): Promise<string[] | undefined> {
  for (const text of container.texts.filter(({ name }) => pattern.test(leafName(name)))) {
    const items = await text.read();
    if (items.length === count) return items;
  }
  return undefined;
}

export function shown({ name, shape }: Variable): string {
  return `${quoted(name)} (${shape.join(' × ') || '1'})`;
}

export function inventory({ variables, texts, skipped }: Container): string {
  const others = [...texts.map(({ name }) => ({ name, kind: 'text' })), ...skipped];
  const largestFirst = variables.toSorted((a, b) => lengthOf(b) - lengthOf(a));
  const items = [...largestFirst.map(shown), ...others.map(({ name, kind }) => `${quoted(name)} (${kind})`)];
  return items.length > 0 ? `It holds ${listed(items)}` : 'It holds no variables';
}

export function variableNamed(container: Container, given: string): Variable {
  const name = given.replace(/^\/+/, '');
  const byLeaf = container.variables.filter((variable) => leafName(variable.name) === name);
  const found = findVariable(container, name) ?? (byLeaf.length === 1 && byLeaf[0]);
  if (found) return found;
  const other = container.skipped.find((variable) => variable.name === name);
  if (other)
    throw unsupported(container.path, `holds ${quoted(name)}, but it is ${other.kind} and cannot be read`);
  throw wrongOption(
    container.path,
    `has no single numeric array named ${quoted(given)}. ${inventory(container)}`,
  );
}

/** Applies each preference in turn, passing over any that would leave nothing. */
export function narrowed<Item>(items: Item[], ...preferences: ((item: Item) => boolean)[]): Item[] {
  return preferences.reduce((left, prefers) => (left.some(prefers) ? left.filter(prefers) : left), items);
}

/** By lower-case name. A list of texts is joined with commas. */
export type Attributes = Record<string, string | number[] | undefined>;

/** The first of the named attributes that is there, even if it is written as text. */
export function numbersIn(attributes: Attributes | undefined, ...names: string[]): number[] | undefined {
  const value = names.map((name) => attributes?.[name]).find((found) => found !== undefined);
  if (typeof value !== 'string') return value;
  const numbers = value
    .split(/[\s,{}[\]]+/)
    .filter(Boolean)
    .map(parseNumber);
  return numbers.length > 0 ? numbers : undefined;
}

export function numberIn(attributes: Attributes | undefined, ...names: string[]): number | undefined {
  return numbersIn(attributes, ...names)?.[0];
}

export function textIn(attributes: Attributes | undefined, ...names: string[]): string | undefined {
  return names.map((name) => attributes?.[name]).find((value) => typeof value === 'string');
}
