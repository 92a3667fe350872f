import { type Command, InvalidArgumentError, Option } from 'commander';
import { boolean, finite, type Rule, type Spelling } from '../internal/check.js';
import { jobRules } from '../internal/job.js';
import { methodsTaking, type OptionDeclaration, type OptionTable } from '../internal/options.js';
import { memory } from '../internal/tiling.js';
import { readOptions } from '../io/options.js';
import { imageSize, numbersIn } from '../io/rules.js';
import { CUBE_FORMATS } from '../io/write-cube.js';
import type { SpectraFile, SpectraFiles } from '../output/job.js';
import { pickOptions } from '../pick.js';
import { kebabCase, requireFlag } from './failure.js';

/** Parsed flags by camel-case name. Their values are checked by the API that they go to. */
// biome-ignore lint/suspicious/noExplicitAny: commander's own type for them
export type Flags = Record<string, any>;

type Reader = readonly string[] | ((text: string, earlier: never) => unknown);
type Definition = [flags: string, description: string, reader?: Reader];

/** An option's flag, if it has one. */
function definitionOf(name: string, declared: OptionDeclaration): Definition[] {
  const { accepts, spelling, help, short, placeholder = spelling?.placeholder } = declared;
  const start = short ? `-${short}, --` : '--';
  if (accepts === boolean.accepts) {
    return declared.default
      ? [[`${start}no-${kebabCase(name)}`, `do not ${help}`]]
      : [[start + kebabCase(name), help]];
  }
  if (!spelling) return [];
  const description = declared.default === undefined ? help : `${help} (default ${declared.default})`;
  return [
    [`${start}${kebabCase(name)} <${placeholder}>`, description, spelling.choices ?? readerOf(declared)],
  ];
}

function optionOf(flags: string, description?: string): Option {
  const option = new Option(flags, description);
  // --no-data takes a value and negates nothing.
  if (option.required) option.negate = false;
  return option;
}

/** Flags that stand under one heading of the help, and whose values go to one place. */
export class FlagGroup {
  constructor(
    private readonly heading: string,
    private readonly definitions: Definition[],
  ) {}

  static of(heading: string, options: OptionTable): FlagGroup {
    const definitions = Object.entries(options).flatMap(([name, declared]) => definitionOf(name, declared));
    return new FlagGroup(heading, definitions);
  }

  /** The options of several methods, but for those in `elsewhere`. A default is shown if they agree on it. */
  static byMethod(
    heading: string,
    tables: Record<string, OptionTable>,
    elsewhere: OptionTable = {},
  ): FlagGroup {
    const names = new Set(Object.values(tables).flatMap(Object.keys));
    const merged = [...names]
      .filter((name) => !Object.hasOwn(elsewhere, name))
      .map((name) => {
        const methods = methodsTaking(name, tables);
        const first = tables[methods[0]][name];
        const agree = methods.every((method) => tables[method][name].default === first.default);
        const owners =
          methods.length < Object.keys(tables).length ? ` (only with ${methods.join(', ')})` : '';
        return [name, { ...first, help: first.help + owners, default: agree ? first.default : undefined }];
      });
    return FlagGroup.of(heading, Object.fromEntries(merged));
  }

  addTo(command: Command): Command {
    for (const [flags, description, reader] of this.definitions) {
      const option = optionOf(flags, description).helpGroup(this.heading);
      if (typeof reader === 'function') option.argParser(reader as (text: string) => unknown);
      else if (reader) option.choices(reader);
      command.addOption(option);
    }
    return command;
  }

  /** Only what the user gave, so that every default lives in the API alone. */
  pick(flags: Flags): Flags {
    const options = this.definitions.map(([text]) => optionOf(text));
    const given = options.filter((option) => flags[option.attributeName()] !== (option.negate || undefined));
    return Object.fromEntries(given.map((option) => [option.attributeName(), flags[option.attributeName()]]));
  }
}

export function addFlags(command: Command, ...groups: FlagGroup[]): Command {
  for (const group of groups) group.addTo(command);
  return command;
}

/** The end of a command's help. */
export function example(...commandLines: string[]): string {
  const heading = commandLines.length > 1 ? 'Examples:' : 'Example:';
  return ['', heading, ...commandLines.map((line) => `  hyperunmix ${line}`)].join('\n');
}

export const formatFlag = (fallback: string): Definition => [
  '--format <name>',
  `the format of the images that are written, by default ${fallback}`,
  CUBE_FORMATS,
];
export const forceFlag: Definition = ['--force', 'replace an earlier result in the folder'];
export const jsonFlag: Definition = ['--json', 'print JSON instead of text'];

export const outputFlags = new FlagGroup('Output:', [
  formatFlag('that of the scene'),
  forceFlag,
  [
    '--zones <file>',
    "a GeoJSON file of polygons; each material's cover in each of them is written to cover.csv",
  ],
  ['--no-report', 'do not write report.html'],
]);

export const memoryFlags = FlagGroup.of('Running:', { memory });

/** How a command runs on this machine; no part of a job's description. */
export const localFlags = new FlagGroup('Running:', [...definitionOf('threads', jobRules.threads), jsonFlag]);

/** `--ROLE <file>`, with the flags that settle what is read from that file. */
export function spectraFlags(role: string, heading: string, description: string, short = ''): FlagGroup {
  return new FlagGroup(heading, [
    [`${short && `${short}, `}--${role} <file>`, description, repeated],
    [`--${role}-variable <name>`, `the array to read from the --${role} file, if it holds several`],
    [
      `--${role}-layout <axes>`,
      'spectra,bands if each row of that file is a spectrum, or bands,spectra if each column is one',
    ],
    [
      `--${role}-select <list>`,
      'the spectra to keep from that file, by name or by position from 0',
      selection,
    ],
  ]);
}

const { pickFrom, ...ofPicking } = pickOptions;
export const pickFlags = FlagGroup.of('Picking from the scene:', ofPicking);
/** A job holds the file's path, where the API takes the polygons themselves. */
export const pickFromFlags = new FlagGroup('Picking from the scene:', [
  ['--pick-from <file>', pickFrom.help],
]);

export function spectraFiles(role: string, flags: Flags): SpectraFiles | undefined {
  const [variable, layout, select] = ['Variable', 'Layout', 'Select'].map((detail) => flags[role + detail]);
  if (variable ?? layout ?? select) requireFlag(flags[role], `--${role} <file>`);
  const files = flags[role]?.map(
    (path: string): SpectraFile => ({ path, variable, layout, select, classes: flags.classes }),
  );
  return files?.length === 1 ? files[0] : files;
}

// The text of a flag to its value, for flags that are not options of the API.

export function readerOf<Value>({ spelling }: Rule<Value>): (text: string, earlier?: Value) => Value {
  const { parse, expected } = spelling as Spelling<Value>;
  return (text, earlier) => {
    const value = parse(text, earlier);
    if (value === undefined) throw new InvalidArgumentError(`Expected ${expected}.`);
    return value;
  };
}

export const number = readerOf(finite);
export const size = readerOf(imageSize);

export function selection(text: string): (string | number)[] {
  return text.split(',').flatMap<string | number>((item) => numbersIn(item.trim()) ?? item.trim());
}

export function repeated(text: string, earlier: string[] = []): string[] {
  return [...earlier, text];
}

export const SCENE_ARGUMENT =
  "the path or URL of an ENVI, GeoTIFF, VRT, MAT, NumPy, HDF5, NetCDF or Zarr file, or a quoted pattern such as 'B*.tif' for a file for each band";

export const readFlags = FlagGroup.of('Reading the scene:', readOptions);
