import { describe, expect, it } from 'vitest';
import { noisyBands } from '../../bench/accuracy/faults.js';
import { randomFrom } from '../../bench/accuracy/random.js';
import { applyModel, estimateAbundances, evaluate, synthesizeScene, unmix } from '../../lib/index.js';
import { expectFailure, mapSamples, range } from '../tools/support.js';

const truth = await synthesizeScene({ endmembers: 4, bands: 120, snr: null });
const scene = noisyBands(truth, 0.005, randomFrom(1));
const noisy = range(120).filter((band) => Number.isNaN(scene.endmembers.data[band]));
const rmseOf = async ({ abundances }) =>
  (await evaluate({ abundances }, { abundances: truth.abundances })).rmse;

describe('band weights', () => {
  it('keep unflagged bands of noise out of a blind fit, its model and its summary', async () => {
    const result = await unmix(scene.cube, { endmembers: 4 });
    expect((await evaluate(result, scene)).sad).toBeLessThan(0.01);
    const { bandNoise, scene: described } = result.summary;
    expect([bandNoise.leftOut, described.bandsLeftOut, result.model.bandsLeftOut]).toEqual([
      noisy,
      noisy,
      noisy,
    ]);
    expect(result.summary.residual).toBeCloseTo(0.005, 3);
  });

  it('serve known spectra too, unless they are turned off', async () => {
    const auto = await estimateAbundances(scene.cube, truth.endmembers);
    const equal = await estimateAbundances(scene.cube, truth.endmembers, { bandWeights: 'equal' });
    expect(await rmseOf(auto)).toBeLessThan((await rmseOf(equal)) / 5);
    expect(equal.summary).not.toHaveProperty('bandNoise');
    expect(equal.summary.scene.bandsLeftOut).toEqual([]);
  });

  it('given by the caller are as if both cube and spectra were multiplied by them', async () => {
    const bandWeights = range(120).map((band) => band % 4);
    const options = { precision: 'double', bandWeights };
    const result = await estimateAbundances(scene.cube, truth.endmembers, options);
    const weighted = await estimateAbundances(
      mapSamples(scene.cube, (value, band) => value * bandWeights[band]),
      { ...truth.endmembers, data: truth.endmembers.data.map((value, at) => value * bandWeights[at % 120]) },
      { ...options, bandWeights: 'equal' },
    );
    expect((await evaluate(result, { abundances: weighted.abundances })).rmse).toBeLessThan(1e-6);
    expect(result.summary.scene.bandsUsed).toBe(90);
    expect((await applyModel(scene.cube, result.model)).abundances.data).toEqual(result.abundances.data);
  });

  it('must be one for each band', () =>
    expectFailure(
      unmix(scene.cube, { endmembers: 4, bandWeights: [1, 2] }),
      'INVALID_OPTION',
      /list of 120/,
    ));

  it('warn when many bands are left out', async () => {
    const { cube, endmembers } = await synthesizeScene({ bands: 60 });
    const { normal } = randomFrom(2);
    const spoilt = mapSamples(cube, (value, band) => (band < 20 ? normal() : value));
    expect((await estimateAbundances(spoilt, endmembers)).summary.warnings).toEqual([
      { code: 'NOISY_BANDS', message: expect.stringMatching(/^20 of 60 bands/) },
    ]);
  });
});
