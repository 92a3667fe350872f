import type { Fit, Outcome } from '../fit.js';
import type { Warning } from '../types.js';

const leastAngle = 0.05;
const leastCover = 0.001;
const mostResidualOverNoise = 2;
/** Real scenes that are well explained leave a few percent, far above their noise. */
const mostMisfit = 0.05;

/** The reasons to doubt what a blind method found. */
export function blindWarnings(fit: Fit, outcome: Outcome): Warning[] {
  return [
    similarEndmembers(fit),
    unusedEndmembers(fit, outcome),
    uncertainEndmembers(fit),
    highlyMixed(fit),
    highResidual(fit, outcome) ?? structuredResidual(fit, outcome),
    unsettledRefinement(fit),
  ].filter((warning) => warning !== undefined);
}

function similarEndmembers({ model: { spectra } }: Fit): Warning | undefined {
  const pairs = spectra.flatMap((left, second) =>
    spectra.slice(0, second).map((right, first) => ({ first, second, angle: angleBetween(left, right) })),
  );
  const [nearest] = pairs.filter(({ angle }) => angle < leastAngle).sort((a, b) => a.angle - b.angle);
  if (!nearest) return undefined;
  return {
    code: 'SIMILAR_ENDMEMBERS',
    message: `Endmembers ${nearest.first + 1} and ${nearest.second + 1} are only ${nearest.angle.toFixed(3)} rad apart, so the split between them is uncertain. The scene may hold fewer materials: try one fewer.`,
  };
}

function angleBetween(left: number[], right: number[]): number {
  const dot = (a: number[], b: number[]): number => a.reduce((sum, value, at) => sum + value * b[at], 0);
  return Math.acos(Math.min(1, dot(left, right) / Math.sqrt(dot(left, left)) / Math.sqrt(dot(right, right))));
}

function unusedEndmembers({ findings }: Fit, { cover }: Outcome): Warning | undefined {
  const found = findings.refinement?.evidence.materials ?? cover.length;
  const unused = cover.flatMap((share, row) => (share < leastCover || row >= found ? [row] : []));
  if (unused.length === 0) return undefined;
  const subject = `${endmembersAt(unused)} ${unused.length > 1 ? 'are' : 'is'}`;
  const message =
    found < cover.length
      ? `${subject} barely used or barely supported: only ${found} of the ${cover.length} materials can be told apart above the noise. Ask for ${found}.`
      : `${subject} used in under ${100 * leastCover}% of the scene. That is either a rare material or one too many: see whether its map marks a real place.`;
  return { code: 'UNUSED_ENDMEMBER', message };
}

function highResidual({ findings }: Fit, { residual, misfit, cover }: Outcome): Warning | undefined {
  const { noise, refinement } = findings;
  const found = refinement?.evidence.materials ?? 0;
  if (found > cover.length) {
    return {
      code: 'HIGH_RESIDUAL',
      message: `The misfit is more than noise: the scene appears to hold ${found} materials, not ${cover.length}. Ask for ${found}.`,
    };
  }
  if (noise === undefined || residual <= mostResidualOverNoise * noise || misfit <= mostMisfit)
    return undefined;
  return {
    code: 'HIGH_RESIDUAL',
    message: `The misfit is ${Math.round(100 * misfit)}% of a bright pixel, far above the noise. A material may be missing, or some pixels or bands corrupt; the residual map shows where. Try one material more, or mask those pixels.`,
  };
}

function unsettledRefinement({ findings: { refinement } }: Fit): Warning | undefined {
  if (refinement?.stopReason !== 'max-iterations') return undefined;
  return {
    code: 'REFINEMENT_NOT_CONVERGED',
    message: `The refinement was still moving after ${refinement.iterations} iterations. Raise refineIterations, or doubt the number of endmembers.`,
  };
}

// Doubts that rest on what the default measures of its own fit. docs/trust.md says how well they do.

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
const mostStructuredOverNoise = 6;
const negligibleMisfit = 0.005;

const mean = (values: number[]): number => values.reduce((sum, value) => sum + value, 0) / values.length;

/** `Endmember 2` or `Endmembers 2, 5`, for rows counted from 0. */
function endmembersAt(rows: number[]): string {
  return `Endmember${rows.length > 1 ? 's' : ''} ${rows.map((row) => row + 1).join(', ')}`;
}

function uncertainEndmembers({ findings: { refinement, options, trust } }: Fit): Warning | undefined {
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

function highlyMixed({ findings: { trust, refinement } }: Fit): Warning | undefined {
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

function structuredResidual(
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
  if (residual <= mostStructuredOverNoise * trust.noise || misfit <= negligibleMisfit) return undefined;
  return {
    code,
    message: `The misfit, ${(100 * misfit).toFixed(1)}% of a bright pixel, is far above the noise; the residual map shows where. Try more materials, or Hapke mixing for powders and canopies.`,
  };
}
