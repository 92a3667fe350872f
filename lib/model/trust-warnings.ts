// Doubts that rest on what the default measures of its own fit. docs/trust.md says how well they do.
import type { Warning } from '../internal/types.js';
import type { Fit, Outcome } from './fit.js';

/** Radians: the mean under either geometry, and that of any one material. */
const mostSpread = { facets: 0.015, purePixels: 0.032, single: 0.06 };
/** Facets that noise cannot move at all were not fitted: the fit fell back on its first corners. */
const unmoved = { spread: 1e-4, deviation: 0.005 };
const leastPurity = 0.55;
/** Noise in an abundance, times how far the facets or the corners lie from the pixels. */
const mostBlur = 0.021;
/** Of a bright pixel. Real materials vary by a little less. */
const mostPattern = 0.03;
/** Real scenes leave up to four times their noise. Without noise, this share of a bright pixel is negligible. */
const mostResidualOverNoise = 6;
const negligibleMisfit = 0.005;

const mean = (values: number[]): number => values.reduce((sum, value) => sum + value, 0) / values.length;

/** `Endmember 2` or `Endmembers 2, 5`, for rows counted from 0. */
export function endmembersAt(rows: number[]): string {
  return `Endmember${rows.length > 1 ? 's' : ''} ${rows.map((row) => row + 1).join(', ')}`;
}

export function uncertainEndmembers({ findings: { refinement, options, trust } }: Fit): Warning | undefined {
  if (!refinement || !trust) return undefined;
  const code = 'UNCERTAIN_ENDMEMBER';
  const remedy = 'Try one material more or fewer, or give the spectra that you know.';
  // Surplus endmembers have a warning of their own.
  const spread = refinement.spread.slice(0, refinement.evidence.materials);
  const widest = Math.max(...spread);
  const byFacets = options.geometry === 'facets';
  if (byFacets && spread.length > 1 && widest < unmoved.spread && mean(trust.deviation) > unmoved.deviation) {
    return {
      code,
      message: `The mixtures do not outline the endmembers, which are only extreme pixels. ${remedy}`,
    };
  }
  const limit = byFacets ? mostSpread.facets : mostSpread.purePixels;
  if (mean(spread) <= limit && widest <= mostSpread.single) return undefined;
  const rows = spread.flatMap((angle, row) => (angle > limit ? [row] : []));
  return {
    code,
    message: `${endmembersAt(rows)}: poorly determined, moving by up to ${widest.toFixed(2)} rad between refits. ${remedy}`,
  };
}

export function highlyMixed({ findings: { trust, refinement } }: Fit): Warning | undefined {
  if (!trust) return undefined;
  const [purity, scarcity, deviation] = [trust.purity, trust.scarcity, trust.deviation].map((values) =>
    values.slice(0, refinement?.evidence.materials),
  );
  const blur = Math.max(purity.length * mean(scarcity), 1 - mean(purity)) * mean(deviation);
  if (mean(purity) >= leastPurity && blur <= mostBlur) return undefined;
  const cause =
    mean(purity) < leastPurity
      ? `Even its purest pixels hold only about ${Math.round(100 * mean(purity))}% of a material`
      : 'Few pixels are pure or lack a material, and noise blurs where the mixtures end';
  return {
    code: 'HIGHLY_MIXED',
    message: `${cause}, so the endmembers may be mixtures themselves. Include purer ground in the scene, or give the spectra that you know.`,
  };
}

export function structuredResidual(
  { findings: { trust }, brightPixel }: Fit,
  { residual, misfit }: Outcome,
): Warning | undefined {
  if (!trust) return undefined;
  const code = 'STRUCTURED_RESIDUAL';
  const pattern = trust.pattern / brightPixel;
  if (pattern > mostPattern) {
    return {
      code,
      message: `The residual holds a spectrum that no mixture explains, at ${Math.round(100 * pattern)}% of a bright pixel; the residual map shows where. Try one material more.`,
    };
  }
  if (residual <= mostResidualOverNoise * trust.noise || misfit <= negligibleMisfit) return undefined;
  return {
    code,
    message: `The misfit, ${(100 * misfit).toFixed(1)}% of a bright pixel, is far above the noise; the residual map shows where. Try more materials, or Hapke mixing for powders and canopies.`,
  };
}
