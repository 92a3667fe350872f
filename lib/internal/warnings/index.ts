// Every warning of a solve is worded in this folder, and collected here once the maps are made.
import type { Fit, Outcome, Totals } from '../fit.js';
import type { Warning } from '../types.js';
import { blindWarnings } from './blind.js';
import { knownWarnings, mismatchOf, storedWarnings } from './known.js';

const doubtsByOrigin = { blind: blindWarnings, known: knownWarnings, stored: storedWarnings };
const mostUnmodelled = 0.05;
const mostHoles = 0.05;

/** What a model takes with it to other scenes. */
export function warningsOfFit(fit: Fit, { stopReason, iterations }: Totals, outcome: Outcome): Warning[] {
  const message = `The solver had not converged after ${iterations} iterations; raise maxIterations to let it finish.`;
  return [
    ...(stopReason === 'max-iterations' ? [{ code: 'NOT_CONVERGED', message }] : []),
    ...fit.warnings,
    ...doubtsByOrigin[fit.origin](fit, outcome),
  ];
}

/** What concerns this scene's samples alone. */
export function warningsOfScene(
  fit: Fit,
  { pixelsUsed, pixelsLeftOut, pixelsScreened, holes, choices }: Totals,
): Warning[] {
  const { saturated = 0, fill = 0 } = pixelsScreened ?? {};
  const { oddBands = [] } = fit;
  const { pixels: holed = 0, byBand = [] } = holes ?? {};
  const holedBands = [...byBand.keys()].filter((band) => byBand[band] > holed / 20);
  const invalid = pixelsLeftOut.invalid - saturated - fill;
  const unmodelled = (choices?.unmodelled ?? 0) / pixelsUsed;
  const hasHoles = holed > mostHoles * (holed + pixelsUsed) && holedBands.length > 0;
  const ifWrong = "If they are measurements, set 'keepSuspectPixels'.";
  const remedy = mismatchOf(fit)
    ? 'First correct the spectra'
    : 'Add spectra, allow larger models, or loosen the limits';
  const possible = [
    {
      code: 'NO_VALID_PIXELS',
      message: pixelsUsed === 0 && 'Every pixel is masked, no-data, NaN or zero, so the maps hold only NaN.',
    },
    {
      code: 'MANY_INVALID_PIXELS',
      message: hasHoles
        ? `${Math.round((100 * holed) / (holed + pixelsUsed))}% of the pixels are left out only for NaN or no-data in ${bandsNamed(holedBands)}. If such bands matter less than the pixels, mark them as bad.`
        : pixelsUsed > 0 &&
          invalid > pixelsUsed &&
          `${invalid} pixels hold NaN or no-data and only ${pixelsUsed} do not. If a few bands are the cause, mark them as bad.`,
    },
    {
      code: 'SATURATED_PIXELS',
      message:
        saturated > 0 &&
        `${saturated} pixels are saturated or clipped in some band, and were left out. ${ifWrong}`,
    },
    {
      code: 'FILL_PIXELS',
      message:
        fill > 0 &&
        `${fill} pixels repeat the spectrum that fills the scene's border, and were left out. ${ifWrong}`,
    },
    {
      code: 'BLACK_BACKGROUND',
      message:
        Boolean(fit.model.screen?.floor) &&
        pixelsLeftOut.empty > 0 &&
        `${pixelsLeftOut.empty} pixels are a black background that holds only noise, and were left out. ${ifWrong}`,
    },
    {
      code: 'BAND_UNITS_DIFFER',
      message:
        oddBands.length > 0 &&
        `The values of ${bandsNamed(oddBands)} are on another scale than their neighbours', as a thermal band's are, and distort the fit. Convert such bands to the others' unit with a gain, or mark them as bad.`,
    },
    {
      code: 'UNMODELLED_PIXELS',
      message:
        unmodelled > mostUnmodelled &&
        `For ${Math.round(100 * unmodelled)}% of the pixels, MESMA found no model within its limits. They are NaN in the maps, and are not counted in the cover. ${remedy}.`,
    },
  ];
  return possible.filter((warning): warning is Warning => warning.message !== false);
}

function bandsNamed(bands: number[]): string {
  const more = bands.length > 10 ? ` and ${bands.length - 10} more` : '';
  return `band${bands.length > 1 ? 's' : ''} ${bands.slice(0, 10).join(', ')}${more} (from 0)`;
}
