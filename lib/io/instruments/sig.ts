// Spectra Vista (SVC) .sig: settings, "data=", then wavelength, reference, target and percent reflectance.
import type { Spectra } from '../../internal/types.js';
import { damaged } from '../faults.js';
import type { TextFile } from '../text/decode.js';
import { parseTable } from '../text/table.js';
import { endOf, nanometresDown, numbersDown, singleSpectrum } from './single.js';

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
