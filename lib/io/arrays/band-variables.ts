// Files that keep each band in a variable of its own, as xarray, GDAL and the ocean-colour processors write them.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { amended, type Raster } from '../cube/raster.js';
import { stackBands } from '../cube/stack.js';
import { wrongOption } from '../faults.js';
import { bandsIn, positionsIn } from '../wavelengths.js';
import {
  type Container,
  findVariable,
  leafName,
  numberIn,
  rankOf,
  shown,
  textIn,
  type Variable,
  variableNamed,
} from './container.js';
import { namedAxis } from './layout.js';
import { type Arrangement, rasterOf } from './raster.js';

/** The common names of STAC, from short wavelengths to long. */
const COLOURS = [
  ...[
    'coastal',
    'coastalaerosol',
    'blue',
    'green',
    'green05',
    'yellow',
    'red',
    'rededge',
    'rededge071',
    'rededge1',
  ],
  ...['rededge075', 'rededge2', 'rededge078', 'rededge3', 'nir', 'nir1', 'nir08', 'nir2', 'nir09', 'cirrus'],
  ...['swir1', 'swir16', 'swir2', 'swir22'],
];
/** Such as "nbart_red_edge_1". */
const COLOUR_NAME = new RegExp(
  `^(.*?_)??(${COLOURS.map((colour) => [...colour].join('_?')).join('|')})$`,
  'i',
);
/** Such as "B8A", "Rrs_443" or "Oa01_radiance". */
const NUMBERED_NAME = /^(\D*)(\d+(?:\.\d+)?)(a(?![a-z]))?(.*)$/is;
/** Numbered images with other names, in a file that does not name its axes, may as well be matrices of pixels. */
const BAND_PREFIX = /(^|[^a-z])(b|band|channel|ch)[_ ]?$/i;

function ownName({ name }: Variable, container: Container): string {
  return container.format === 'mat' ? leafName(name) : name.slice(name.lastIndexOf('/') + 1);
}

/** What a band's name shares with those of the others, and its place among them. */
function parseName(name: string): { family: string; place: number; isBand: boolean } | undefined {
  if (name.length > 200) return undefined;
  const [, owner = '', colour] = COLOUR_NAME.exec(name) ?? [];
  if (colour)
    return {
      family: `${owner}*`,
      place: COLOURS.indexOf(colour.replaceAll('_', '').toLowerCase()),
      isBand: true,
    };
  const [, before, number, letter, after] = NUMBERED_NAME.exec(name) ?? [];
  if (number === undefined) return undefined;
  return {
    family: `${before}*${after}`,
    place: Number(number) + (letter ? 0.5 : 0),
    isBand: BAND_PREFIX.test(before),
  };
}

function inBandOrder(container: Container, variables: Variable[]): Variable[] {
  const place = (variable: Variable) => parseName(ownName(variable, container))?.place ?? 0;
  return variables.toSorted((a, b) => place(a) - place(b));
}

/** Each set of images of one size whose names differ only in a band's number or colour. */
export function bandFamilies(container: Container): Variable[][] {
  const families = new Map<string, Variable[]>();
  for (const variable of container.variables.filter((variable) => rankOf(variable) === 2)) {
    const name = ownName(variable, container);
    const parsed = parseName(name);
    const isImage = () => variable.shape.some((_, axis) => namedAxis(container, variable, axis) === 'height');
    if (!parsed || !(parsed.isBand || isImage())) continue;
    const key = JSON.stringify([variable.name.slice(0, -name.length), parsed.family, variable.shape]);
    families
      .set(key, families.get(key) ?? [])
      .get(key)
      ?.push(variable);
  }
  return [...families.values()]
    .filter(({ length }) => length > 1)
    .map((family) => inBandOrder(container, family));
}

/** `given` is a name, a list of them with commas, or a pattern with one `*`. */
export function variablesNamed(container: Container, given: string): Variable[] {
  if (!/[,*]/.test(given) || findVariable(container, given)) return [variableNamed(container, given)];
  return given.split(',').flatMap((item) => {
    const [before, after] = item.trim().replace(/^\/+/, '').split('*', 2);
    const fits = (name: string) => name.startsWith(before) && name.slice(before.length).endsWith(after);
    const images = container.variables.filter(
      (variable) => rankOf(variable) >= 2 && (fits(variable.name) || fits(ownName(variable, container))),
    );
    return after !== undefined && images.length > 0
      ? inBandOrder(container, images)
      : variableNamed(container, item.trim());
  });
}

const WAVELENGTH = ['wavelength', 'central_wavelength', 'center_wavelength', 'radiation_wavelength'];

/** From an attribute, or from a name such as "Rrs_443" or "670nm". */
function wavelengthOf(variable: Variable, name: string): number | undefined {
  const { attributes } = variable;
  const stated = numberIn(attributes, ...WAVELENGTH);
  const unit = textIn(attributes, 'wavelength_units', 'wavelength_unit', 'radiation_wavelength_unit');
  if (stated !== undefined) return positionsIn([stated], unit)?.wavelengths?.[0];
  const named = Number(/(?:^|\D)(\d{3,4}(?:\.\d+)?)_?(?:nm)?$/.exec(name)?.[1]);
  return named >= 300 && named <= 2600 && !/^(b|band)_?\d+$/i.test(name) ? named : undefined;
}

export async function stackVariables(
  container: Container,
  variables: Variable[],
  arrangement: Arrangement,
): Promise<Raster> {
  const parts: Raster[] = [];
  for (const variable of variables) {
    const isNamed = variable.shape.some((_, axis) => namedAxis(container, variable, axis));
    const layout = arrangement.layout ?? (rankOf(variable) === 2 && !isNamed ? 'height,width' : undefined);
    parts.push(await rasterOf(container, variable, { ...arrangement, layout }));
    await nextTurn();
  }
  const [{ size, layout }] = parts;
  const other = parts.findIndex((part) => part.size.width !== size.width || part.size.height !== size.height);
  if (other > 0)
    throw wrongOption(
      container.path,
      `holds ${shown(variables[0])} and ${shown(variables[other])}, which differ in size`,
    );
  const stack = stackBands(parts.map((raster) => ({ raster })));
  const described = { ...stack, variable: variables.map(({ name }) => name).join(), layout };
  if (stack.size.bands > variables.length) return described;
  const bandNames = variables.map((variable) => ownName(variable, container));
  const wavelengths = variables.flatMap((variable, band) => wavelengthOf(variable, bandNames[band]) ?? []);
  const arePlaced = wavelengths.length === variables.length;
  const widths = variables.map(({ attributes }) => numberIn(attributes, 'fwhm', 'bandwidth') ?? 0);
  // Widths come in the unit of the stated wavelengths.
  const stated = variables.map(
    ({ attributes }, band) => numberIn(attributes, ...WAVELENGTH) ?? wavelengths[band],
  );
  const inNanometres = widths.map((width, band) => (width * wavelengths[band]) / stated[band]);
  return amended(described, {
    metadata: { bandNames, ...(arePlaced && bandsIn(wavelengths, 'nm', inNanometres)) },
  });
}
