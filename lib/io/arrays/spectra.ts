import type { Spectra } from '../../internal/types.js';
import { withHyperspyAxes } from '../conventions/hyperspy.js';
import { ambiguous, listed, unsupported } from '../faults.js';
import { lettersOf, rowsOfLetters } from '../mat/format.js';
import type { ReadSpectraOptions } from '../options.js';
import { gatherSpectra, orientationOf, parseOrientation } from '../spectra-matrix.js';
import { positionsIn } from '../wavelengths.js';
import { BAND_POSITIONS, BAND_WIDTHS, bandCountsIn, GOOD_BANDS, positionsFor } from './bands.js';
import {
  type Container,
  distinct,
  inventory,
  leafName,
  lengthOf,
  narrowed,
  rankOf,
  readNumbers,
  readWhole,
  scalarNamed,
  shown,
  textsNamed,
  type Variable,
  variableNamed,
  vectorsNamed,
} from './container.js';

const NAMES = /^((spectra|material|endmember|class)?_?names?|cood|labels?|materials|classes)$/i;
const USUAL_VARIABLES = /^(M|E|endmembers?|spectra|library|datalib)$/i;
/** The USGS library's matrix starts with three columns about the bands: wavelength, width and number. */
const USGS = { variable: 'datalib', leadingColumns: 3 };

function chooseVariable(container: Container, expectedBands?: number): Variable {
  const describes = (name: string) =>
    [NAMES, BAND_POSITIONS, BAND_WIDTHS, GOOD_BANDS].some((pattern) => pattern.test(name));
  const hasBands = (bandCounts: (number | undefined)[]) => (variable: Variable) =>
    variable.shape.some((length) => bandCounts.includes(length));
  const candidates = narrowed(
    distinct(container.variables).filter(
      (variable) => lengthOf(variable) > 1 && rankOf(variable) <= 2 && !describes(leafName(variable.name)),
    ),
    (variable) => rankOf(variable) === 2,
    (variable) => USUAL_VARIABLES.test(leafName(variable.name)),
    hasBands([expectedBands]),
    hasBands(bandCountsIn(container)),
  );
  if (candidates.length === 1) return candidates[0];
  if (candidates.length === 0) throw unsupported(container.path, `holds no spectra. ${inventory(container)}`);
  throw ambiguous(
    container.path,
    `holds several arrays that could be the spectra. Choose the variable: ${listed(candidates.map(shown))}`,
  );
}

/** Old MAT files keep their names as a matrix of letter codes. */
async function namesIn(container: Container, count: number): Promise<string[] | undefined> {
  const codes = container.variables.find(
    ({ name, shape, sampleType }) =>
      NAMES.test(name) && sampleType === 'uint8' && shape[0] === count && shape[1] > 1,
  );
  if (codes?.columnMajor) return rowsOfLetters(lettersOf(await readWhole(codes)), count);
  return textsNamed(container, NAMES, count);
}

/** A list of texts or of numbers with that name. */
async function classesIn(
  container: Container,
  wanted: string,
  count: number,
  skipped: number,
): Promise<string[] | undefined> {
  const name = new RegExp(`^${wanted.replace(/\W/g, '\\$&')}$`, 'i');
  const codes = vectorsNamed(container, name).find((variable) => lengthOf(variable) === count);
  const classes = (await textsNamed(container, name, count)) ?? (await readNumbers(codes))?.map(String);
  return classes?.slice(skipped);
}

/** Finds the spectra among a file's arrays. */
export async function spectraIn(file: Container, options: ReadSpectraOptions): Promise<Spectra> {
  const container = await withHyperspyAxes(file);
  const { path, format } = container;
  const variable =
    options.variable === undefined
      ? chooseVariable(container, options.expectedBands)
      : variableNamed(container, options.variable);
  if (rankOf(variable) > 2 || lengthOf(variable) === 0)
    throw unsupported(path, `holds ${shown(variable)}, which is not a matrix of spectra`);
  const long = variable.shape.length === 2 ? variable.shape : variable.shape.filter((length) => length > 1);
  const [rows, columns] = [1, 1, ...long].slice(-2);
  const isUsgs =
    variable.name === USGS.variable && columns > USGS.leadingColumns && options.layout !== 'spectra,bands';
  const bandCounts = [...bandCountsIn(container, variable), options.expectedBands];
  const orientation =
    parseOrientation(options.layout) ??
    (isUsgs
      ? 'columns'
      : orientationOf(path, [rows, columns], bandCounts, format === 'mat' ? 'columns' : 'rows'));
  const strides = variable.columnMajor ? [1, rows] : [columns, 1];
  const [all, bands] = orientation === 'rows' ? [rows, columns] : [columns, rows];
  const [spectrumStride, bandStride] = orientation === 'rows' ? strides : strides.toReversed();
  const data = await readWhole(variable);
  const skipped = isUsgs ? USGS.leadingColumns : 0;
  const described = {
    count: all - skipped,
    bands,
    names: (await namesIn(container, all))?.slice(skipped),
    ...(isUsgs
      ? positionsIn(Array.from({ length: bands }, (_, band) => data[band * bandStride]))
      : await positionsFor(container, variable, bands)),
    bandNames: await textsNamed(container, /^band_?names$/i, bands),
    classes:
      options.classes === undefined ? undefined : await classesIn(container, options.classes, all, skipped),
    reflectanceScale: await scalarNamed(container, /^reflectanceScale$/),
  };
  return gatherSpectra(
    path,
    described,
    (spectrum, band) => data[(spectrum + skipped) * spectrumStride + band * bandStride],
    data,
  );
}
