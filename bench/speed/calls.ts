import {
  type Cube,
  estimateAbundances,
  type Spectra,
  stvmlu,
  type UnmixResult,
  unmix,
  unmixSync,
} from 'hyperunmix';
import type { Comparable } from '../baselines/difference.js';
import { type CoreStart, startOf } from '../baselines/problem.js';

type Call = (scene: { cube: Cube; spectra: Spectra }, threads: number) => Promise<UnmixResult>;

/** The calls that are timed, as users make them. */
export const calls: Record<'paper' | 'paperInDouble' | 'default' | 'fcls' | 'nnls', Call> = {
  paper: ({ cube, spectra }, threads) => stvmlu(cube, { endmembers: spectra.count, threads }),
  paperInDouble: ({ cube, spectra }, threads) =>
    stvmlu(cube, { endmembers: spectra.count, precision: 'double', threads }),
  default: ({ cube, spectra }, threads) => unmix(cube, { endmembers: spectra.count, threads }),
  fcls: ({ cube, spectra }, threads) => estimateAbundances(cube, spectra, { method: 'fcls', threads }),
  // Its rivals weigh every band alike.
  nnls: ({ cube, spectra }, threads) =>
    estimateAbundances(cube, spectra, { method: 'nnls', bandWeights: 'equal', threads }),
};

export type CallName = keyof typeof calls;

export const labels: Record<CallName, string> = {
  paper: 'STVMLU',
  paperInDouble: 'the same in double precision',
  default: 'the default call',
  fcls: 'FCLS',
  nnls: 'NNLS',
};

export type TracedRun = CoreStart & Comparable;

/** The paper's algorithm in double precision, with the start that a baseline needs to follow it. */
export function traceCore(cube: Cube, endmembers: number, maxIterations: number): TracedRun {
  const options = { endmembers, maxIterations, refine: false, precision: 'double' } as const;
  const start = startOf(unmixSync(cube, { ...options, maxIterations: 1 }));
  const { endmembers: spectra, abundances, brightness, summary } = unmixSync(cube, options);
  const { costHistory } = summary;
  return {
    ...start,
    costHistory,
    brightness,
    endmembers: spectra.data,
    abundances: abundances.data,
  };
}
