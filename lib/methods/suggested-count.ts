import { type CountEstimate, planCount } from '../estimate-endmember-count.js';
import { UnmixError } from '../internal/errors.js';
import type { FileCube } from '../internal/types.js';
import { calibrated } from '../model/calibration.js';
import type { Mixing } from '../model/mixing.js';
import { type Controls, during, follow, type Steps } from '../native/steps.js';
import { type Sample, takeSample } from '../sample/sample.js';
import { Budget } from '../tiling/budget.js';
import type { Method } from './method.js';

/** Sizes the sample's landmarks and the memory before the count is known. */
const likelyMaterials = 10;
const sampling = { landmarksFor: likelyMaterials };

function countOn({ cube }: Sample, controls: Controls, mixing?: Mixing): Steps<CountEstimate> {
  return follow(planCount(calibrated(cube, { mixing })), controls);
}

/** The count that `endmembers: 'auto'` would take. */
export function* countMaterials(
  scene: FileCube,
  { memory, mixing }: { memory?: number; mixing: Mixing },
  controls: Controls,
): Steps<CountEstimate> {
  const budget = new Budget(scene, { materials: likelyMaterials }, memory);
  const sample = yield* takeSample(scene, sampling, during(controls, 0, 0.8), budget);
  return yield* countOn(sample, during(controls, 0.8, 1), mixing);
}

/** The method for as many materials as the sample suggests, which must be more than those `held` fixed. */
export function withSuggestedCount(methodFor: (count: number) => Method, held = 0, mixing?: Mixing): Method {
  const least = Math.max(2, Number(held) + 1 || 2);
  const { precision, jointRank } = methodFor(least);
  return {
    materials: likelyMaterials,
    precision,
    jointRank: jointRank && Math.max(jointRank, 10 * likelyMaterials),
    sampling,
    *fit(sample, controls) {
      const { suggested, range, reason, curve } = yield* countOn(sample, during(controls, 0, 0.3), mixing);
      if (suggested < 2) throw new UnmixError('TOO_MANY_ENDMEMBERS', reason);
      const chosen = Math.max(suggested, least);
      const fit = yield* methodFor(chosen).fit(sample, during(controls, 0.3, 1));
      const notice = {
        code: 'COUNT_SUGGESTED',
        message: `Looked for ${chosen} materials; the scene suggests ${suggested}. ${reason} Give the number if you know it.`,
      };
      const findings = { ...fit.findings, count: { suggested, range, reason, curve } };
      return { ...fit, findings, warnings: [notice, ...fit.warnings] };
    },
  };
}
