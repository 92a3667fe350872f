import { UnmixError } from '../internal/errors.js';
import type { Spectra } from '../internal/types.js';
import { takenByNumber } from '../internal/warnings/notices.js';
import { publicName } from '../io/access.js';
import { listed } from '../io/faults.js';
import { type ReadSpectraOptions, readSpectra } from '../io/index.js';
import { type Bands, joinSpectra, type Part } from './join-spectra.js';

/** A file of spectra in a job. Plain JSON. */
export interface SpectraFile extends Pick<ReadSpectraOptions, 'variable' | 'layout' | 'classes'> {
  path: string;
  /** The spectra to keep, by name or by position from 0. */
  select?: (string | number)[];
}

/** Reads the spectra that play `role` in a job, such as `'library'`. */
export async function readSpectraFile(
  role: string,
  { path, variable, layout, classes, select }: SpectraFile,
  options: ReadSpectraOptions,
): Promise<Spectra> {
  const spectra = await readSpectra(path, { ...options, variable, layout, classes }).catch((error) => {
    throw withRole(role, error);
  });
  return select ? selectSpectra(publicName(path), spectra, select) : spectra;
}

/** The spectra of all the files, in order. Files on different bands are resampled to those of `scene`. */
export async function readSpectraFiles(
  role: string,
  files: SpectraFile[],
  options: ReadSpectraOptions,
  scene?: Bands,
): Promise<Spectra> {
  if (files.length === 0) throw new UnmixError('INVALID_OPTION', `No file was given for the ${role}`);
  if (files.length === 1) return readSpectraFile(role, files[0], options);
  const parts: Part[] = [];
  for (const file of files)
    parts.push({ ...(await readSpectraFile(role, file, options)), path: publicName(file.path) });
  return joinSpectra(parts, scene);
}

/** A job has a variable and a layout for each of its files, so an error must say whose it means. */
export function withRole(role: string, error: unknown): unknown {
  if (!(error instanceof UnmixError)) return error;
  const message = error.message.replace(/\bthe (variable|layout)\b/, `the ${role} $1`);
  return new UnmixError(error.code, message, { cause: error.cause });
}

function selectSpectra(path: string, spectra: Spectra, wanted: (string | number)[]): Spectra {
  const { count, bands, names, classes } = spectra;
  const rows = wanted.map((choice) => {
    const row = typeof choice === 'number' ? choice : (names?.indexOf(choice) ?? -1);
    if (Number.isInteger(row) && row >= 0 && row < count) return row;
    const choices = names ? listed(names.map((name, index) => `${index} ${name}`)) : `0 to ${count - 1}`;
    throw new UnmixError(
      'INVALID_OPTION',
      `${path} has no spectrum ${JSON.stringify(choice)}. It holds ${choices}`,
    );
  });
  const data = new Float64Array(rows.length * bands);
  for (const [index, row] of rows.entries()) {
    data.set(spectra.data.subarray(row * bands, (row + 1) * bands), index * bands);
  }
  const numbers = wanted.filter((choice) => typeof choice === 'number');
  const taken = names ? numbers.map((row): [number, string] => [row, names[row]]) : [];
  return {
    ...spectra,
    warnings: [...(spectra.warnings ?? []), ...takenByNumber(`The spectra of ${path}`, 0, taken)],
    data,
    count: rows.length,
    ...(names && { names: rows.map((row) => names[row]) }),
    ...(classes && { classes: rows.map((row) => classes[row]) }),
  };
}
