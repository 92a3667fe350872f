import { readdir } from 'node:fs/promises';
import { dirname, join, parse } from 'node:path';
import type { Spectra } from '../../internal/types.js';
import type { OpenFiles } from '../bytes/source.js';
import { damaged, listed, quoted, unsupported } from '../faults.js';
import { checkLimit } from '../limits.js';
import { gatherSpectra } from '../spectra-matrix.js';
import { positionsAlong } from '../text/axis.js';
import { lettersIn, loadText, type TextFile } from '../text/decode.js';
import { doubt } from '../text/reading.js';
import {
  headed,
  type NumberColumn,
  parseTable,
  requireNumbers,
  type Table,
  valuesDown,
} from '../text/table.js';
import { positionsIn } from '../wavelengths.js';

type Details = Omit<Spectra, 'data' | 'count' | 'bands'>;

/** The one spectrum of an instrument's file, named after the file unless it has a name. */
export function singleSpectrum(path: string, values: number[], details: Details): Promise<Spectra> {
  const described = { count: 1, bands: values.length, names: [parse(path).name], ...details };
  return gatherSpectra(path, described, (_, band) => values[band]);
}

export function numbersDown(table: Table, column: NumberColumn): number[] {
  checkLimit(table.path, 'bands', table.rows);
  requireNumbers(table, [column]);
  return valuesDown(table, column);
}

export function nanometresDown(table: Table, column: NumberColumn): Details | undefined {
  return positionsAlong(table.path, { values: numbersDown(table, column), label: 'nm' });
}

/** Where the first match of a pattern ends. */
export function endOf(pattern: RegExp, text: string): number | undefined {
  const match = pattern.exec(text);
  return match ? match.index + match[0].length : undefined;
}

// Spectra Vista (SVC) .sig: settings, "data=", then wavelength, reference, target and percent reflectance.

export function sigStart(head: string): number | undefined {
  if (!/^.{0,40}Spectra\W+Vista\W+SIG/im.test(head)) return undefined;
  return endOf(/^[ \t"]*data\W{0,2}=.*/im, head) ?? head.length;
}

/** The detectors overlap, so wavelengths step back twice. They stay as measured; resampling sorts them. */
export async function readSig(file: TextFile, start: number): Promise<Spectra> {
  const table = await parseTable(file, start);
  const { numberColumns: columns } = table;
  if (columns.length !== 4) {
    throw damaged(
      file.path,
      `it has ${columns.length} columns where an SVC file has wavelength, reference, target and reflectance`,
    );
  }
  const details = { ...nanometresDown(table, columns[0]), reflectanceScale: 100 };
  return singleSpectrum(file.path, numbersDown(table, columns[3]), details);
}

// Spectral Evolution .sed: settings, "Data:", then a headed table whose columns depend on those settings.

/** In order of preference. The first two include the calibration of the reference panel. */
const measures = [
  { heading: /^Reflect.*%/i, reflectanceScale: 100 },
  { heading: /^Reflect/i, reflectanceScale: 1 },
  { heading: /^Tgt\W*Ref.*%/i, reflectanceScale: 100 },
  { heading: /^Tgt\W*Ref/i, reflectanceScale: 1 },
  { heading: /\(Target\)/i },
];

export function sedStart(head: string): number | undefined {
  return endOf(/^[ "]*Data:[\s",;]{1,80}?(?=^[ "]*(Wvl|Chan\.?#))/im, head);
}

export async function readSed(file: TextFile, start: number): Promise<Spectra> {
  const { path } = file;
  const table = await parseTable(file, start);
  const { numberColumns: columns, rows } = table;
  const channels = Number(/^Channels: *(\d+)/im.exec(file.decode(0, start))?.[1] ?? rows);
  if (rows < channels) throw damaged(path, `it is cut short, with ${rows} of ${channels} channels`);
  const [axis] = headed(columns, /^Wvl/i);
  const measure = measures.find(({ heading }) => headed(columns, heading).length > 0);
  if (!axis || !measure) {
    const headings = listed(columns.map(({ heading = '' }) => quoted(heading)));
    throw unsupported(
      path,
      `needs a column "Wvl" and one of reflectance or of the target, but has ${headings}`,
    );
  }
  const [column] = headed(columns, measure.heading);
  const { reflectanceScale } = measure;
  const other = `holds no reflectance, so its column ${quoted(column.heading ?? '')} is read.`;
  const warnings = reflectanceScale ? [] : [doubt(path, 'NOT_REFLECTANCE', other)];
  return singleSpectrum(path, numbersDown(table, column), {
    ...nanometresDown(table, axis),
    reflectanceScale,
    warnings,
  });
}

// USGS Spectral Library version 7: a title, then a value a line. The wavelengths are a record of their own.

const TITLE = /^\W{0,80}\w{1,80}\W{1,4}Record=\d+:(.{0,400})/;
/** The title ends with the spectrometer and its purity code, such as "ASDFRa", and the kind of measurement. */
const MEASUREMENT = /\s(\S+)\s+(AREF|RREF|RTGC|TRAN)$/;
const ABOUT_BANDS = /^(wavelength|wavenumber|bandpass|error ?bars)/i;
/** The library has four in a folder. */
const MOST_WAVELENGTH_FILES = 16;

export function usgsStart(head: string): number | undefined {
  return endOf(TITLE, head);
}

async function readRecord(file: TextFile, start: number): Promise<number[]> {
  const table = await parseTable(file, start);
  const { length } = table.numberColumns;
  if (length > 1) throw damaged(file.path, `it has ${length} columns where a USGS record has one`);
  if (/\S/.test(table.preamble))
    throw damaged(file.path, `it has ${quoted(table.preamble.trim())} where a number is expected`);
  return numbersDown(table, table.numberColumns[0]);
}

/** The lists of as many wavelengths that a folder holds, by file name. */
async function listsIn(files: OpenFiles, folder: string, bands: number): Promise<[string, number[]][]> {
  const entries = await readdir(folder, { withFileTypes: true }).catch(() => []);
  const names = entries
    .filter((entry) => !entry.isDirectory() && /^(splib|s07).*wavelength.*\.txt$/i.test(entry.name))
    .map(({ name }) => name)
    .filter((name) => !/bandpass|fwhm|resolution/i.test(name));
  const lists: [string, number[]][] = [];
  for (const name of names.sort().slice(0, MOST_WAVELENGTH_FILES)) {
    const file = await loadText(await files.open(join(folder, name)));
    const values = await readRecord(file, usgsStart(lettersIn(file, 1024)) ?? 0);
    // They are in micrometres, and reach 216.
    const unit = /nanomet/i.test(name) ? 'nm' : 'um';
    const wavelengths = values.length === bands && positionsIn(values, unit)?.wavelengths;
    if (wavelengths) lists.push([name, wavelengths]);
  }
  return lists;
}

/** A single download has them beside the spectrum, and the whole library above the folder of its chapter. */
async function wavelengthsNear(
  files: OpenFiles,
  path: string,
  bands: number,
  spectrometer: string,
): Promise<number[] | undefined> {
  for (const folder of [dirname(path), join(dirname(path), '..')]) {
    const lists = await listsIn(files, folder, bands);
    const own = lists.filter(([name]) => name.includes(`_${spectrometer.slice(0, 3)}`));
    const [first, ...rest] = (own.length > 0 ? own : lists).map(([, wavelengths]) => wavelengths);
    if (first) return rest.every((other) => other.join() === first.join()) ? first : undefined;
  }
  return undefined;
}

export async function readUsgs(file: TextFile, start: number, files: OpenFiles): Promise<Spectra> {
  const { path } = file;
  const title = TITLE.exec(file.decode(0, start))?.[1].trim() ?? '';
  if (ABOUT_BANDS.test(title)) throw unsupported(path, `holds ${quoted(title)}, which is not a spectrum`);
  const values = await readRecord(file, start);
  const [, spectrometer = '', measurement] = MEASUREMENT.exec(title) ?? [];
  const wavelengths = await wavelengthsNear(files, path, values.length, spectrometer);
  const missing = `has no wavelengths. Put the library's one "Wavelengths" file of ${values.length} channels beside it or in the folder above.`;
  return singleSpectrum(path, values, {
    names: [title.replace(MEASUREMENT, '').trim().replace(/\s+/g, ' ')],
    wavelengths,
    reflectanceScale: measurement && measurement !== 'TRAN' ? 1 : undefined,
    warnings: wavelengths ? [] : [doubt(path, 'NO_WAVELENGTHS', missing)],
  });
}
