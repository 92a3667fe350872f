// Ordinary data that is not a reflectance image with white noise.
import { describe, expect, it } from 'vitest';
import { variety } from '../../bench/accuracy/faults.js';
import { randomFrom } from '../../bench/accuracy/random.js';
import {
  applyModel,
  estimateAbundances,
  estimateEndmemberCount,
  evaluate,
  synthesizeScene,
  unmix,
} from '../../lib/index.js';
import { asFile } from '../tiling/support.js';
import { expectFailure, mapSamples, range } from '../tools/support.js';

const bands = 80;
const layout = { bands, endmembers: 3, purity: 1, block: 12, blur: 5, seed: 2 };
const scene = await synthesizeScene({ ...layout, snr: 50 });

/** Changes each spectrum of a cube or a list. */
function eachSpectrum(spectra, change) {
  const data = spectra.data.slice();
  for (let at = 0; at < data.length; at += bands)
    data.set(change(data.slice(at, at + bands), at / bands), at);
  return { ...spectra, data };
}
const sadOf = async (result, endmembers) =>
  (await evaluate({ endmembers: result.endmembers }, { endmembers })).sad;
const rmseOf = async ({ abundances }) =>
  (await evaluate({ abundances }, { abundances: scene.abundances })).rmse;

describe('spectra with negative values', () => {
  const derivative = (values) => values.map((value, band) => values[Math.min(band + 4, bands - 1)] - value);
  const snv = (values) => {
    const mean = values.reduce((sum, value) => sum + value) / bands;
    const centred = values.map((value) => value - mean);
    return centred.map((value) => value / Math.hypot(...centred));
  };

  it.each([
    ['a derivative', 'auto', derivative],
    ['a derivative', 'pure-pixels', derivative],
    ['SNV', 'auto', snv],
  ])('keep them: %s, with the geometry %s', async (_name, geometry, change) => {
    const result = await unmix(eachSpectrum(scene.cube, change), { endmembers: 3, geometry });
    expect(await sadOf(result, eachSpectrum(scene.endmembers, change))).toBeLessThan(0.05);
  });

  it('are counted after SNV, which makes each band a sum of the others', async () => {
    expect((await estimateEndmemberCount(eachSpectrum(scene.cube, snv))).suggested).toBe(3);
  });
});

describe('Poisson counts', async () => {
  const peak = (centre) => range(bands).map((band) => 0.1 + 12 * Math.exp(-(((band - centre) / 1.5) ** 2)));
  const spectra = { data: Float64Array.from([15, 40, 62].flatMap(peak)), count: 3, bands };
  const truth = await synthesizeScene({ ...layout, bands: undefined, spectra, snr: null });
  const random = randomFrom(3);
  const counts = mapSamples(truth.cube, (mean) => {
    let count = 0;
    for (let left = random.uniform(); left > Math.exp(-mean); left *= random.uniform()) count++;
    return count;
  });

  it('keep the bands with the peaks, and give the spectra', async () => {
    const result = await unmix(counts, { endmembers: 3 });
    expect(result.summary.scene.bandsLeftOut).toEqual([]);
    expect(await sadOf(result, truth.endmembers)).toBeLessThan(0.04);
  });

  it('are weighted by the root of their level, and their noise is no poor fit', async () => {
    const { summary } = await estimateAbundances(counts, truth.endmembers);
    const level =
      0.1 +
      12 * summary.cover[truth.endmembers.data[15] > 1 ? 0 : truth.endmembers.data[bands + 15] > 1 ? 1 : 2];
    expect(summary.bandNoise.weights[15] / Math.sqrt(0.1 / level)).toBeCloseTo(1, 1);
    expect(summary.warnings).toEqual([]);
  });
});

describe('a baseline', () => {
  const random = randomFrom(4);
  const sloped = eachSpectrum(scene.cube, (values) => {
    const [a, b, c] = range(3).map(() => random.uniform());
    return values.map((value, band) => value + a + (b * band) / bands + c * (band / bands) ** 2);
  });

  it('is fitted along with known spectra, and kept in the model', async () => {
    const result = await estimateAbundances(sloped, scene.endmembers, { baseline: 2 });
    expect(await rmseOf(result)).toBeLessThan(0.01);
    expect(await rmseOf(await estimateAbundances(sloped, scene.endmembers, { baseline: 1 }))).toBeGreaterThan(
      0.02,
    );
    expect(result.model.formatVersion).toBe(2);
    const again = await applyModel(asFile(sloped), JSON.parse(JSON.stringify(result.model)));
    expect(again.abundances.data).toEqual(result.abundances.data);
  });

  it('takes no endmember of a blind fit', async () => {
    const result = await unmix(sloped, { endmembers: 'auto', baseline: 2 });
    const plain = await unmix(scene.cube, { endmembers: 3, baseline: 2 });
    expect(result.summary.options).toMatchObject({ endmembers: 3, baseline: 2 });
    expect((await evaluate(result, plain)).rmse).toBeLessThan(0.002);
  });

  it.each([
    [{ baseline: 2, mixing: 'hapke' }, /linear mixing/],
    [{ baseline: 2, method: 'mlnmf' }, /baseline/],
    [{ baseline: 3, bandWeights: range(bands).map((band) => Number(band < 4)) }, /degree 3/],
  ])('is refused in case %#', (options, message) =>
    expectFailure(unmix(sloped, { endmembers: 3, ...options }), 'INVALID_OPTION', message),
  );
});

describe('materials that vary', async () => {
  const varied = variety(0.05)(
    await synthesizeScene({ ...layout, width: 96, height: 96, snr: null }),
    0.002,
    randomFrom(5),
  );

  it('are not taken for noise in a few bands', async () => {
    const few = { ...varied.cube, badBands: range(bands).filter((band) => band % 14 > 0) };
    const result = await unmix(few, { endmembers: 3 });
    expect(result.summary.options.geometry).toBe('pure-pixels');
    expect(await sadOf(result, varied.endmembers)).toBeLessThan(0.03);
  });

  it.each([1, 2, 3])('leave an endmember to each of %i small targets', async (count) => {
    const targets = range(count).map((k) => range(bands).map((band) => 0.4 + 0.3 * Math.sin(band / 3 + k)));
    const targetAt = (pixel) => pixel % 96 < 3 && targets[Math.floor(pixel / (3 * 96))];
    const cube = eachSpectrum(varied.cube, (values, pixel) => targetAt(pixel) || values);
    const result = await unmix(cube, { endmembers: 3 + count, geometry: 'pure-pixels' });
    expect(await sadOf(result, { data: Float64Array.from(targets.flat()), count, bands })).toBeLessThan(0.02);
  });

  it('are fitted on other samples under another seed, in the same order', async () => {
    const [one, other] = await Promise.all(
      [0, 1].map((seed) => unmix(varied.cube, { endmembers: 3, geometry: 'pure-pixels', seed })),
    );
    expect(other.summary.refinement.spread).not.toEqual(one.summary.refinement.spread);
    expect((await evaluate(other, one)).materials.map(({ estimate }) => estimate)).toEqual([0, 1, 2]);
  });
});
