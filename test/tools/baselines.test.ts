import { Matrix } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import {
  estimateAbundances,
  evaluate,
  extractEndmembers,
  synthesizeScene,
  unmix,
  unmixSync,
} from '../../lib/index.js';
import { readCube, readSpectra } from '../../lib/io/index.js';
import { describeShared, sharedPath } from '../support/shared.js';
import { factorize, factorizeInLayers } from './dense-nmf.js';
import {
  expectFailure,
  largestDifference,
  mapSamples,
  mean,
  range,
  rms,
  rowsOf,
  seededRandom,
  sum,
} from './support.js';

const methods = ['l12-nmf', 'l12-rnmf', 'mlnmf'];
const smallScene = () =>
  synthesizeScene({
    width: 27,
    height: 21,
    bands: 23,
    endmembers: 3,
    block: 5,
    purity: 1,
    snr: 25,
    precision: 'double',
  });

/** What the dense transcription gives from the documented start, in the input's units. */
async function denseResult(cube, options) {
  const { method, endmembers, seed, start, maxIterations, lambda } = options;
  const { scale } = (await unmix(cube, options)).model;
  const picked = (await extractEndmembers(cube, { endmembers, seed, method: start, precision: 'double' }))
    .endmembers;
  const lifted = { ...picked, data: picked.data.map((value) => Math.max(value, 1e-3 * scale)) };
  const { abundances } = await estimateAbundances(cube, lifted, { precision: 'double' });
  const rescaled = (data) => new Matrix(rowsOf(data, cube.bands)).transpose().div(scale);
  const first = {
    A: rescaled(lifted.data),
    S: new Matrix(rowsOf(abundances.data, cube.width * cube.height)).add(1e-3),
  };
  const solve = method === 'mlnmf' ? factorizeInLayers : factorize;
  const X = rescaled(cube.data);
  const { A, S, costs } = solve(X, first, {
    ...options,
    iterations: maxIterations,
    weightsAt: () => [0, lambda],
  });
  return {
    endmembers: A.transpose().mul(scale).to1DArray(),
    abundances: S.clone().divRowVector(S.sum('column')).to1DArray(),
    brightness: S.sum('column'),
    residual: Matrix.sub(X, A.mmul(S)).mul(scale).transpose().to2DArray().map(rms),
    costs,
  };
}

describe('the baselines', () => {
  it.each([
    { method: 'l12-nmf', start: 'nfindr', lambda: 0.3, delta: 2 },
    { method: 'l12-nmf', start: 'vca', lambda: 0, delta: 0 },
    { method: 'l12-rnmf', start: 'vca', lambda: 0.05, delta: 5, beta: 0.55 },
    { method: 'mlnmf', start: 'nfindr', lambda: 0.1, delta: 25, layers: 3 },
  ])('follow a dense transcription: %o', async (own) => {
    const { cube } = await smallScene();
    const options = { ...own, endmembers: 3, seed: 4, maxIterations: 30, tolerance: 0, precision: 'double' };
    const expected = await denseResult(cube, options);
    for (const [precision, bound] of [
      ['double', 1e-8],
      ['single', 2e-3],
    ]) {
      const result = await unmix(cube, { ...options, precision });
      for (const part of ['endmembers', 'abundances', 'brightness', 'residual']) {
        expect(largestDifference(expected[part], result[part].data ?? result[part]), part).toBeLessThan(
          bound,
        );
      }
      expect(largestDifference(expected.costs, result.summary.costHistory) / expected.costs[0]).toBeLessThan(
        bound,
      );
    }
  });

  it.each(methods)('%s recovers a scene in any units, and unmixSync agrees', async (method) => {
    const scene = await smallScene();
    const result = await unmix(scene.cube, { method, endmembers: 3 });
    expect(result.summary).toMatchObject({
      method,
      stopReason: 'converged',
      warnings: [],
      options: { start: 'nfindr' },
    });
    expect((await evaluate(result, scene)).sad).toBeLessThan(0.04);
    const pixels = rowsOf(result.abundances.data, 27 * 21);
    expect(
      largestDifference(
        range(27 * 21).map((pixel) => sum(pixels.map((map) => map[pixel]))),
        Array(27 * 21).fill(1),
      ),
    ).toBeLessThan(1e-6);
    expect(unmixSync(scene.cube, { method, endmembers: 3 }).abundances).toEqual(result.abundances);
    const scaled = await unmix(
      mapSamples(scene.cube, (value) => value * 1e4),
      { method, endmembers: 3 },
    );
    expect(largestDifference(scaled.abundances.data, result.abundances.data)).toBeLessThan(1e-3);
  });

  it.each(methods)('%s stays finite and nonnegative on negative samples and empty bands', async (method) => {
    const { cube } = await smallScene();
    const rough = mapSamples(cube, (value, band) => (band === 3 ? 0 : value - 0.15));
    const { endmembers, abundances } = await unmix(rough, { method, endmembers: 3, maxIterations: 200 });
    expect([...endmembers.data, ...abundances.data].every((value) => value >= 0 && value <= 1)).toBe(true);
  });

  it('report the beta that they derived, and an unfinished run', async () => {
    const { summary } = await unmix((await smallScene()).cube, {
      method: 'l12-rnmf',
      endmembers: 3,
      maxIterations: 4,
    });
    expect(summary.options.beta).toBeCloseTo(0.02 * Math.sqrt(27 * 21), 12);
    expect(summary).toMatchObject({ iterations: 4, warnings: [{ code: 'NOT_CONVERGED' }] });
  });

  it.each([
    [{ method: 'nmf' }, 'INVALID_OPTION', /'stvmlu', 'mlnmf', 'l12-nmf', 'l12-rnmf'/],
    [
      { method: 'mlnmf', alpha: 1 },
      'INVALID_OPTION',
      /'alpha' does not belong to the method 'mlnmf', only to 'stvmlu'/,
    ],
    [{ method: 'l12-nmf', smoothing: 0 }, 'INVALID_OPTION', /'smoothing' does not belong/],
    [{ method: 'l12-nmf', layers: 2 }, 'INVALID_OPTION', /only to 'stvmlu', 'mlnmf'/],
    [{ beta: 2 }, 'INVALID_OPTION', /method 'auto', only to 'l12-rnmf'/],
    [{ method: 'l12-nmf', detla: 2 }, 'UNKNOWN_OPTION', /'delta'/],
    [{ method: 'l12-rnmf', beta: 0 }, 'INVALID_OPTION', /beta/],
    [{ method: 'mlnmf', endmembers: 24 }, 'TOO_MANY_ENDMEMBERS', /23 bands/],
  ])('refuse %o', async (options, code, words) =>
    expectFailure(unmix((await smallScene()).cube, { endmembers: 3, ...options }), code, words),
  );
});

describe('robustness, over five scenes', () => {
  const options = { width: 40, height: 40, bands: 60, endmembers: 4, blur: 5, purity: 1, snr: 30 };

  async function meanScores(corrupt, solver) {
    const scores = await Promise.all(
      range(5).map(async (seed) => {
        const scene = await corrupt(seed);
        return evaluate(await unmix(scene.cube, { endmembers: 4, ...solver }), scene.truth);
      }),
    );
    return { sad: mean(scores.map(({ sad }) => sad)), rmse: mean(scores.map(({ rmse }) => rmse)) };
  }

  it('L1/2-RNMF resists corrupted bands better than L1/2-NMF', async () => {
    const isCorrupt = (band) => band % 10 === 5;
    const corrupt = async (seed) => {
      const { cube, endmembers, abundances } = await synthesizeScene({ ...options, seed });
      const random = seededRandom(seed);
      const data = endmembers.data.map((value, at) => (isCorrupt(at % 60) ? Number.NaN : value));
      return {
        cube: mapSamples(cube, (value, band) =>
          isCorrupt(band) && random() < 0.2 ? Math.round(random()) : value,
        ),
        truth: { endmembers: { ...endmembers, data }, abundances },
      };
    };
    const plain = await meanScores(corrupt, { method: 'l12-nmf' });
    const robust = await meanScores(corrupt, { method: 'l12-rnmf' });
    expect(robust.sad).toBeLessThan(plain.sad);
    expect(robust.rmse).toBeLessThan(plain.rmse);
  });

  const withOutliers = (share, gain) => async (seed) => {
    const { cube, endmembers, abundances, outliers } = await synthesizeScene({
      ...options,
      seed,
      outliers: share,
    });
    const mask = Uint8Array.from(range(40 * 40), (pixel) => !outliers.includes(pixel));
    return {
      cube: mapSamples(cube, (value, _, pixel) => (mask[pixel] ? value : gain * value)),
      truth: { endmembers, abundances: { ...abundances, mask } },
    };
  };

  it("the paper's STVMLU resists bright corrupted pixels better than L1/2-NMF", async () => {
    const plain = await meanScores(withOutliers(0.02, 3), { method: 'l12-nmf' });
    const robust = await meanScores(withOutliers(0.02, 3), { refine: false });
    expect(robust.sad).toBeLessThan(plain.sad);
    expect(robust.rmse).toBeLessThan(plain.rmse);
  });

  it("dim corrupted pixels move L1/2-NMF's endmembers, but hardly those of the paper's STVMLU", async () => {
    const harmTo = async (solver) =>
      (await meanScores(withOutliers(0.04, 1), solver)).sad -
      (await meanScores(withOutliers(0, 1), solver)).sad;
    expect(Math.abs(await harmTo({ refine: false }))).toBeLessThan(
      0.5 * (await harmTo({ method: 'l12-nmf' })),
    );
  });
});

describeShared('the baselines on Samson', () => {
  it.each([
    ['mlnmf', 0.0781, 0.0691],
    ['l12-rnmf', 0.0598, 0.0045],
    ['l12-nmf', 0.0811, 0.0472],
  ])(
    "%s is within the paper's %f ± %f, or better",
    async (method, paper, spread) => {
      const cube = await readCube(sharedPath('data/samson/samson_1.mat'));
      const endmembers = await readSpectra(sharedPath('data/samson/end3.mat'), {
        variable: 'M',
        layout: 'bands,spectra',
      });
      const { sad } = await evaluate(await unmix(cube, { method, endmembers: 3 }), { endmembers });
      expect(sad).toBeLessThan(paper + spread);
    },
    30_000,
  );
});
