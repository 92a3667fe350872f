import { describe, expect, it } from 'vitest';
import { estimateAbundances, synthesizeScene } from '../../lib/index.js';

import { mapSamples, range, seededRandom } from '../tools/support.js';

async function measure(cube) {
  const spectra = { data: new Float64Array(cube.bands).fill(1), count: 1, bands: cube.bands };
  const { noise, weights, leftOut = [] } = (await estimateAbundances(cube, spectra)).summary.bandNoise ?? {};
  return { noise, weights, useless: leftOut };
}

/** Adds uniform noise of the standard deviation that `deviation(band, pixel)` gives. */
function withNoise(cube, deviation) {
  const random = seededRandom(1);
  return mapSamples(
    cube,
    (value, band, pixel) => value + (random() - 0.5) * 12 ** 0.5 * deviation(band, pixel),
  );
}

describe('the noise of each band', () => {
  it.each([
    { snr: 20 },
    { snr: 50, endmembers: 12 },
    { snr: 30, bands: 20 },
    { snr: 30, bands: 1000, width: 32, height: 32 },
    { snr: 30, width: 9, height: 9, block: 3 },
    { snr: 30, outliers: 0.01 },
    { snr: null },
    { snr: null, endmembers: 30, bands: 40 },
  ])('gives no weights to the white noise of %o', async (options) => {
    const scene = await synthesizeScene(options);
    const { noise, ...rest } = await measure(scene.cube);
    expect(rest).toEqual({ useless: [] });
    const median = noise.toSorted((a, b) => a - b)[noise.length >> 1];
    if (options.snr && !options.outliers) expect(Math.abs(median / scene.noise - 1)).toBeLessThan(0.2);
  });

  it.each([{ bands: 8 }, { width: 6, height: 6, block: 2 }])('says nothing of %o', async (options) => {
    expect(await measure((await synthesizeScene(options)).cube)).toEqual({ useless: [] });
  });

  it('weights noisy bands, leaves out those of noise alone, and lets constant ones be', async () => {
    const { cube } = await synthesizeScene({ bands: 130, snr: 40 });
    const deviations = { 20: 0.03, 70: 0.5, 71: 0.5, 72: 1e4 };
    const noisy = withNoise(cube, (band) => deviations[band] ?? 0);
    const dead = mapSamples(noisy, (value, band) => ({ 0: 0, 99: -100 })[band] ?? value);
    const { noise, weights, useless } = await measure({ ...dead, badBands: [5] });
    expect(useless).toEqual([70, 71, 72]);
    expect(range(130).filter((band) => weights[band] > 0 && weights[band] < 1)).toEqual([20]);
    for (const band of [20, 70, 72]) expect(noise[band] / deviations[band]).toBeCloseTo(1, 1);
    expect(noise[5]).toBeNull();
  });

  it('measures the noise of bands that were interpolated', async () => {
    const { cube, noise: truth } = await synthesizeScene({ snr: 30 });
    const between = (at) => (cube.data[at - 1] + cube.data[at + 1]) / 2;
    const resampled = mapSamples(cube, (value, band, pixel) =>
      band % 2 && band < 223 ? between(pixel * 224 + band) : value,
    );
    const { noise, ...rest } = await measure(resampled);
    expect(rest).toEqual({ useless: [] });
    expect(Math.min(...noise)).toBeGreaterThan(0.6 * truth);
  });

  it('keeps a feature that only one band shows, and a band with a few spikes', async () => {
    const { cube } = await synthesizeScene({ bands: 60, snr: 30 });
    const marked = mapSamples(cube, (value, band, pixel) => {
      if (band === 30 && pixel % 64 < 20) return value + 1;
      return band === 40 && pixel % 301 === 0 ? value + 3 : value;
    });
    expect(await measure(marked)).toEqual({ noise: expect.any(Array), useless: [] });
  });

  it('looks at neither masked pixels nor gaps, and finds the few valid pixels', async () => {
    const { cube } = await synthesizeScene({ bands: 40, snr: 30, width: 128 });
    const noisy = withNoise(cube, (band, pixel) => Number(band === (pixel % 128 < 64 ? 3 : 9)));
    const sparse = mapSamples(noisy, (value, _, pixel) => (pixel % 8 ? Number.NaN : value));
    const mask = Uint8Array.from(range(128 * 64), (pixel) => Number(pixel % 128 >= 64));
    expect((await measure({ ...sparse, mask })).useless).toEqual([9]);
  });
});
