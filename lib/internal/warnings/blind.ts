import { degrees } from '../errors.js';
import type { Fit, Outcome } from '../fit.js';
import { numberedNames } from '../model.js';
import type { Warning } from '../types.js';

const leastAngle = 0.05;
const leastCover = 0.001;
const mostResidualOverNoise = 2;
/** Real scenes that are well explained leave a few percent, far above their noise. */
const mostMisfit = 0.05;

/** A doubt, and the change in the number of materials that it suggests. */
interface Doubt extends Warning {
  advice?: { change: 'more' | 'fewer'; text: string };
}

const oneMore = { change: 'more', text: 'Try one material more.' } as const;
const oneFewer = { change: 'fewer', text: 'Try one material fewer.' } as const;

/** The reasons to doubt what a blind method found. They all advise the same change in the count, or none. */
export function blindWarnings(fit: Fit, outcome: Outcome): Warning[] {
  const [similar, unused] = [similarEndmembers(fit, outcome), unusedEndmembers(fit, outcome)];
  const residual = highResidual(fit, outcome) ?? structuredResidual(fit, outcome);
  // A count that was measured goes first, and then what the fit leaves unexplained.
  const change = (unused?.advice ?? residual?.advice ?? similar?.advice)?.change;
  const doubts: (Doubt | undefined)[] = [
    similar,
    unused,
    uncertainEndmembers(fit),
    highlyMixed(fit),
    residual,
    unsettledRefinement(fit),
  ];
  return doubts
    .filter((doubt) => doubt !== undefined)
    .map(({ code, message, advice }) => ({
      code,
      message: advice && advice.change === change ? `${message} ${advice.text}` : message,
    }));
}

const byPurePixels = ({ findings }: Fit): boolean => findings.options.geometry === 'pure-pixels';

function similarEndmembers(fit: Fit, { misfit }: Outcome): Doubt | undefined {
  const { spectra } = fit.model;
  const pairs = spectra.flatMap((left, second) =>
    spectra.slice(0, second).map((right, first) => ({ first, second, angle: angleBetween(left, right) })),
  );
  // Means of pure pixels are distinct if they differ by more than the pixels do from their fit.
  const least = byPurePixels(fit) ? Math.min(leastAngle, Math.max(misfit, negligibleMisfit)) : leastAngle;
  const [nearest] = pairs.filter(({ angle }) => angle < least).sort((a, b) => a.angle - b.angle);
  if (!nearest) return undefined;
  return {
    code: 'SIMILAR_ENDMEMBERS',
    message: `${namesOf(fit, [nearest.first, nearest.second])} are only ${degrees(nearest.angle)} apart, so the split between them is uncertain.`,
    advice: oneFewer,
  };
}

function angleBetween(left: number[], right: number[]): number {
  const dot = (a: number[], b: number[]): number => a.reduce((sum, value, at) => sum + value * b[at], 0);
  return Math.acos(Math.min(1, dot(left, right) / Math.sqrt(dot(left, left)) / Math.sqrt(dot(right, right))));
}

function unusedEndmembers(fit: Fit, { cover }: Outcome): Doubt | undefined {
  const { findings } = fit;
  const code = 'UNUSED_ENDMEMBER';
  const found = findings.refinement?.evidence.materials ?? cover.length;
  const unused = cover.flatMap((share, row) => (share < leastCover || row >= found ? [row] : []));
  if (unused.length === 0) return undefined;
  const subject = `${namesOf(fit, unused)} ${unused.length > 1 ? 'are' : 'is'}`;
  if (found >= cover.length) {
    const message = `${subject} used in under ${100 * leastCover}% of the scene. See whether its map marks a real place, as a rare material's does.`;
    return { code, message };
  }
  return {
    code,
    message: `${subject} barely used or barely supported: only ${found} of the ${cover.length} materials can be told apart above the noise.`,
    advice: { change: 'fewer', text: `Ask for ${found}.` },
  };
}

function highResidual({ findings }: Fit, { residual, misfit, cover }: Outcome): Doubt | undefined {
  const { noise, refinement } = findings;
  const found = refinement?.evidence.materials ?? 0;
  if (found > cover.length) {
    return {
      code: 'HIGH_RESIDUAL',
      message: `The misfit is more than noise: the scene appears to hold ${found} materials, not ${cover.length}.`,
      advice: { change: 'more', text: `Ask for ${found}.` },
    };
  }
  if (noise === undefined || residual <= mostResidualOverNoise * noise || misfit <= mostMisfit)
    return undefined;
  return {
    code: 'HIGH_RESIDUAL',
    message: `The misfit is ${Math.round(100 * misfit)}% of a bright pixel, far above the noise. The residual map shows where; mask any pixels or bands that are corrupt.`,
    advice: oneMore,
  };
}

function unsettledRefinement({ findings: { refinement } }: Fit): Warning | undefined {
  if (refinement?.stopReason !== 'max-iterations') return undefined;
  return {
    code: 'REFINEMENT_NOT_CONVERGED',
    message: `The refinement was still moving after ${refinement.iterations} iterations. Raise refineIterations, or doubt the number of endmembers.`,
  };
}

// Doubts that rest on what the default measures of its own fit. docs/measurements.md says how well they do.

/** Radians: the mean over the materials, and that of any one. */
const mostSpread = { facets: { mean: 0.015, single: 0.06 }, purePixels: { mean: 0.025, single: 0.075 } };
/** Facets that noise cannot move at all were not fitted: the fit fell back on its first corners. */
const unmoved = { spread: 1e-4, deviation: 0.005 };
const leastPurity = 0.55;
/** Noise in an abundance, times how far the facets or the corners lie from the pixels. */
const mostBlur = 0.021;
/** Of a bright pixel. Real materials vary by a little less. */
const mostPattern = 0.022;
/** Real scenes leave up to four times their noise. Without noise, this share of a bright pixel is negligible. */
const mostStructuredOverNoise = 6;
const negligibleMisfit = 0.005;

const mean = (values: number[]): number => values.reduce((sum, value) => sum + value, 0) / values.length;

/** As the maps are named: `"Soil", "Material 2" and "Material 5"`. */
function namesOf({ model }: Fit, rows: number[]): string {
  const names = model.names ?? numberedNames(model.spectra.length);
  const [last, ...others] = rows.map((row) => `"${names[row]}"`).reverse();
  return others.length > 0 ? `${others.reverse().join(', ')} and ${last}` : last;
}

function uncertainEndmembers(fit: Fit): Warning | undefined {
  const {
    findings: { refinement, options, trust },
  } = fit;
  if (!refinement || !trust) return undefined;
  const code = 'UNCERTAIN_ENDMEMBER';
  const remedy = 'Compare the results of other seeds, or give the spectra that you know.';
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
  if (mean(spread) <= limit.mean && widest <= limit.single) return undefined;
  const rows = spread.flatMap((angle, row) => (angle > limit.mean ? [row] : []));
  return {
    code,
    message: `${namesOf(fit, rows)}: poorly determined, moving by up to ${degrees(widest)} between refits. ${remedy}`,
  };
}

function highlyMixed(fit: Fit): Warning | undefined {
  const { trust, refinement } = fit.findings;
  if (!trust) return undefined;
  const [purity, scarcity, deviation] = [trust.purity, trust.scarcity, trust.deviation].map((values) =>
    values.slice(0, refinement?.evidence.materials),
  );
  const blur = Math.max(purity.length * mean(scarcity), 1 - mean(purity)) * mean(deviation);
  if (mean(purity) >= leastPurity && (blur <= mostBlur || byPurePixels(fit))) return undefined;
  const cause =
    mean(purity) < leastPurity
      ? `Even its purest pixels hold only about ${Math.round(100 * mean(purity))}% of a material`
      : 'Few pixels are pure or lack a material, and noise blurs where the mixtures end';
  return {
    code: 'HIGHLY_MIXED',
    message: `${cause}, so the endmembers may be mixtures themselves. Include purer ground in the scene, or give the spectra that you know.`,
  };
}

function structuredResidual(fit: Fit, { residual, misfit }: Outcome): Doubt | undefined {
  const { trust } = fit.findings;
  if (!trust) return undefined;
  const code = 'STRUCTURED_RESIDUAL';
  const pattern = trust.pattern / fit.brightPixel;
  if (pattern > mostPattern) {
    return {
      code,
      message: `The residual holds a spectrum that no mixture explains, at ${Math.round(100 * pattern)}% of a bright pixel; the residual map shows where.`,
      advice: oneMore,
    };
  }
  // Materials that vary leave a misfit however little noise there is.
  if (byPurePixels(fit)) return undefined;
  if (residual <= mostStructuredOverNoise * trust.noise || misfit <= negligibleMisfit) return undefined;
  return {
    code,
    message: `The misfit, ${(100 * misfit).toFixed(1)}% of a bright pixel, is far above the noise; the residual map shows where. Powders and canopies need Hapke mixing.`,
    advice: oneMore,
  };
}
