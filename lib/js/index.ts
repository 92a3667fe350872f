// hyperunmix/js. The options, the summary and the warnings are those of the native call; only the numerics differ.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { check, object } from '../internal/check.js';
import { checkCube } from '../internal/cube.js';
import { throwIfAborted, UnmixError } from '../internal/errors.js';
import type { Totals } from '../internal/fit.js';
import { allocateArrays, type MapArrays, mapShapeOf, mapsOf } from '../internal/maps.js';
import { type PaperOptions, paperMethod } from '../internal/methods/index.js';
import type { FitReply } from '../internal/methods/method.js';
import { checkEndmemberCount, type OptionsOf } from '../internal/options.js';
import type { UnmixResult } from '../internal/solve.js';
import { conclude, type Factors } from '../internal/summary.js';
import type { Cube, JobOptions } from '../internal/types.js';
import { findCandidates, type SearchOptions } from './candidates.js';
import { startDense } from './dense.js';
import { chain, transpose } from './matrix.js';
import { ownOptions, type Run, type Settings } from './problem.js';
import { startReduced } from './reduced.js';
import { readScene, type Scene, toExternal, toInternal } from './scene.js';

const forms = { reduced: startReduced, dense: startDense };

export interface JavaScriptOptions
  extends Omit<PaperOptions, 'endmembers' | 'mixing' | 'incidence' | 'emission' | 'keepSuspectPixels'>,
    OptionsOf<typeof ownOptions> {
  endmembers: number;
}

/** What the table of methods would have sent to the core. */
interface Request {
  method: Settings &
    Omit<SearchOptions, 'candidates' | 'start'> & {
      maxIterations: number;
      candidates?: Float64Array;
      start?: Float64Array;
    };
  unusableBands: number[];
  mostEndmembers: number;
  hapke?: object;
}

const millisecondsATurn = 10;
/** With the paper's schedule for μ, runs end near here. It only paces the progress. */
const typicalIterations = 70;

/** Times the stages, and between their steps lets the event loop turn. */
class Pace {
  readonly timings: Record<string, number> = {};
  private last = performance.now();
  private lastTurn = this.last;

  constructor(private readonly options: JobOptions) {}

  async finished(stage: string, fraction: number): Promise<void> {
    const now = performance.now();
    this.timings[stage] = (this.timings[stage] ?? 0) + now - this.last;
    this.last = now;
    this.options.onProgress?.({ stage, fraction });
    if (now - this.lastTurn > millisecondsATurn) {
      await nextTurn();
      this.lastTurn = performance.now();
    }
    throwIfAborted(this.options.signal);
  }
}

type Convergence = Pick<Totals, 'iterations' | 'stopReason' | 'costHistory'>;

async function converge(run: Run, maxIterations: number, pace: Pace): Promise<Convergence> {
  const costHistory: number[] = [];
  for (;;) {
    const { cost, hasConverged } = run.iterate();
    if (!Number.isFinite(cost))
      throw new UnmixError('NUMERICAL_FAILURE', 'The cost overflowed; try a smaller alpha, lambda or mu');
    const iterations = costHistory.push(cost);
    await pace.finished('solve', 0.98 - 0.68 * Math.exp((-2 * iterations) / typicalIterations));
    if (hasConverged || iterations === maxIterations)
      return { iterations, stopReason: hasConverged ? 'converged' : 'max-iterations', costHistory };
  }
}

/** Divides S by its sums, which are the brightness. */
function writeMaps(
  run: Run,
  { grid: { positions }, bands, scale }: Scene,
  maps: MapArrays,
): Pick<Totals, 'abundanceSums' | 'squaredResidualSum'> {
  const { abundances, brightness, residual } = maps as Required<MapArrays>;
  for (const map of [abundances, brightness, residual]) map.fill(Number.NaN);
  const { rows: count, data: shares } = run.abundances;
  const norms = run.residualNorms();
  const abundanceSums = new Array<number>(count).fill(0);
  let squaredResidualSum = 0;
  for (let p = 0; p < positions.length; p++) {
    let sum = 0;
    for (let m = 0; m < count; m++) sum += shares[p * count + m];
    for (let m = 0; m < count; m++) {
      const share = shares[p * count + m] / sum;
      abundances[m * brightness.length + positions[p]] = share;
      abundanceSums[m] += share;
    }
    const misfit = (norms[p] * scale) / Math.sqrt(bands.length);
    brightness[positions[p]] = sum;
    residual[positions[p]] = misfit;
    squaredResidualSum += misfit * misfit;
  }
  return { abundanceSums, squaredResidualSum };
}

/**
 * Runs STVMLU in pure JavaScript, with the call and the result of the native `stvmlu`. It needs no addon. It works on
 * this thread and in double precision, and lets the event loop turn between iterations.
 *
 * @example
 * const { endmembers, abundances } = await stvmlu(await readCube('scene.hdr'), { endmembers: 4, form: 'dense' });
 */
export async function stvmlu(
  cube: Cube,
  options: JavaScriptOptions,
): Promise<UnmixResult & { factors: Factors }> {
  const began = performance.now();
  checkCube(cube);
  check('options', options, object);
  const { form = ownOptions.form.default, ...common } = options;
  check('form', form, ownOptions.form);
  const method = paperMethod(cube, common);
  const { method: settings, unusableBands, mostEndmembers, hapke } = method.request as Request;
  if (mostEndmembers > 0 || hapke) {
    const what = hapke ? 'Hapke mixing' : "endmembers: 'auto'";
    throw new UnmixError(
      'INVALID_OPTION',
      `hyperunmix/js does not have ${what}. Use the stvmlu of 'hyperunmix'`,
    );
  }
  throwIfAborted(options.signal);

  const pace = new Pace(options);
  const scene = readScene(cube, unusableBands);
  const { bands, scale, counts } = scene;
  checkEndmemberCount(settings.endmembers, { width: counts.pixelsUsed, height: 1, bands: bands.length });
  await pace.finished('calibrate', 0.05);
  const [candidates, start] = [settings.candidates, settings.start].map(
    (spectra) => spectra && toInternal(scene, spectra, cube.bands),
  );
  const found = findCandidates(scene, { ...settings, candidates, start });
  await pace.finished('candidates', 0.25);
  const run = forms[form]({ ...scene, ...found }, settings);
  await pace.finished('reduce', 0.3);
  const convergence = await converge(run, settings.maxIterations, pace);

  const reply: Partial<FitReply> = {
    scale,
    bandsLeftOut: [...Array(cube.bands).keys()].filter((band) => !bands.includes(band)),
    brightPixel: scale / 2,
    noise: Math.sqrt(found.noiseVariance) * scale,
    endmembers: toExternal(scene, chain(found.candidates, run.layers), cube.bands),
    candidates: toExternal(scene, found.candidates, cube.bands),
    layers: run.layers.map((layer) => transpose(layer).data),
  };
  const arrays = allocateArrays(cube, { count: settings.endmembers, precision: method.precision });
  const totals = { ...counts, ...convergence, ...writeMaps(run, scene, arrays) };
  const fit = method.finish({ ...reply, totals } as FitReply, 1);
  await pace.finished('maps', 1);
  const conclusion = conclude(cube, fit, totals, { ...pace.timings, total: performance.now() - began });
  return {
    ...conclusion,
    factors: conclusion.factors as Factors,
    ...mapsOf(arrays, cube, mapShapeOf(fit.model)),
  };
}
