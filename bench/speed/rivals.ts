// Other implementations of blind unmixing. On large scenes they do part of the work, and their time is scaled up.
import { type Cube, unmix } from 'hyperunmix';
import { stvmlu as stvmluInJavaScript } from 'hyperunmix/js';
import { type Comparable, comparable, differences } from '#dist/cli/bench/comparison.js';
import { stvmluOptions } from '#dist/internal/methods/blind.js';
import { resolve } from '#dist/internal/options.js';
import { conventions } from '#dist/js/problem.js';
import { timeOnce } from '../support/timing.js';
import { meanNearestAngle } from './angles.js';
import { type TracedRun, traceCore } from './calls.js';
import {
  atBest,
  type Measurement,
  measureTimed,
  onOneAndAll,
  type Pair,
  requireAgreement,
  type Timed,
} from './measure.js';
import type { Peer } from './python.js';
import { describeSample, pixelsOf, type Scene, thinned } from './scenes.js';

export interface Rivalry extends Pair<Measurement> {
  /** How much of the work was really run. */
  ran: string;
  agreement: string;
}

export interface Stvmlu {
  name: string;
  usesThreads: boolean;
  fromStart(trace: TracedRun): Promise<Comparable>;
  wholeCall(
    options: Effort,
    threads: number,
  ): Promise<Timed<{ endmembers: ArrayLike<number>; loopMs: number }>>;
}

type Effort = Record<'endmembers' | 'maxIterations' | 'tolerance', number>;
type Form = 'dense' | 'reduced';

export const inJavaScript = (name: string, form: Form, cube: Cube): Stvmlu => ({
  name,
  usesThreads: false,
  fromStart: async ({ options }) => comparable(await stvmluInJavaScript(cube, { ...options, form })),
  wholeCall: (options) =>
    timeOnce(async () => {
      const { endmembers, summary } = await stvmluInJavaScript(cube, { ...options, form });
      return { endmembers: endmembers.data, loopMs: summary.timings.solve };
    }),
});

const settingsOf = (options: object): object => ({ ...conventions, ...resolve(stvmluOptions, options) });

export const inNumPy = (name: string, form: Form, peer: Peer): Stvmlu => ({
  name,
  usesThreads: true,
  async fromStart({ scale, options: { endmembers, candidates, maxIterations } }) {
    const request = {
      form,
      scale,
      start: [...Array(endmembers).keys()],
      candidates: Array.from(candidates.data),
      settings: settingsOf({ maxIterations }),
    };
    return (await peer<Comparable>('stvmlu_from_start', 1, request)).value;
  },
  wholeCall: (options, threads) =>
    peer('stvmlu', threads, { form, endmembers: options.endmembers, settings: settingsOf(options) }),
});

const checkedIterations = 2;

/** A scene, and the sample of it that rivals run on. */
export class Contest {
  readonly sample: Cube<Float32Array>;
  private readonly endmembers: number;
  private readonly pixelRatio: number;
  private trace?: TracedRun;

  /** `iterations` are those that our call took on the whole scene. */
  constructor(
    private readonly scene: Scene,
    sampleSide: number,
    private readonly iterations: number,
  ) {
    this.sample = thinned(scene.cube, sampleSide);
    this.endmembers = scene.spectra.count;
    this.pixelRatio = pixelsOf(scene.cube) / pixelsOf(this.sample);
  }

  async race(rival: Stvmlu, mostIterations: number): Promise<Rivalry> {
    const { sample, endmembers, iterations } = this;
    this.trace ??= await traceCore(sample, endmembers, checkedIterations);
    const followed = await rival.fromStart(this.trace);
    const worst = Math.max(...differences(followed, this.trace).map(([, difference]) => difference));
    const fromOurStart = requireAgreement(`${rival.name} from our start`, worst, 1e-7);

    // It runs as many iterations as we did, so that neither side gains by stopping sooner.
    const maxIterations = Math.min(mostIterations, iterations);
    const ours = await unmix(sample, { endmembers, maxIterations, tolerance: 0, refine: false });
    // A rival that does all the work gives the headline, so it is worth waiting for a median.
    const effort = maxIterations === iterations ? { patienceMs: 20_000 } : {};
    let angle = 0;
    const time = (threads: number): Promise<Measurement> =>
      measureTimed(async () => {
        const { ms, value } = await rival.wholeCall({ endmembers, maxIterations, tolerance: 0 }, threads);
        angle = meanNearestAngle(value.endmembers, ours.endmembers.data, sample.bands);
        requireAgreement(`${rival.name} from its own start`, angle, 0.05);
        return {
          ms: (ms + value.loopMs * (iterations / maxIterations - 1)) * this.pixelRatio,
          value: undefined,
        };
      }, effort);
    const alone = rival.usesThreads ? undefined : await time(1);
    const times = alone ? { one: alone, all: alone } : atBest(await onOneAndAll(time));
    return {
      ...times,
      ran: `${maxIterations} of ${iterations} iterations, ${describeSample(sample, this.scene.cube)}`,
      agreement: `${fromOurStart} from our start, ${angle.toFixed(4)} rad from its own`,
    };
  }

  /** Another model, so the check is only that it fits the data about as well as we do. */
  async raceNmf(peer: Peer, ourResidual: number): Promise<Rivalry> {
    type Fit = { iterations: number; residual: number };
    const times = await onOneAndAll((threads) =>
      measureTimed(async () => {
        const { ms, value } = await peer<Fit>('sklearn_nmf', threads, { endmembers: this.endmembers });
        requireAgreement(
          'The misfit of NMF over ours, as a logarithm',
          Math.abs(Math.log(value.residual / ourResidual)),
          2,
        );
        return { ms: ms * this.pixelRatio, value };
      }),
    );
    const { iterations, residual } = times.one.value;
    return {
      ...atBest(times),
      ran: `${iterations} iterations, ${describeSample(this.sample, this.scene.cube)}`,
      agreement: `its misfit is ${(residual / ourResidual).toFixed(2)}× the default call's`,
    };
  }
}
