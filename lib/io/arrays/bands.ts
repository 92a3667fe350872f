// What the other variables and attributes of a file say of an array's bands.
import type { PlainPositions } from '../../internal/spectral-axis.js';
import { readUnpacked } from '../conventions/cf-values.js';
import type { Metadata } from '../cube/raster.js';
import { bandsIn, meaningOf, namesLength } from '../wavelengths.js';
import {
  type Attributes,
  type Container,
  groupsOf,
  leafName,
  lengthOf,
  numbersIn,
  readNumbers,
  readTexts,
  textIn,
  textsNamed,
  type Variable,
  vectorsNamed,
} from './container.js';
import { coordinatesOf } from './layout.js';

const WAVELENGTHS =
  /^((cent(er|re|ral)_?)?wave_?lengths?(_?(nm|um|3d|cent(er|re)s?))?|wl|wvls?|wav|lambda|band_?cent(er|re)s)$/i;
const OTHER_AXES = /^(wave_?numbers?|raman_?shifts?|energy|energies)(_?(cm_?1|[mk]?ev))?$/i;
/** What our MAT writer calls an axis that is not a wavelength. */
const OWN_AXIS = /^spectralAxis$/;
export const BAND_POSITIONS = new RegExp(
  [WAVELENGTHS, OTHER_AXES, OWN_AXIS].map(({ source }) => source).join('|'),
  'i',
);
export const GOOD_BANDS = /^(good_?wavelengths|good_?bands|bbl)$/i;

export const BAND_WIDTHS = /^(fwhms?(_?(nm|um))?|band_?widths?)$/i;

const UNIT_ATTRIBUTES = ['wavelength_units', 'wavelengths_units', 'wavelength_unit', 'wavelength units'];

/** Of several lists with one name, such as a sensor's two detectors have, the one in the nearest group. */
function listFor(
  container: Container,
  { name }: Variable,
  pattern: RegExp,
  bands: number,
): Variable | undefined {
  const shared = (other: Variable) => [...other.name].findIndex((letter, i) => letter !== name[i]);
  return vectorsNamed(container, pattern)
    .filter((variable) => lengthOf(variable) === bands)
    .sort((a, b) => shared(b) - shared(a))[0];
}

/** The array's own attributes, then those of each group around it. */
function attributesAround(container: Container, owner?: Variable): (Attributes | undefined)[] {
  return [owner?.attributes, ...groupsOf(owner?.name ?? '').map((group) => container.attributes.get(group))];
}

function listedWavelengths(
  container: Container,
  owner?: Variable,
): { values: number[]; unit?: string; widths?: number[] }[] {
  return attributesAround(container, owner).flatMap((attributes) => {
    const values = numbersIn(attributes, 'wavelength', 'wavelengths');
    return values
      ? [{ values, unit: textIn(attributes, ...UNIT_ATTRIBUTES), widths: numbersIn(attributes, 'fwhm') }]
      : [];
  });
}

/** The band counts that the file's lists of wavelengths imply. */
export function bandCountsIn(container: Container, owner?: Variable): number[] {
  const inAttributes = listedWavelengths(container, owner).map(({ values }) => values.length);
  return [...vectorsNamed(container, BAND_POSITIONS).map(lengthOf), ...inAttributes].filter(
    (count) => count > 1,
  );
}

/** A unit of length says all. Any other, such as cm-1, needs the quantity's name beside it. */
function labelOf({ name, attributes }: Variable): string {
  const unit = textIn(attributes, 'units', 'unit') ?? '';
  if (namesLength(unit) || /^index$/i.test(unit)) return unit;
  return [leafName(name), textIn(attributes, 'long_name'), unit].join(' ');
}

/** `coordinates` is the variable that the file attaches to the axis of the bands. */
export async function positionsFor(
  container: Container,
  owner: Variable,
  bands: number,
  coordinates?: Variable,
): Promise<PlainPositions | undefined> {
  const [own, wavelengths, other] = [OWN_AXIS, WAVELENGTHS, OTHER_AXES].map((names) =>
    listFor(container, owner, names, bands),
  );
  const widthList = listFor(container, owner, BAND_WIDTHS, bands);
  const widths = widthList && (await readUnpacked(widthList));
  if (own)
    return bandsIn(await readNumbers(own), (await readTexts(container, 'spectralAxisUnits'))?.[0], widths);
  const label = coordinates ? labelOf(coordinates) : '';
  const list = namesLength(label) || meaningOf(label) ? coordinates : (wavelengths ?? other);
  if (list) return bandsIn(await readUnpacked(list), labelOf(list), widths);
  const found = listedWavelengths(container, owner).find(({ values }) => values.length === bands);
  return bandsIn(found?.values, found?.unit, found?.widths);
}

/** `axis` is that of the array's bands, or -1 for an image of one. */
export async function bandsOf(container: Container, owner: Variable, axis: number): Promise<Metadata> {
  const bands = owner.shape[axis] ?? 1;
  const flags = attributesAround(container, owner).map((attributes) =>
    numbersIn(attributes, 'good_wavelengths', 'bbl'),
  );
  return {
    ...(await positionsFor(container, owner, bands, coordinatesOf(container, owner, axis))),
    goodBands:
      (await readNumbers(listFor(container, owner, GOOD_BANDS, bands))) ??
      flags.find((list) => list?.length === bands),
    bandNames:
      (await textsNamed(container, /^(band_?names|names|cood)$/i, bands)) ??
      (await readTexts(container, owner.dimensions?.[axis])),
  };
}
