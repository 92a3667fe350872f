import { join } from 'node:path';
import { type Cube, estimateAbundances, type Spectra, type UnmixResult, unmix } from 'hyperunmix';
import type { Comparable } from '../baselines/difference.js';
import type { CoreStart } from '../baselines/problem.js';
import { projectRoot } from '../support/paths.js';

type Call = (scene: { cube: Cube; spectra: Spectra }, threads: number) => Promise<UnmixResult>;

/** The calls that are timed, as users make them. */
export const calls = {
  paper: ({ cube, spectra }, threads) => unmix(cube, { endmembers: spectra.count, refine: false, threads }),
  default: ({ cube, spectra }, threads) => unmix(cube, { endmembers: spectra.count, threads }),
  fcls: ({ cube, spectra }, threads) => estimateAbundances(cube, spectra, { method: 'fcls', threads }),
  nnls: ({ cube, spectra }, threads) => estimateAbundances(cube, spectra, { method: 'nnls', threads }),
} satisfies Record<string, Call>;

export type CallName = keyof typeof calls;

export const labels: Record<CallName, string> = {
  paper: 'STVMLU without refinement',
  default: 'the default call',
  fcls: 'FCLS',
  nnls: 'NNLS',
};

// The start is not part of the public result.
const { runSync }: typeof import('../../dist/native/run.js') = require(
  join(projectRoot, 'dist/native/run.js'),
);
const { planStvmlu }: typeof import('../../dist/unmix/stvmlu.js') = require(
  join(projectRoot, 'dist/unmix/stvmlu.js'),
);

export type TracedRun = CoreStart & Comparable;

/** The paper's algorithm in double precision, with the start that a baseline needs to follow it. */
export function traceCore(cube: Cube, endmembers: number, maxIterations: number): TracedRun {
  const plan = planStvmlu(cube, { endmembers, maxIterations, refine: false, precision: 'double' });
  const finish = (reply: Parameters<typeof plan.finish>[0]): TracedRun => {
    const { endmembers: spectra, abundances, brightness } = plan.finish(reply);
    const { scale, candidates, start, costHistory } = reply;
    return {
      scale,
      candidates,
      start,
      costHistory,
      brightness,
      endmembers: spectra.data,
      abundances: abundances.data,
    };
  };
  return runSync({ ...plan, finish }, {});
}
