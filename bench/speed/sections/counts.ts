import { unmix } from 'hyperunmix';
import { formatMs } from '../../support/table.js';
import { calls, labels } from '../calls.js';
import { measure, quick } from '../measure.js';
import type { Report, Target } from '../report.js';
import { generate, type Scene } from '../scenes.js';

const side = 96;
const maxIterations = 20;
const effort = { budgetMs: 60 };

/** A fixed number of iterations, so that the stop rule does not hide a cliff or make one. */
const timed: Record<string, (scene: Scene) => Promise<unknown>> = {
  [`${labels.paper}, ${maxIterations} iterations`]: ({ cube, spectra }) =>
    unmix(cube, { endmembers: spectra.count, refine: false, maxIterations, tolerance: 0, threads: 1 }),
  [labels.fcls]: (scene) => calls.fcls(scene, 1),
  [labels.nnls]: (scene) => calls.nnls(scene, 1),
};

export async function counts(): Promise<Report> {
  const figures: { endmembers: number; ms: number[] }[] = [];
  for (const endmembers of quick ? [2, 3, 30] : Array.from({ length: 29 }, (_, index) => index + 2)) {
    const scene = await generate(side, side, endmembers);
    const ms: number[] = [];
    for (const call of Object.values(timed)) ms.push((await measure(() => call(scene), effort)).ms);
    figures.push({ endmembers, ms });
  }

  const steepestStep = (name: string, column: number): Target => {
    const steps = figures.slice(1).map(({ endmembers, ms }, index) => {
      const before = figures[index];
      return { endmembers, excess: ms[column] / before.ms[column] / (endmembers / before.endmembers) ** 2 };
    });
    const { endmembers, excess } = steps.reduce((worst, step) => (step.excess > worst.excess ? step : worst));
    const scene = `steepest step, to ${endmembers} materials`;
    return { what: `${name}, growth of time / of M²`, scene, goal: { atMost: 1.5 }, one: excess };
  };
  return {
    title: 'Endmember counts',
    headings: ['Materials', ...Object.keys(timed)],
    rows: figures.map(({ endmembers, ms }) => [endmembers, ...ms.map(formatMs)]),
    notes: [
      `One thread, on ${side}×${side}×224 with that many materials. The work grows about as M²; ` +
        'a cliff is a step from one count to the next that is over 1.5 times steeper.',
    ],
    targets: Object.keys(timed).map(steepestStep),
    figures: { calls: Object.keys(timed), counts: figures },
  };
}
