import type { Warning } from '../internal/types.js';
import type { Fit, Outcome } from './fit.js';

/** Times the misfit on the model's own scene. Another day's noise and haze may add this much. */
const mostMisfitGrowth = 1.5;
/** Below this share of a bright pixel no growth matters. */
const negligibleMisfit = 0.01;
/** Light and season change a scene's level by less. */
const mostLevelRatio = 5;

const percent = (share: number): string => `${Number((100 * share).toPrecision(2))}%`;

/** The reasons to doubt a model's maps of a scene that it was not fitted to. */
export function storedWarnings({ model, brightPixel }: Fit, { misfit }: Outcome): Warning[] {
  const warnings = (model.warnings ?? []).map(({ code, message }) => ({
    code,
    message: `When the model was fitted: ${message}`,
  }));
  const level = brightPixel / (model.scale / 2);
  if (level > mostLevelRatio || level < 1 / mostLevelRatio) {
    warnings.push({
      code: 'UNITS_DIFFER',
      message: `The scene's values are about ${Number(level.toPrecision(2))} times those of the model's scene. If they are in other units, convert them with a gain.`,
    });
  }
  if (model.misfit !== undefined && misfit > Math.max(mostMisfitGrowth * model.misfit, negligibleMisfit)) {
    warnings.push({
      code: 'POOR_FIT',
      message: `The model explains this scene badly: the misfit is ${percent(misfit)} of a bright pixel, against ${percent(model.misfit)} on its own scene. The residual map shows where. If there is a new material, or the calibration has changed, fit a new model.`,
    });
  }
  return warnings;
}
