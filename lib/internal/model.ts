import { integer, number, oneOf, rule } from './check.js';
import { UnmixError } from './errors.js';
import { option, resolve } from './options.js';
import { detailOf, type Solver } from './solvers.js';
import { positionsOf, type SpectralAxis } from './spectral-axis.js';
import type { CubeDescription, Precision, Spectra, Warning } from './types.js';

export const NEWEST_MODEL_VERSION = 2;

/** The lowest that holds a model: earlier releases open all that they can map, and refuse the rest. */
export function versionFor({ merged, baseline }: Pick<Model, 'merged' | 'baseline'>): Model['formatVersion'] {
  return merged || baseline !== undefined ? 2 : 1;
}

/** All that is needed to map any pixel. Plain JSON; a result folder stores it as `model.json`. */
export interface Model extends Calibration {
  /** 2 if it has merged materials or a baseline. */
  formatVersion: 1 | 2;
  /** The method that made it. */
  method: string;
  /** A spectrum a row, in the scene's units. Zero in the bands left out, since JSON has no NaN. */
  spectra: number[][];
  names?: string[];
  /** One a spectrum. With them there is a map for each class, in order of first appearance. */
  classes?: string[];
  /** One a spectrum: the map that it adds to, if materials were merged. The solver still sees them apart. */
  merged?: string[];
  /** One for each map, as `#rrggbb`. Without them, a map's colour follows from its position. */
  colors?: string[];
  /** Nanometres, one a band. */
  wavelengths?: number[];
  spectralAxis?: SpectralAxis;
  /** The bands' widths in nanometres. */
  fwhm?: number[];
  bandNames?: string[];
  /** The stored value that means a reflectance of 1, where it is known. */
  reflectanceScale?: number;
  solver: Solver;
  precision: Precision;
  /** The RMS misfit on the scene that it was fitted to, as a share of a bright pixel. */
  misfit?: number;
  /** The doubts about the fit. Every result of the model repeats them. */
  warnings?: Warning[];
}

type Described = Pick<Model, 'method' | 'names' | 'classes' | 'merged' | 'colors' | 'solver' | 'precision'>;

/** A matrix as JSON can hold it, with zero in the columns left out. Plain loops: a library may hold a million values. */
export function rowsOf(values: ArrayLike<number>, columns: number, leftOut: number[] = []): number[][] {
  return Array.from({ length: values.length / columns }, (_, index) => {
    const row = new Array<number>(columns);
    // Adding 0 turns −0 into 0, as JSON would.
    for (let column = 0; column < columns; column++) row[column] = values[index * columns + column] + 0;
    for (const column of leftOut) row[column] = 0;
    return row;
  });
}

/** `spectra` are on the scene's bands and in its units. */
export function createModel(
  scene: CubeDescription,
  spectra: ArrayLike<number>,
  { scale, bandsLeftOut, bandWeights, baseline, mixing, screen }: Calibration,
  { method, names, classes, merged, colors, solver, precision }: Described,
): Model {
  const { bands, reflectanceScale } = scene;

  return {
    formatVersion: versionFor({ merged, baseline }),
    method,
    ...(names && { names: [...names] }),
    ...(classes && { classes: [...classes] }),
    ...(merged && { merged: [...merged] }),
    ...(colors && { colors: [...colors] }),
    solver,
    precision,
    mixing,
    scale,
    ...(reflectanceScale && { reflectanceScale }),
    bandsLeftOut,
    ...(bandWeights && { bandWeights }),
    ...(screen && { screen }),
    ...(baseline !== undefined && { baseline }),
    ...positionsOf(scene),
    spectra: rowsOf(spectra, bands, bandsLeftOut),
  };
}

/** Every spectrum of the model, with NaN in the bands left out. */
export function spectraOf(model: Model): Spectra {
  const { spectra, names, reflectanceScale, bandsLeftOut } = model;
  const bands = spectra[0].length;
  const data = new Float64Array(spectra.length * bands);
  for (const [row, spectrum] of spectra.entries()) {
    for (let band = 0; band < bands; band++) data[row * bands + band] = spectrum[band];
    for (const band of bandsLeftOut) data[row * bands + band] = Number.NaN;
  }
  return {
    data,
    count: spectra.length,
    bands,
    ...(names && { names: [...names] }),
    ...positionsOf(model),
    ...(reflectanceScale && { reflectanceScale }),
  };
}

/** What the solver tells apart: the classes, or else the spectra. */
export function classesOf({ spectra, classes }: Model): Classes {
  return numberClasses(spectra.length, classes);
}

/** What the maps show: the same, unless some were merged. */
export function materialsOf({ spectra, names, classes, merged }: Model): Classes {
  return { names: names?.slice(), ...numberClasses(spectra.length, merged ?? classes) };
}

/** Both as the core takes them; see `mergedMapping` in mapper.cc. */
export function groupingOf(model: Model): { classOf: number[]; classes: number } {
  const { count, classOf } = materialsOf(model);
  // The uncertainty of a sum does not follow from those of its parts, so there the solver adds them up itself.
  if (!model.merged || detailOf(model.solver) === 'uncertainty') return { classOf, classes: count };
  return {
    classOf: classesOf(model).classOf.map((part, row) => part * count + classOf[row]),
    classes: count,
  };
}

export const materialName = rule<string>('a name', (value) => typeof value === 'string' && /\S/.test(value));

export function numberedNames(count: number): string[] {
  return Array.from({ length: count }, (_, index) => `Material ${index + 1}`);
}

/** Band names and CSV headings must tell materials apart even where a library does not. */
export function distinct(names: string[]): string[] {
  const taken = new Set<string>();
  return names.map((name) => {
    let free = name;
    for (let copy = 2; taken.has(free); copy++) free = `${name} (${copy})`;
    taken.add(free);
    return free;
  });
}

// Six colours of Okabe and Ito and the indigo of Paul Tol. Each later one lies as far as it can from all
// before it, with normal sight and under simulated protanopia, deuteranopia and tritanopia.
const palette = `#0072b2 #009e73 #e69f00 #cc79a7 #56b4e9 #d55e00 #332288 #550000 #aacc77 #eebbbb
  #9988ff #555555 #994433 #442244 #774477 #aa2200 #889955 #6655cc #ccbbdd #880033
  #660066 #ee7788 #dd4433 #993399 #bbaa44 #88dd99 #cccc44 #996655 #7788dd #880000`.split(/\s+/);

export const color = rule<string>(
  "a colour such as '#0072b2'",
  (value) => typeof value === 'string' && /^#[\da-f]{6}$/i.test(value),
);

/** The default for a map's position. The clearest colours come first. */
export function materialColor(position: number): string {
  // Each further round of a large library is lighter or darker, so that its materials do not share colours.
  const [round, base] = [Math.floor(position / palette.length), palette[position % palette.length]];
  const [towards, share] = [round % 2 ? 255 : 0, 0.5 * ((Math.ceil(round / 2) * 0.618) % 1)];
  const channels = Buffer.from(base.slice(1), 'hex').map((value) => value + share * (towards - value));
  return `#${Buffer.from(channels).toString('hex')}`;
}

/** One for each map, and the same in every scene. */
export function colorsOfMaterials(model: Model): string[] {
  return model.colors ?? Array.from({ length: materialsOf(model).count }, (_, map) => materialColor(map));
}

/** A spectrum for each map; that of a class or a merged material is the mean of its members. */
export function endmembersOf(model: Model): Spectra {
  const spectra = spectraOf(model);
  if (!model.classes && !model.merged) return spectra;
  const { count, names, classOf } = materialsOf(model);
  const { bands } = spectra;
  const members = new Array<number>(count).fill(0);
  for (const material of classOf) members[material]++;
  const data = new Float64Array(count * bands);
  for (const [row, material] of classOf.entries()) {
    for (let band = 0; band < bands; band++) {
      data[material * bands + band] += spectra.data[row * bands + band] / members[material];
    }
  }
  return { ...spectra, data, count, names };
}

/** How a scene's samples become the values that solvers see. Every window of a scene gets the same. */
export interface Calibration {
  /** What samples are divided by: twice the RMS of a bright pixel. */
  scale: number;
  /** Counted from 0. */
  bandsLeftOut: number[];
  /** What each band is multiplied by, so that noisy ones count for less. Absent if all count alike. */
  bandWeights?: number[];
  /** The degree of a polynomial over the bands that is fitted to each pixel along with the materials. */
  baseline?: number;
  mixing: Mixing;
  /** Stored values that are no measurements. Absent if none were found. */
  screen?: {
    /** A pixel is saturated if one of these bands holds its ceiling. */
    clippedBands: number[];
    ceilings: number[];
    /** The spectra that fill borders, one after another. */
    fills: number[];
    /** Above zero, a pixel that exceeds it in no band is black background. */
    floor: number;
  };
}

/** How spectra combine in a pixel. Angles are in degrees from the surface's normal. */
export type Mixing = { kind: 'linear' } | { kind: 'hapke'; incidence: number; emission: number };

export const baseline = option(
  integer(0, 12),
  'fit an additive polynomial of this degree in each pixel, as for fluorescence or scatter',
  { placeholder: 'degree' },
);

const angle = number(0, 89);

export const mixingOptions = {
  mixing: option(
    oneOf('linear', 'hapke'),
    'how materials mix in a pixel: linear for patches side by side, or hapke for intimate mixtures such as powders, which needs a scene in reflectance',
    {
      default: 'linear',
    },
  ),
  incidence: option(
    angle,
    "for Hapke mixing, the angle in degrees between the light and the surface's normal",
    {
      default: 30,
      placeholder: 'degrees',
    },
  ),
  emission: option(
    angle,
    "for Hapke mixing, the angle in degrees between the sensor and the surface's normal",
    {
      default: 0,
      placeholder: 'degrees',
    },
  ),
};

/** The mixing that checked options ask for. */
export function mixingOf(given: object): Mixing {
  const { mixing, incidence, emission } = resolve(mixingOptions, given);
  if (mixing === 'hapke' && Reflect.get(given, 'baseline') !== undefined)
    throw new UnmixError('INVALID_OPTION', "The option 'baseline' is for linear mixing only");
  if (mixing === 'hapke') return { kind: 'hapke', incidence, emission };
  const stray = ['incidence', 'emission'].find((name) => Reflect.get(given, name) !== undefined);
  if (stray) throw new UnmixError('INVALID_OPTION', `The option '${stray}' is for Hapke mixing only`);
  return { kind: 'linear' };
}

/** As the core takes it. */
export function hapkeOf(
  mixing: Mixing | undefined,
  { reflectanceScale = 1 }: { reflectanceScale?: number },
): object | undefined {
  return mixing?.kind === 'hapke' ? { ...mixing, reflectanceScale } : undefined;
}

export interface Classes {
  count: number;
  /** In order of first appearance. */
  names?: string[];
  /** For each spectrum, the position of its class. */
  classOf: number[];
}

/** Without `classes`, each of the spectra is a class of its own. */
export function numberClasses(spectra: number, classes?: string[]): Classes {
  if (!classes) return { count: spectra, classOf: Array.from({ length: spectra }, (_, row) => row) };
  const names = [...new Set(classes)];
  const positions = new Map(names.map((name, position) => [name, position]));
  return { count: names.length, names, classOf: classes.map((name) => positions.get(name) as number) };
}
