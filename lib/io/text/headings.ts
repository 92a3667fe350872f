import { isMissing, isNumber, numberIn } from './numbers.js';

/** One for each column of numbers. */
export type Headings = (string | undefined)[];

/** The first column's heading in the files that we write. */
export const OWN_HEADINGS = { wavelength: 'wavelength_nm', band: 'band' };

const WAVELENGTH =
  /^[#%\s]*(wave.?(len|num)|wellenl|longueur|longitud|lambda|λ|(wl|wvl|wav|nm|[uµμ]m|microns?|nanomet\w+|micromet\w+)(?![a-z\d]))/i;
export const BAND_NUMBER =
  /^[#%\s]*(|bands?|channels?|index|no\.?|(band|channel)[ _]?(no\.?|number|index|id))$/i;
export const BAND_PROPERTY = /^(fwhm|bbl|good.?bands?|band.?width)\b/i;
/** What heads a column of names. */
export const NAME_HEADING =
  /^(|names?|class(es)?|labels?|materials?|ids?|samples?|spectr(um|a)|endmembers?|types?|species|bands?)$/i;
/** "450", "450.5 nm", "X450", "wl_450", "Band 3". */
const BAND_HEADING = /^(x|r|b|band|wl|wvl|nm|wavelength)?[ _]?(\d[\d.,]*) ?[([]?(nm|[uµμ]m)?[)\]]?$/i;

/** `isName` tells "Band 3" from "B450". */
export function bandIn(
  heading: string | undefined,
): { value: number; isName: boolean; unit: string } | undefined {
  const [, prefix = '', digits = '', unit = ''] = BAND_HEADING.exec(heading ?? '') ?? [];
  const value = numberIn(digits.replace(',', '.'), '.');
  if (value === undefined) return undefined;
  return { value, isName: /^b/i.test(prefix) && !unit && value < 150, unit };
}

export function isWavelengthHeading(heading: string | undefined): boolean {
  return WAVELENGTH.test(heading ?? '') && !bandIn(heading);
}

export function headingsAreBands(headings: Headings): boolean {
  return headings.filter(bandIn).length > headings.length / 2;
}

/** A spreadsheet would run a name that starts like a formula, and the reader would take others for data or an axis. */
function needsApostrophe(name: string): boolean {
  const isHeading = WAVELENGTH.test(name) || BAND_PROPERTY.test(name);
  return /^[\s=+\-@'＝＋－＠]|\s$/.test(name) || isNumber(name) || isMissing(name) || isHeading;
}

export function protectName(name: string): string {
  return needsApostrophe(name) ? `'${name}` : name;
}

export function restoreName(cell: string): string {
  return cell.startsWith("'") && needsApostrophe(cell.slice(1)) ? cell.slice(1) : cell;
}
