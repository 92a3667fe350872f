import type { Warning } from '../../internal/types.js';
import { ambiguous, quoted } from '../faults.js';
import { type Line, looksLikeAxis, looksLikeWavelengths, mayBeWavelengths } from './axis.js';

/** A table understood as spectra. */
export interface Reading {
  count: number;
  bands: number;
  axis?: Line;
  bandNames?: string[];
  sample(spectrum: number, band: number): number;
  /** The spectrum's name as the file spells it. */
  label(spectrum: number): string | undefined;
  /** The headings of the columns that hold the values, which may name their unit. */
  measures: (string | undefined)[];
  /** Whose other cells describe the spectrum, where spectra are in rows. */
  rowOf?(spectrum: number): number;
  /** A heading row of names and wavelengths looks like one more spectrum, and so is part of the table. */
  hasHeadingsInFirstRow?: boolean;
  /** The spectrum's place in the heading rows, where spectra are in columns. */
  columnOf?(spectrum: number): number;
  warnings: Warning[];
}

export function doubt(path: string, code: string, predicate: string): Warning {
  return { code, message: `${path} ${predicate}` };
}

/** For a first line whose label does not tell. Where the values do not either, the user has to. */
export function isAxis(
  path: string,
  { values, label }: Line,
  peakOfOthers: number,
  what: 'row' | 'column',
  warnings: Warning[],
): boolean {
  if (looksLikeWavelengths(values, peakOfOthers)) return true;
  const advice = `put a ${what} of band numbers labelled "band" before it`;
  if (mayBeWavelengths(values) && !looksLikeAxis(values)) {
    throw ambiguous(
      path,
      `starts with a ${what} that could be wavelengths or a spectrum. Label it "wavelength", or ${advice}`,
    );
  }
  if (!looksLikeAxis(values)) return false;
  const which = label ? `the ${what} ${quoted(label)}` : `a ${what}`;
  const taken = `starts with ${which} in even steps, which is taken for the spectral axis. If it is a spectrum, ${advice}.`;
  warnings.push(doubt(path, 'AXIS_GUESSED', taken));
  return true;
}
