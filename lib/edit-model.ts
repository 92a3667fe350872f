import { checkOptions, integer, listOf, recordOf, rule, text } from './internal/check.js';
import { checkModel } from './internal/check-model.js';
import { listed, quoted, UnmixError } from './internal/errors.js';
import {
  classesOf,
  colorsOfMaterials,
  distinct,
  type Model,
  materialName,
  materialsOf,
  numberedNames,
  versionFor,
} from './internal/model.js';
import { type OptionsOf, option } from './internal/options.js';
import { detailOf, kindOf, type Solver } from './internal/solvers.js';
import type { Warning } from './internal/types.js';
import { takenByNumber, withNewNames } from './internal/warnings/notices.js';

type Address = string | number;

const addresses = listOf(
  rule<Address>(
    "a material's name or its number from 1",
    (value) => text.accepts(value) || integer(1).accepts(value),
  ),
);

export const editOptions = {
  rename: option(
    recordOf(materialName, "new names by material, such as { 'Material 1': 'Soil' }", {
      placeholder: 'old=new',
      expected: 'a material and its new name, such as 1=Soil, and each material once',
      parse(typed, earlier = {}) {
        const [, old, name] = /^(.+)=(.+)$/s.exec(typed) ?? [];
        return old && !Object.hasOwn(earlier, old) ? { ...earlier, [old]: name.trim() } : undefined;
      },
    }),
    'give a material, by its name or its number from 1, a new name; repeat the flag for several',
  ),
  merge: option(
    recordOf(addresses, "lists of materials by new name, such as { Soil: ['Material 1', 3] }", {
      placeholder: 'new=a,b',
      expected: 'a new name and the materials to merge, such as Soil=1,3, and each new name once',
      parse(typed, earlier = {}) {
        const [, name, parts] = /^(.+?)\s*=(.+)$/s.exec(typed) ?? [];
        return name && !Object.hasOwn(earlier, name) ? { ...earlier, [name]: parts.split(',') } : undefined;
      },
    }),
    'make one map that is the sum of these materials; repeat the flag for several',
  ),
  drop: option(
    {
      ...addresses,
      spelling: {
        placeholder: 'materials',
        expected: 'names or numbers',
        parse: (typed: string, earlier: Address[] = []) => [...earlier, ...typed.split(',')],
      },
    },
    'remove these materials, so that every pixel is explained by the others',
  ),
};

export interface EditOptions extends OptionsOf<typeof editOptions> {}

const mostPiecesOfName = 16;

function refuse(message: string): never {
  throw new UnmixError('INVALID_OPTION', message);
}

/** Finds a model's maps by what the user calls them. */
class Addresses {
  /** Each number that was given, and the name that it was taken for. */
  readonly numbers = new Map<number, string>();
  /** The new names of this edit, which the rest of it may use too. */
  readonly aliases = new Map<string, number>();

  constructor(private readonly names: string[]) {}

  find(address: Address): number {
    const { names } = this;
    const named = typeof address === 'string' ? this.byName(address) : undefined;
    if (named !== undefined) return named;
    const number = /^\s*\d+\s*$/.test(`${address}`) ? Number(address) : Number.NaN;
    // After an earlier edit, "Material 3" may be the second, and 2 must not find it.
    const shown = names.map((name, map) => Number(/^Material (\d+)$/.exec(name)?.[1] ?? map + 1));
    const map = this.byName(`Material ${number}`) ?? shown.indexOf(number);
    if (map < 0)
      refuse(`The model has no material ${JSON.stringify(address)}. It has ${listed(names.map(quoted), 30)}`);
    this.numbers.set(number, names[map]);
    return map;
  }

  /** A flag's list is cut at every comma, also at those within a name, whose pieces are joined again here. */
  findAll(list: Address[]): number[] {
    const maps = new Set<number>();
    for (let from = 0, to = 0; from < list.length; from = to) {
      const joined = (): string => list.slice(from, to).join(',');
      to = Math.min(list.length, from + mostPiecesOfName);
      while (to > from + 1 && this.byName(joined()) === undefined) to--;
      maps.add(this.find(to > from + 1 ? joined() : list[from]));
    }
    return [...maps];
  }

  private byName(name: string): number | undefined {
    const map = this.names.indexOf(this.names.includes(name) ? name : name.trim());
    return map >= 0 ? map : this.aliases.get(name.trim());
  }
}

/** For each map, the name of the one that it becomes or joins, or nothing if it is dropped. */
function outcomesOf(names: string[], found: Addresses, { rename = {}, merge = {}, drop = [] }: EditOptions) {
  const outcomes: (string | undefined)[] = [...names];
  const renamed = Object.entries(rename).map(([address, name]) => [name, found.find(address)] as const);
  for (const [index, [name, map]] of renamed.entries()) {
    if (renamed.findIndex(([, other]) => other === map) < index)
      refuse(`${quoted(names[map])} cannot be renamed twice`);
    found.aliases.set(name, map);
    outcomes[map] = name;
  }
  const settled = new Set<number>();
  for (const [name, list] of [...Object.entries(merge), [undefined, drop] as const]) {
    const maps = found.findAll(list);
    if (name !== undefined && maps.length < 2)
      refuse(`Merging into ${quoted(name)} needs two or more materials`);
    for (const map of maps) {
      if (settled.has(map)) refuse(`${quoted(names[map])} can be merged or dropped only once`);
      settled.add(map);
      outcomes[map] = name;
    }
  }
  const unmerged = outcomes.filter((_, map) => !settled.has(map));
  const taken = new Set<string | undefined>();
  for (const name of [...unmerged, ...Object.keys(merge)]) {
    if (taken.has(name)) refuse(`Two materials would be named "${name}". To make them one, merge them`);
    taken.add(name);
  }
  if (taken.size === 0) refuse('Dropping every material would leave nothing to map');
  return outcomes;
}

const editedSince = ' The model has been edited since.';

/** The model with only the spectra that have a label, which names the map that each one adds to. */
function relabel(model: Model, labels: (string | undefined)[]): Model {
  const { merged: _, ...edited } = structuredClone(model);
  const rows = [...labels.keys()].filter((row) => labels[row] !== undefined);
  const kept = <Item>(list: Item[]): Item[] => rows.map((row) => list[row]);
  edited.spectra = kept(edited.spectra);
  edited.names = kept(model.names ?? numberedNames(labels.length));
  if (model.classes) edited.classes = kept(model.classes);
  if (rows.length < labels.length)
    edited.solver = { ...edited.solver, ...kindOf(model.solver).keeping?.(edited.solver, rows) } as Solver;
  edited.warnings &&= edited.warnings.map(({ code, message }) => ({
    code,
    message: message.replace(editedSince, '') + editedSince,
  }));

  const maps = kept(labels) as string[];
  const merged = new Set(maps).size < classesOf(edited).count ? maps : undefined;
  const named = merged ? { merged } : model.classes ? { classes: maps } : { names: maps };
  return { ...edited, ...named, formatVersion: versionFor({ ...edited, merged }) };
}

/** The spread of the draws is known only for each class, and only while they differ from one another. */
function withoutFalseUncertainty(model: Model): Model {
  const { solver, merged, spectra, warnings = [] } = model;
  if (solver.kind !== 'monte-carlo' || !detailOf(solver)) return model;
  if (!merged && solver.spectraPerDraw < spectra.length) return model;
  const lost = {
    code: 'UNCERTAINTY_LOST',
    message:
      "The method 'monte-carlo' measured an uncertainty, but cannot do so after the model's edit. To get one, make the same change in the library and map the scene again.",
  };
  return { ...model, solver: { ...solver, uncertainty: false }, warnings: [...warnings, lost] };
}

/** `editModel`, with a word on the materials that were given by number. */
export function applyEdits(model: Model, options: EditOptions): { model: Model; warnings: Warning[] } {
  const edits = checkOptions(options, editOptions);
  checkModel(model);
  if (Object.values(edits).every((edit) => Object.keys(edit as object).length === 0))
    return { model: structuredClone(model), warnings: [] };

  const { count, classOf, names: own = numberedNames(count) } = materialsOf(model);
  const names = distinct(own);
  const found = new Addresses(names);
  const outcomes = outcomesOf(names, found, edits);
  const labels = classOf.map((map) => outcomes[map]);
  const edited = withoutFalseUncertainty(relabel(model, labels));
  edited.warnings &&= withNewNames(edited.warnings, names, outcomes);
  const colors = colorsOfMaterials(model);
  edited.colors = materialsOf(edited).names?.map((name) => colors[outcomes.indexOf(name)]);
  checkModel(edited);
  return { model: edited, warnings: takenByNumber("The model's materials", 1, [...found.numbers]) };
}

/**
 * A copy of a model with materials renamed, merged or dropped. Each is given by its name or its number from 1, as
 * they are before the edit. A merged map is the sum of its parts, and has the place and the colour of the first.
 *
 * @example
 * const edited = editModel(await readModel('monday'), { rename: { 1: 'Water' }, merge: { Soil: [2, 4] } });
 */
export function editModel(model: Model, options: EditOptions): Model {
  return applyEdits(model, options).model;
}
