import type { Warning } from '../internal/types.js';
import type { Fit, Outcome } from './fit.js';
import { endmembersAt, highlyMixed, structuredResidual, uncertainEndmembers } from './trust-warnings.js';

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
