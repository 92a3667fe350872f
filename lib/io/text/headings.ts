// What the words above a column mean.
import { bandIn } from './band-headings.js';
import { isMissing, isNumber } from './numbers.js';

/** The first column's heading in the files that we write. */
export const OWN_HEADINGS = { wavelength: 'wavelength_nm', band: 'band' };

/** The whole heading is one of these words, perhaps with a comment mark before it and a unit after. */
const just = (words: string): RegExp => new RegExp(`^[#%\\s]*(${words})\\s{0,3}([([].*)?$`, 'i');
const NUMBERED = '([ _.]?(ids?|no\\.?|nr|num(ber)?|index|names?|#))?';

const WAVELENGTH =
  /^[#%\s]*(wave.?(len|num)|wellen[lz]|longueur|longitud(?!e)|lambda|λ|(wl|wvl|wav|nm|[uµμ]m|microns?|nanomet\w+|micromet\w+)(?![a-z\d]))/i;
const OTHER_AXIS = just(
  '(raman.?shift|wave|(photon |binding |kinetic )?energy|frequency|spectral axis)([ _,/]*(in )?(cm.{0,4}|1/cm|[km]?ev|[mgt]hz))?|cm\\^?-1|cm⁻¹|1/cm|kev',
);
export const BAND_NUMBER = just(`|index|no\\.?|id|unnamed: ?\\d+|(bands?|chan(nels?)?|pixel)${NUMBERED}`);
export const BAND_PROPERTY = /^(fwhm|bbl|(good|bad).?bands?|band.?(width|pass))(?![a-z])/i;
/** The same in words that could also name a material. */
export const BAND_DETAIL = just(
  'resolution|gain|offset|flags?|quality([ _]?flags?)?|qa|qc|mask|valid|snr|detector',
);

const SPREADS = 'sd|std|st(an)?d(ard)?[ _.]*(dev\\w*|err\\w*)|stdev|err(or)?s?|unc|uncertaint\\w+|variance';
/** How much a spectrum varies. */
export const SPREAD = just(`${SPREADS}|sigma`);
/** The same for the spectrum that the rest of the heading names, as in "soil_sd". */
export const SPREAD_OF = new RegExp(
  `^(${SPREADS}|sigma|se)[ _.]+|[ _.(]{1,3}(${SPREADS}|sigma|sem?|var)\\)?$`,
  'i',
);

/** What heads a column of names, and one that says which spectrum a row belongs to. */
export const NAME_HEADING =
  /^(|names?|class(es)?|labels?|materials?|ids?|samples?|spectr(um|a)|endmembers?|types?|species|bands?)$/i;
export const IDENTITY = just(
  `names?|f?id|(sample|spectrum|spectra|spec|endmember|material|file|scan|rep(licate)?|plot|site|point|target|variable)${NUMBERED}`,
);
export const X = just('((map|pos|stage|pixel)[ _.]?)?x([ _.]?(pos(ition)?|coord\\w*|[uµμm]m))?|col(umn)?');
export const Y = just('((map|pos|stage|pixel)[ _.]?)?y([ _.]?(pos(ition)?|coord\\w*|[uµμm]m))?|row|line');
/** Numbers that describe a whole spectrum. */
export const ATTRIBUTE = just(
  `(class|label|category)${NUMBERED}|lat(itude?)?|lon(g|gitude)?|easting|northing|elev(ation)?|alt(itude)?|date|year|time(stamp)?`,
);
/** What a spectrum measures. */
export const MEASURE = just(
  '(mean[ _.]?)?(refl(ect(ance)?)?|values?|intensity|counts|absorbance|transmittance|radiance|emissivity|signal)([ _.]*(mean|%|pct|percent))?',
);

export function isWavelengthHeading(heading: string | undefined): boolean {
  return WAVELENGTH.test(heading ?? '') && !bandIn(heading)?.isKnown;
}

export function isAxisHeading(heading: string | undefined): boolean {
  return isWavelengthHeading(heading) || OTHER_AXIS.test(heading ?? '');
}

/** A spreadsheet would run a name that starts like a formula, and the reader would take others for data or an axis. */
function needsApostrophe(name: string): boolean {
  const isHeading = [WAVELENGTH, OTHER_AXIS, BAND_PROPERTY, BAND_DETAIL, SPREAD, SPREAD_OF, ATTRIBUTE].some(
    (words) => words.test(name),
  );
  return /^[\s=+\-@'＝＋－＠]|\s$/.test(name) || isNumber(name) || isMissing(name) || isHeading;
}

export function protectName(name: string): string {
  return needsApostrophe(name) ? `'${name}` : name;
}

export function restoreName(cell: string): string {
  return cell.startsWith("'") && needsApostrophe(cell.slice(1)) ? cell.slice(1) : cell;
}
