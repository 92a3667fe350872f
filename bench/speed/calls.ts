import { join } from 'node:path';
import { type Cube, estimateAbundances, type Spectra, type UnmixResult, unmix, unmixSync } from 'hyperunmix';
import type { Comparable } from '../baselines/difference.js';
import type { CoreStart } from '../baselines/problem.js';
import { projectRoot } from '../support/paths.js';

type Call = (scene: { cube: Cube; spectra: Spectra }, threads: number) => Promise<UnmixResult>;

/** The calls that are timed, as users make them. */
export const calls = {
  paper: ({ cube, spectra }, threads) => unmix(cube, { endmembers: spectra.count, refine: false, threads }),
  paperInDouble: ({ cube, spectra }, threads) =>
    unmix(cube, { endmembers: spectra.count, refine: false, precision: 'double', threads }),
  default: ({ cube, spectra }, threads) => unmix(cube, { endmembers: spectra.count, threads }),
  fcls: ({ cube, spectra }, threads) => estimateAbundances(cube, spectra, { method: 'fcls', threads }),
  // Its rivals weigh every band alike.
  nnls: ({ cube, spectra }, threads) =>
    estimateAbundances(cube, spectra, { method: 'nnls', bandWeights: 'equal', threads }),
} satisfies Record<string, Call>;

export type CallName = keyof typeof calls;

export const labels: Record<CallName, string> = {
  paper: 'STVMLU without refinement',
  paperInDouble: 'the same in double precision',
  default: 'the default call',
  fcls: 'FCLS',
  nnls: 'NNLS',
};

// The start is not part of the public result.
const { runSync }: typeof import('../../dist/internal/job.js') = require(
  join(projectRoot, 'dist/internal/job.js'),
);
const { stvmluSettings }: typeof import('../../dist/methods/stvmlu.js') = require(
  join(projectRoot, 'dist/methods/stvmlu.js'),
);
const { checkCube }: typeof import('../../dist/internal/cube.js') = require(
  join(projectRoot, 'dist/internal/cube.js'),
);

export type TracedRun = CoreStart & Comparable;

/** The paper's algorithm in double precision, with the start that a baseline needs to follow it. */
export function traceCore(cube: Cube, endmembers: number, maxIterations: number): TracedRun {
  const options = { endmembers, maxIterations, refine: false, precision: 'double' } as const;
  const request = {
    ...stvmluSettings(cube, endmembers, { ...options, maxIterations: 1 }).request,
    endmembers,
    cube: checkCube(cube),
  };
  const { scale, candidates, start } = runSync({ request, size: 0, finish: (reply: CoreStart) => reply }, {});
  const { endmembers: spectra, abundances, brightness, summary } = unmixSync(cube, options);
  const { costHistory } = summary;
  return {
    scale,
    candidates,
    start,
    costHistory,
    brightness,
    endmembers: spectra.data,
    abundances: abundances.data,
  };
}
