import { nativeCube } from '../cube.js';
import { UnmixError } from '../errors.js';
import { type Controls, during, follow, type Steps } from '../native/steps.js';
import { type Sample, takeSample } from '../sample/sample.js';
import { Budget } from '../tiling/budget.js';
import { type CountEstimate, planCount } from '../tools/count.js';
import type { FileCube } from '../types.js';
import type { Method } from './method.js';

/** Sizes the sample's landmarks and the memory before the count is known. */
const likelyMaterials = 10;
const sampling = { landmarksFor: likelyMaterials };

function countOn({ cube }: Sample, controls: Controls): Steps<CountEstimate> {
  return follow(planCount(nativeCube(cube)), controls);
}

/** The count that `endmembers: 'auto'` would take. */
export function* countMaterials(
  scene: FileCube,
  memory: number | undefined,
  controls: Controls,
): Steps<CountEstimate> {
  const budget = new Budget(scene, { materials: likelyMaterials }, memory);
  const sample = yield* takeSample(scene, sampling, during(controls, 0, 0.8), budget);
  return yield* countOn(sample, during(controls, 0.8, 1));
}

/** The method for as many materials as the sample suggests, which must be more than those `held` fixed. */
export function withSuggestedCount(methodFor: (count: number) => Method, held = 0): Method {
  const least = Math.max(2, Number(held) + 1 || 2);
  const { precision, jointRank } = methodFor(least);
  return {
    materials: likelyMaterials,
    precision,
    jointRank: jointRank && Math.max(jointRank, 10 * likelyMaterials),
    sampling,
    *fit(sample, controls) {
      const count = yield* countOn(sample, during(controls, 0, 0.3));
      if (count.suggested < 2) throw new UnmixError('TOO_MANY_ENDMEMBERS', count.reason);
      const chosen = Math.max(count.suggested, least);
      const fit = yield* methodFor(chosen).fit(sample, during(controls, 0.3, 1));
      const notice = {
        code: 'COUNT_SUGGESTED',
        message: `Looked for ${chosen} materials; the scene suggests ${count.suggested}. ${count.reason} Give the number if you know it.`,
      };
      return { ...fit, warnings: [notice, ...fit.warnings] };
    },
  };
}
