import { run } from '../native/run.js';
import type { SolveReply } from '../result.js';
import type { Cube, JobOptions, RefinementSummary, UnmixResult } from '../types.js';
import { splitRefinementOptions } from '../unmix/refinement.js';
import type { StvmluOptions } from '../unmix/stvmlu.js';
import { during } from './progress.js';
import { commonPart, meanSpectrum, rareMaterials } from './rare.js';
import type { Sample } from './sample.js';
import { planTask, type Task } from './task.js';

/** What a sample taught, and what its samples were divided by. */
export type Lesson = Pick<UnmixResult, 'endmembers' | 'summary'> & { scale: number };

/** The unrefined methods rest on the most extreme pixels, so they take the sample as it is. */
export async function learnFrom(sample: Sample, task: Task, controls: JobOptions): Promise<Lesson> {
  const lesson = await solve(sample.cube, task, during(controls, 0, 0.4));
  if (sample.landmarkColumns === 0 || !lesson.summary.refinement) return lesson;
  if (fitsFacets(lesson)) {
    const mended = await withRareVertices(sample, task.options as StvmluOptions, during(controls, 0.4, 0.7));
    if (mended) return mended;
  }
  // The refinement averages over pixels, and landmarks pull the averages towards the odd ones.
  if (rareMaterials(sample, lesson.abundances).length > 0) return lesson;
  return solve(commonPart(sample), task, during(controls, 0.7, 1));
}

/**
 * No facet runs towards a material of a few pixels, so a fit of facets shrinks or loses it. Where the rest of
 * the scene is a simplex of its own, the facets are fitted to that, and each rare material is its pixels' mean.
 */
async function withRareVertices(
  sample: Sample,
  options: StvmluOptions,
  controls: JobOptions,
): Promise<Lesson | undefined> {
  const unrefined = { ...splitRefinementOptions(options)[1], refine: false };
  const { abundances } = await solve(sample.cube, { options: unrefined }, during(controls, 0, 0.5));
  const rare = rareMaterials(sample, abundances);
  const count = options.endmembers;
  if (rare.length === 0 || count - rare.length < 2) return undefined;

  const fewer = { ...options, endmembers: count - rare.length, geometry: 'auto' as const };
  const common = await solve(commonPart(sample, rare), { options: fewer }, during(controls, 0.5, 1));
  if (!fitsFacets(common)) return undefined;

  // They come first, because the last endmembers may be spares that get no abundance.
  const spectra = await Promise.all(rare.map(({ purest }) => meanSpectrum(sample.cube, purest)));
  const data = Float64Array.from([...spectra.flat(), ...common.endmembers.data]);
  const refinement = common.summary.refinement as RefinementSummary;
  const evidence = { ...refinement.evidence, materials: refinement.evidence.materials + rare.length };
  return {
    scale: common.scale,
    endmembers: { ...common.endmembers, data, count },
    summary: {
      ...common.summary,
      options: { ...common.summary.options, endmembers: count },
      refinement: { ...refinement, evidence },
    },
  };
}

function fitsFacets({ summary }: Lesson): boolean {
  return summary.options.geometry === 'facets';
}

function solve(cube: Cube, task: Task, controls: JobOptions): Promise<Lesson & UnmixResult> {
  const plan = planTask(task, cube);
  const finish = (reply: SolveReply): Lesson & UnmixResult => ({
    ...plan.finish(reply as never),
    scale: reply.scale,
  });
  return run({ ...plan, finish }, controls);
}
