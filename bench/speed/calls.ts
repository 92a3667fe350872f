import { type Cube, estimateAbundances, type Spectra, stvmlu, type UnmixResult, unmix } from 'hyperunmix';
import { type Comparable, comparable, startOf } from '#dist/cli/bench/comparison.js';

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

export interface TracedRun extends Comparable {
  /** With which a rival follows it. */
  options: ReturnType<typeof startOf> & { maxIterations: number; precision: 'double' };
  scale: number;
}

/** The paper's algorithm in double precision. */
export async function traceCore(cube: Cube, endmembers: number, maxIterations: number): Promise<TracedRun> {
  const start = startOf(await stvmlu(cube, { endmembers, maxIterations: 1, precision: 'double' }));
  const options = { ...start, maxIterations, precision: 'double' } as const;
  const result = await stvmlu(cube, options);
  return { ...comparable(result), options, scale: result.model.scale };
}
