import { Matrix, SingularValueDecomposition, solve } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { darkMaterial, noisyBands, shotNoise, stripes, variety } from '../../bench/accuracy/faults.js';
import { randomFrom } from '../../bench/accuracy/random.js';
import { estimateEndmemberCount, synthesizeScene, unmix } from '../../lib/index.js';
import { readCube } from '../../lib/io/index.js';
import { describeShared, sharedPath } from '../support/shared.js';
import { expectFailure, mapSamples, range, rowsOf, seededRandom, sum } from './support.js';

describe('estimateEndmemberCount', () => {
  it.each([
    { endmembers: 2 },
    { endmembers: 5 },
    { endmembers: 5, snr: 30, shade: 0.5 },
    { endmembers: 12, snr: 40 },
    { endmembers: 5, bands: 400 },
  ])('finds the count and the noise of %o', async (options) => {
    const { cube, noise } = await synthesizeScene(options);
    const estimate = await estimateEndmemberCount(cube);
    expect(estimate).toMatchObject({ suggested: options.endmembers, hysime: options.endmembers });
    expect(estimate.reason).toMatch(`${options.endmembers} spectra stand out`);
    expect(Math.abs(estimate.noise / noise - 1)).toBeLessThan(0.04);
    expect(estimate.snr).toBeCloseTo(options.snr ?? 20, 0);
  });

  it.each([
    { endmembers: 30, snr: null },
    { endmembers: 3, snr: 30, bands: 6 },
    { endmembers: 5, outliers: 0.01 },
  ])('suggests the count of %o', async (options) => {
    const { cube } = await synthesizeScene(options);
    expect((await estimateEndmemberCount(cube)).suggested).toBe(options.endmembers);
  });

  it.each(Object.entries({ noisyBands, shotNoise, stripes, darkMaterial, variety: variety(0.03) }))(
    'is right in spite of %s',
    async (_, fault) => {
      const clean = await synthesizeScene({ endmembers: 4, bands: 90, snr: null, purity: 1, blur: 4 });
      expect((await estimateEndmemberCount(fault(clean, 0.005, randomFrom(0)).cube)).suggested).toBe(4);
    },
  );

  it('gives one count where the evidence is clear, and more where materials lie near the noise', async () => {
    const countAt = async (snr) =>
      estimateEndmemberCount((await synthesizeScene({ endmembers: 8, bands: 90, snr })).cube);
    expect((await countAt(45)).range).toEqual([8, 8]);
    const { suggested, range } = await countAt(12);
    expect(suggested).toBeLessThan(8);
    expect(range[1]).toBeGreaterThan(suggested);
  });

  it("puts its evidence in the summary of endmembers: 'auto'", async () => {
    const { cube } = await synthesizeScene({ endmembers: 3, bands: 40, snr: 30 });
    const { suggested, range, reason, curve } = await estimateEndmemberCount(cube);
    expect((await unmix(cube, { endmembers: 'auto' })).summary.count).toEqual({
      suggested,
      range,
      reason,
      curve,
    });
  });

  it('agrees with a regression on the other bands, and with the singular values', async () => {
    const [pixels, bands] = [300, 70];
    const { cube } = await synthesizeScene({ width: 20, height: 15, block: 4, bands, precision: 'double' });
    const { bandNoise, curve } = await estimateEndmemberCount(cube, { maxEndmembers: 9 });
    const samples = new Matrix(rowsOf(cube.data, bands));
    for (const band of [0, 33, 69]) {
      const [target, others] = [samples.getColumnVector(band), samples.clone().removeColumn(band)];
      const rest = Matrix.sub(target, others.mmul(solve(others, target))).norm();
      expect(bandNoise[band]).toBeCloseTo(rest / Math.sqrt(pixels - bands + 1), 8);
    }
    const energies = new SingularValueDecomposition(samples).diagonal.map((value) => value ** 2);
    const residualOf = (count) =>
      expect.closeTo(Math.sqrt(sum(energies.slice(count)) / (pixels * bands)), 10);
    expect(curve).toEqual(range(9).map((at) => ({ endmembers: at + 1, residual: residualOf(at + 1) })));
  });

  it('sees through a few very noisy bands, and names them', async () => {
    const random = seededRandom(1);
    const { cube, noise } = await synthesizeScene({ bands: 90, snr: 30 });
    const { suggested, bandNoise } = await estimateEndmemberCount(
      mapSamples(cube, (value, band) => (band % 30 === 4 ? value + random() - 0.5 : value)),
    );
    expect(suggested).toBe(5);
    expect(range(90).filter((band) => bandNoise[band] > 2 * noise)).toEqual([4, 34, 64]);
  });

  it('is not misled by constant, empty or repeated bands, or by the units', async () => {
    const { cube } = await synthesizeScene({ bands: 90, snr: 30 });
    const odd = mapSamples(
      cube,
      (value, band, pixel) => 1e4 * ({ 3: 0.5, 5: 0, 7: cube.data[pixel * 90 + 8] }[band] ?? value),
    );
    expect((await estimateEndmemberCount(odd)).suggested).toBe(5);
  });

  it('does without HySime when pixels are fewer than bands', async () => {
    const { cube, noise } = await synthesizeScene({ width: 12, height: 12, block: 3, snr: 30 });
    const estimate = await estimateEndmemberCount(cube);
    expect(estimate).toMatchObject({ suggested: 5, hysime: null });
    expect(Math.abs(estimate.noise / noise - 1)).toBeLessThan(0.15);
  });

  it.each([
    [20, 8],
    [1, 8],
    [20, 1],
    [1, 300],
  ])('says that %i equal pixels of %i bands hold nothing to unmix', async (width, bands) => {
    const data = Float32Array.from(range(width * bands), (at) => 1 + (at % bands));
    const { suggested, reason, noise, snr } = await estimateEndmemberCount({ data, width, height: 1, bands });
    expect([suggested, reason]).toEqual([1, expect.stringMatching(/nothing to unmix/)]);
    expect([noise, snr].every(Number.isFinite)).toBe(true);
  });

  it('suggests no more than maxEndmembers', async () => {
    const { cube } = await synthesizeScene({ endmembers: 8, bands: 50, snr: 40 });
    const { suggested, curve } = await estimateEndmemberCount(cube, { maxEndmembers: 4 });
    expect(suggested).toBeLessThanOrEqual(4);
    expect(curve).toHaveLength(4);
  });

  it('refuses a cube with no data', () =>
    expectFailure(
      estimateEndmemberCount({ data: new Uint8Array(8), width: 2, height: 2, bands: 2 }),
      'NO_VALID_DATA',
      /Every pixel/,
    ));
});

describeShared('estimateEndmemberCount on real scenes', () => {
  it.each([
    ['samson/samson_1.mat', 3, 43],
    ['jasper/jasperRidge2_R198.mat', 4, 18],
    ['hysu/Large.tif', 6, 46],
    ['hysu/All.tif', 6, 18],
  ])('agrees with the reference on %s, where HySime is far above it', async (file, materials, hysime) => {
    const estimate = await estimateEndmemberCount(await readCube(sharedPath('data', file)));
    expect(estimate.suggested).toBe(materials);
    expect(estimate.hysime).toBe(hysime);
    expect(estimate.reason).toMatch(`HySime counts ${hysime}`);
  });
});
