// The last step of every solve. Nothing reads a summary back.
import { UnmixError } from '../internal/errors.js';
import { endmembersOf, type Model } from '../internal/model.js';
import type { CubeDescription, Spectra, Summary, Warning } from '../internal/types.js';
import { blindWarnings } from './blind-warnings.js';
import { libraryFindings, unmodelledPixels } from './choices.js';
import type { Fit } from './fit.js';
import { knownWarnings } from './known-warnings.js';
import { storedWarnings } from './stored-warnings.js';
import type { Convergence, PixelCounts, Totals } from './totals.js';

/** A result apart from its maps. */
export interface Conclusion<Options = Record<string, unknown>> {
  /** A spectrum for each map, in the input's units and band order; NaN in a band left out. */
  endmembers: Spectra;
  summary: Summary<Options>;
  /** Maps another scene in the same way, with `applyModel`. */
  model: Model;
}

const warningsByOrigin = { blind: blindWarnings, known: knownWarnings, stored: storedWarnings };

export function conclude(
  { width, height, bands, warnings: ofReading }: CubeDescription,
  fit: Fit,
  totals: Totals,
  timings: Record<string, number>,
): Conclusion {
  const { model, findings, origin } = fit;
  const { pixelsUsed, pixelsLeftOut, leastPivot } = totals;
  if (pixelsUsed === 0) throw new UnmixError('NO_VALID_DATA', 'Every pixel is masked, no-data, NaN or zero');
  const mapped = Math.max(1, pixelsUsed - (totals.choices?.unmodelled ?? 0));
  const cover = totals.abundanceSums.map((sum) => sum / mapped);
  const residual = Math.sqrt(totals.squaredResidualSum / mapped);
  const misfit = residual / fit.brightPixel;
  const doubts = warningsByOrigin[origin](fit, { cover, residual, misfit, leastPivot });
  const { iterations, stopReason, costHistory } = { ...totals, ...findings };
  const bandsLeftOut = [...model.bandsLeftOut];
  return {
    endmembers: endmembersOf(model),
    summary: {
      formatVersion: 1,
      method: model.method,
      ...findings,
      ...libraryFindings(model, totals),
      scene: {
        width,
        height,
        bands,
        pixelsUsed,
        pixelsLeftOut,
        bandsUsed: bands - bandsLeftOut.length,
        bandsLeftOut,
      },
      iterations,
      stopReason,
      costHistory,
      cover,
      residual,
      warnings: [
        ...(Array.isArray(ofReading) ? ofReading : []),
        // The refinement has a warning of its own for that.
        ...commonWarnings(totals, { iterations, stopReason: findings.refinement ? 'converged' : stopReason }),
        ...fit.warnings,
        ...unmodelledPixels(totals),
        ...doubts,
      ],
      timings,
    },
    model: origin === 'stored' ? model : { ...model, misfit, warnings: doubts },
  };
}

function commonWarnings(
  { pixelsUsed, pixelsLeftOut }: PixelCounts,
  { iterations, stopReason }: Omit<Convergence, 'costHistory'>,
): Warning[] {
  const warnings: Warning[] = [];
  if (stopReason === 'max-iterations') {
    warnings.push({
      code: 'NOT_CONVERGED',
      message: `The solver was still moving after ${iterations} iterations; raise maxIterations to let it settle.`,
    });
  }
  if (pixelsLeftOut.invalid > pixelsUsed) {
    warnings.push({
      code: 'MANY_INVALID_PIXELS',
      message: `${pixelsLeftOut.invalid} pixels hold NaN or no-data and only ${pixelsUsed} do not. If a few bands are the cause, mark them as bad.`,
    });
  }
  return warnings;
}
