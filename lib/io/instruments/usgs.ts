// USGS Spectral Library version 7: a title, then a value a line. The wavelengths are a record of their own.
import { readdir } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { Spectra } from '../../internal/types.js';
import type { OpenFiles } from '../bytes/source.js';
import { damaged, quoted, unsupported } from '../faults.js';
import { lettersIn, loadText, type TextFile } from '../text/decode.js';
import { doubt } from '../text/reading.js';
import { parseTable } from '../text/table.js';
import { positionsIn } from '../wavelengths.js';
import { endOf, numbersDown, singleSpectrum } from './single.js';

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
