import { UnmixError } from '../errors.js';
import { listed } from '../io/faults.js';
import { type ReadSpectraOptions, readSpectra } from '../io/index.js';
import type { Spectra } from '../types.js';
import type { SpectraFile } from './job.js';

/** Reads the spectra that play `role` in a job, such as `'library'`. */
export async function readSpectraFile(
  role: string,
  { path, variable, layout, select }: SpectraFile,
  options: ReadSpectraOptions,
): Promise<Spectra> {
  const spectra = await readSpectra(path, { ...options, variable, layout }).catch((error) => {
    throw withRole(role, error);
  });
  return select ? selectSpectra(path, spectra, select) : spectra;
}

/** A job has a variable and a layout for each of its files, so an error must say whose it means. */
export function withRole(role: string, error: unknown): unknown {
  if (!(error instanceof UnmixError)) return error;
  const message = error.message.replace(/\bthe (variable|layout)\b/, `the ${role} $1`);
  return new UnmixError(error.code, message, { cause: error.cause });
}

function selectSpectra(path: string, spectra: Spectra, wanted: (string | number)[]): Spectra {
  const { count, bands, names } = spectra;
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
  return { ...spectra, data, count: rows.length, ...(names && { names: rows.map((row) => names[row]) }) };
}
