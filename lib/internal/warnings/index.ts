// Every warning of a solve is worded in this folder, and collected here once the maps are made.
import type { Fit, Outcome, Totals } from '../fit.js';
import type { Warning } from '../types.js';
import { blindWarnings } from './blind.js';
import { knownWarnings, storedWarnings } from './known.js';

const doubtsByOrigin = { blind: blindWarnings, known: knownWarnings, stored: storedWarnings };
const mostUnmodelled = 0.05;

/** What a model takes with it to other scenes. */
export function warningsOfFit(fit: Fit, { stopReason, iterations }: Totals, outcome: Outcome): Warning[] {
  const message = `The solver was still moving after ${iterations} iterations; raise maxIterations to let it settle.`;
  return [
    ...(stopReason === 'max-iterations' ? [{ code: 'NOT_CONVERGED', message }] : []),
    ...fit.warnings,
    ...doubtsByOrigin[fit.origin](fit, outcome),
  ];
}

/** What concerns this scene's pixels alone. */
export function warningsOfPixels({ pixelsUsed, pixelsLeftOut, choices }: Totals): Warning[] {
  if (pixelsUsed === 0)
    return [
      {
        code: 'NO_VALID_PIXELS',
        message: 'Every pixel is masked, no-data, NaN or zero, so the maps hold only NaN.',
      },
    ];
  const warnings: Warning[] = [];
  if (pixelsLeftOut.invalid > pixelsUsed) {
    warnings.push({
      code: 'MANY_INVALID_PIXELS',
      message: `${pixelsLeftOut.invalid} pixels hold NaN or no-data and only ${pixelsUsed} do not. If a few bands are the cause, mark them as bad.`,
    });
  }
  const unmodelled = (choices?.unmodelled ?? 0) / pixelsUsed;
  if (unmodelled > mostUnmodelled) {
    warnings.push({
      code: 'UNMODELLED_PIXELS',
      message: `No model within the limits fits ${Math.round(100 * unmodelled)}% of the pixels, which are NaN in the maps and not counted in the cover. Add spectra or a level, or loosen the limits.`,
    });
  }
  return warnings;
}
