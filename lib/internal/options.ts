// An option is declared once. Its type, check, default, flag, queue form and reference entry follow from that.
import { integer, number, oneOf, type Rule } from './check.js';
import { UnmixError } from './errors.js';
import type { CubeDescription } from './types.js';

export interface Details<Value> {
  default?: Value;
  /** The letter of a short flag. */
  short?: string;
  /** Stands for the value in the help, in place of the rule's word. */
  placeholder?: string;
  /** A string in the value names a file, which the queue makes absolute and confines to a worker's roots. */
  namesFile?: boolean;
}

export interface OptionDeclaration<Value = unknown> extends Rule<Value>, Details<Value> {
  /** One line, in lower case. For a boolean that is on by default it starts with a verb, to follow "do not". */
  help: string;
}

export type OptionTable = Record<string, OptionDeclaration>;

type ValueOf<Declared> = Declared extends { accepts(value: unknown): value is infer Value } ? Value : never;

/** An object with a value for every rule of a table. */
export type ValuesOf<Table> = { -readonly [Name in keyof Table]: ValueOf<Table[Name]> };

/** What a caller may pass. */
export type OptionsOf<Table> = Partial<ValuesOf<Table>>;

type Defaulted<Table> = {
  [Name in keyof Table as Table[Name] extends { default: unknown } ? Name : never]: Table[Name];
};

/** The same once the defaults are in. */
export type Resolved<Table> = OptionsOf<Table> & ValuesOf<Defaulted<Table>>;

export function option<Value, const Given extends Details<NoInfer<Value>> = Record<never, never>>(
  rule: Rule<Value>,
  help: string,
  details?: Given,
): OptionDeclaration<Value> & Given {
  return { ...rule, help, ...(details as Given) };
}

/** The options of one table out of checked ones, with its defaults for those that are not given. */
export function resolve<Table extends OptionTable>(table: Table, given: object): Resolved<Table> {
  const entries = Object.entries(table).map(([name, declared]) => [
    name,
    Reflect.get(given, name) ?? declared.default,
  ]);
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
}

/** For an option that several methods take, each with a default of its own. */
export function withDefault<Value>(
  declared: OptionDeclaration<Value>,
  value: NoInfer<Value>,
): OptionDeclaration<Value> & { default: Value } {
  return { ...declared, default: value };
}

/** The methods that take an option. */
export function methodsTaking(name: string, byMethod: Record<string, OptionTable>): string[] {
  return Object.keys(byMethod).filter((method) => Object.hasOwn(byMethod[method], name));
}

/** Refuses an option that only other methods take, which is more helpful than calling it unknown. */
export function refuseForeignOptions(
  given: object,
  method: string,
  byMethod: Record<string, OptionTable>,
): void {
  for (const [name, value] of Object.entries(given)) {
    const owners = methodsTaking(name, byMethod);
    if (value === undefined || owners.length === 0 || owners.includes(method)) continue;
    throw new UnmixError(
      'INVALID_OPTION',
      `The option '${name}' does not belong to the method '${method}', only to ${owners.map((owner) => `'${owner}'`).join(', ')}`,
    );
  }
}

// The options that several calls take.

export const mostEndmembers = 30;

export const endmembers = option(integer(2, mostEndmembers), 'how many materials to find', { short: 'm' });
export const seed = option(
  integer(0),
  'the seed of the random choices; the same seed gives the same result on the same machine',
  { default: 0 },
);
export const precision = option(
  oneOf('single', 'double'),
  'whether the maps are computed and stored as 32-bit or as 64-bit numbers',
  {
    default: 'single',
  },
);
export const maxIterations = option(integer(1, 1_000_000), 'the most iterations that the solver may take');
export const tolerance = option(number(0), 'the solver stops once an iteration changes less than this', {
  placeholder: 'change',
});
export const alpha = option(
  number(0, 1e6),
  'the weight of total variation, which makes neighbouring pixels more alike',
  { placeholder: 'weight' },
);
export const lambda = option(
  number(0, 1e6),
  'the weight of L1/2 sparsity, which favours few materials in each pixel',
  { placeholder: 'weight' },
);
export const layers = option(integer(1, 32), 'the number of layers in the factorisation');

/** Refuses what the shape alone rules out. The core checks again once it knows what is valid, and the rank. */
export function checkEndmemberCount(count: number, cube: CubeDescription): void {
  for (const [available, what] of [
    [cube.bands, 'bands'],
    [cube.width * cube.height, 'pixels'],
  ] as const) {
    if (count <= available) continue;
    throw new UnmixError(
      'TOO_MANY_ENDMEMBERS',
      `Cannot find ${count} endmembers with only ${available} ${what}`,
    );
  }
}
