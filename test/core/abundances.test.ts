import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { estimateAbundances } from '../../lib/index';
import { readCube, readSpectra } from '../../lib/io/index';
import {
  bytesOf,
  largestDifference,
  mixedScene,
  randomSource,
  rowOf,
  withInterleave,
} from '../support/scenes';
import { describeShared, sharedPath } from '../support/shared';

const dot = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0);

/** Aᵀ(As − x) for one pixel. */
function gradientAt(cube, spectra, shares, pixel) {
  const misfit = cube.data.slice(pixel * cube.bands, (pixel + 1) * cube.bands).map((value) => -value);
  for (const [m, share] of shares.entries()) {
    for (let b = 0; b < cube.bands; b++) misfit[b] += share * spectra.data[m * cube.bands + b];
  }
  return shares.map((_, m) => dot(misfit, rowOf(spectra, m)));
}

/** How far a result is from the Karush-Kuhn-Tucker conditions. */
function worstViolation(cube, spectra, result, sumsToOne) {
  const pixels = cube.width * cube.height;
  let worst = 0;
  for (let p = 0; p < pixels; p++) {
    const share = (_, m) => result.abundances.data[m * pixels + p] * result.brightness[p];
    const shares = Array.from({ length: spectra.count }, share);
    const gradient = gradientAt(cube, spectra, shares, p);
    const level = sumsToOne ? dot(shares, gradient) : 0;
    if (sumsToOne) worst = Math.max(worst, Math.abs(shares.reduce((a, b) => a + b) - 1));
    for (const [m, value] of shares.entries()) {
      worst = Math.max(worst, -value, level - gradient[m], value > 0 ? gradient[m] - level : 0);
    }
  }
  return worst;
}

describe('estimateAbundances', () => {
  it.each(['fcls', 'nnls', 'scaled-nnls'])('meets the optimality conditions with %s', async (method) => {
    const shapes = fc.record({
      count: fc.integer({ min: 1, max: 40 }),
      bands: fc.integer({ min: 2, max: 50 }),
      seed: fc.nat(1e6),
    });
    const property = fc.asyncProperty(shapes, async ({ count, bands, seed }) => {
      const random = randomSource(seed);
      const spectra = { data: Float64Array.from({ length: count * bands }, random.uniform), count, bands };
      const data = Float64Array.from({ length: 150 * bands }, () => 0.5 + 0.4 * random.normal());
      const cube = { data, width: 15, height: 10, bands };
      const result = await estimateAbundances(cube, spectra, { method, precision: 'double' });
      expect(worstViolation(cube, spectra, result, method === 'fcls')).toBeLessThan(1e-8);
    });
    await fc.assert(property, { seed: 4, numRuns: 40 });
  });

  it('is as exact in single precision as the samples are', async () => {
    const { cube, spectra, abundances } = mixedScene({ count: 6, noise: 0 });
    const result = await estimateAbundances(cube, spectra);
    expect(largestDifference(result.abundances.data, abundances)).toBeLessThan(1e-5);
    expect(result.summary.residual).toBeLessThan(1e-6);
    expect(result.summary.warnings).toEqual([]);
  });

  const types = [Int8Array, Uint8Array, Int16Array, Uint16Array, Int32Array, Uint32Array, Float32Array];
  it.each(types)('reads %o in every interleave, with no-data', async (Type) => {
    const { cube, spectra } = mixedScene({ width: 37, bands: 21 });
    const whole = cube.data.map((value) => Math.round(100 * value)).fill(127, 100, 101);
    const options = { method: 'scaled-nnls' };
    const expected = await estimateAbundances({ ...cube, data: whole, noData: 127 }, spectra, options);
    for (const interleave of ['bip', 'bil', 'bsq']) {
      const stored = withInterleave({ ...cube, data: Type.from(whole), noData: 127 }, interleave);
      const result = await estimateAbundances(stored, spectra, options);
      expect(result.summary.scene.pixelsLeftOut.invalid).toBe(1);
      expect(largestDifference(result.abundances.data, expected.abundances.data)).toBeLessThan(1e-5);
    }
  });

  it('compares no-data after rounding it to the sample type', async () => {
    const { cube, spectra } = mixedScene();
    const data = Float32Array.from(cube.data).fill(-0.1, 0, 1);
    const { summary } = await estimateAbundances({ ...cube, data, noData: -0.1 }, spectra);
    expect(summary.scene.pixelsLeftOut.invalid).toBe(1);
  });

  it.each(['bip', 'bil', 'bsq'])(
    'gives the same bytes when a large %s cube is handed over in blocks',
    async (interleave) => {
      const { cube, spectra } = mixedScene({ width: 131, height: 129, bands: 160, noise: 0 });
      const shared = new Float64Array(new SharedArrayBuffer(cube.data.byteLength));
      shared.set(cube.data);
      const inPlace = await estimateAbundances({ ...cube, data: shared }, spectra);
      const handedOver = await estimateAbundances(withInterleave(cube, interleave), spectra);
      expect(bytesOf(handedOver).equals(bytesOf(inPlace))).toBe(true);
    },
  );

  it.each([0, 1e-7])('stays optimal, and warns, with a spectrum repeated to within %s', async (jitter) => {
    const { cube, spectra } = mixedScene();
    const twin = rowOf(spectra, 1).map((value, b) => value + jitter * Math.sin(b));
    const repeated = { data: Float64Array.from([...spectra.data, ...twin]), count: 4, bands: 24 };
    const result = await estimateAbundances(cube, repeated, { precision: 'double' });
    expect(worstViolation(cube, repeated, result, true)).toBeLessThan(1e-6);
    expect(result.summary.warnings.map(({ code }) => code)).toEqual(['COLLINEAR_SPECTRA']);
  });

  it('resamples a library by wavelength, and leaves out the bands that it does not cover', async () => {
    const shapes = [(nm) => 0.5 + 0.3 * Math.sin(nm / 90), (nm) => nm / 1500];
    const fine = Array.from({ length: 501 }, (_, i) => 900 - i);
    const wavelengths = Array.from({ length: 50 }, (_, i) => 420 + 10 * i + 0.3);
    const library = {
      data: Float64Array.from(shapes.flatMap((f) => fine.map(f))),
      count: 2,
      bands: 501,
      wavelengths: fine,
    };
    const data = Float64Array.from(wavelengths, (nm) => 0.3 * shapes[0](nm) + 0.7 * shapes[1](nm));
    const result = await estimateAbundances({ data, width: 1, height: 1, bands: 50, wavelengths }, library);
    expect(largestDifference(result.abundances.data, [0.3, 0.7])).toBeLessThan(1e-3);
    expect(result.summary.scene.bandsLeftOut).toEqual([49]);
  });

  it('converts units that are declared, and warns of those that are not', async () => {
    const { cube, spectra, abundances } = mixedScene({ noise: 0 });
    const counts = { ...cube, data: cube.data.map((value) => value * 1e4) };
    const declared = await estimateAbundances({ ...counts, reflectanceScale: 1e4 }, spectra);
    expect(largestDifference(declared.abundances.data, abundances)).toBeLessThan(1e-5);
    const { summary } = await estimateAbundances(counts, spectra);
    expect(summary.warnings).toEqual([
      { code: 'UNITS_DIFFER', message: expect.stringContaining('10000 times') },
      { code: 'POOR_FIT', message: expect.stringContaining('scaled-nnls') },
    ]);
  });

  it.each(['fcls', 'nnls'])('with TV and %s, matches the known answer for a step', async (method) => {
    // With orthonormal spectra the problem separates, and TV moves each side of a step by α·edge/area.
    const [width, height, alpha] = [12, 5, 0.2];
    const data = new Float64Array(width * height * 2);
    for (let p = 0; p < width * height; p++) data.set(p % width < 4 ? [0.8, 0.2] : [0.2, 0.8], 2 * p);
    const spectra = { data: Float64Array.of(1, 0, 0, 1), count: 2, bands: 2 };
    const options = { method, alpha, precision: 'double', tolerance: 1e-9, maxIterations: 5000 };
    const result = await estimateAbundances({ data, width, height, bands: 2 }, spectra, options);
    const scaleSquared = 4 * ((0.8 ** 2 + 0.2 ** 2) / 2);
    expect(result.summary.stopReason).toBe('converged');
    expect(result.abundances.data[0]).toBeCloseTo(0.8 - (alpha * scaleSquared) / 4, 6);
    expect(result.abundances.data[width - 1]).toBeCloseTo(0.2 + (alpha * scaleSquared) / 8, 6);
  });

  it('with TV, comes closer to the truth on a noisy scene, around a mask too', async () => {
    const { cube, spectra, abundances } = mixedScene({ width: 60, height: 50, noise: 0.1 });
    const mask = new Uint8Array(3000).fill(1).fill(0, 700, 800);
    const errorWith = async (alpha) => {
      const { abundances: found, summary } = await estimateAbundances({ ...cube, mask }, spectra, { alpha });
      expect(summary.stopReason).toBe('converged');
      return found.data.reduce((sum, value, i) => sum + ((value - abundances[i]) ** 2 || 0), 0);
    };
    expect(await errorWith(0.05)).toBeLessThan((await errorWith(0)) / 3);
  });

  it('with sparsity, is stationary for the penalty λ·√(s + 0.001) and has more zeros', async () => {
    const { cube, spectra } = mixedScene({ count: 5, noise: 0.02 });
    const options = { method: 'nnls', precision: 'double', tolerance: 1e-12, maxIterations: 5000 };
    const plain = await estimateAbundances(cube, spectra, options);
    const { data } = (await estimateAbundances(cube, spectra, { ...options, lambda: 0.01 })).abundances;
    const zeros = (values) => values.filter((value) => value === 0).length;
    expect(zeros(data)).toBeGreaterThan(1.5 * zeros(plain.abundances.data));
    // The slope must be one multiple, λ·scale², of 1/(2√(s + 0.001)) wherever s is positive.
    const multiples = [];
    for (let p = 0; p < 391; p++) {
      const shares = Array.from({ length: 5 }, (_, m) => data[m * 391 + p]);
      for (const [m, slope] of gradientAt(cube, spectra, shares, p).entries()) {
        if (shares[m] > 0) multiples.push(-2 * slope * Math.sqrt(shares[m] + 1e-3));
      }
    }
    expect(Math.min(...multiples)).toBeGreaterThan(0.003);
    expect(Math.max(...multiples) - Math.min(...multiples)).toBeLessThan(1e-8);
  });
});

describeShared('estimateAbundances on DLR HySU', () => {
  it('gives the published target areas', async () => {
    const cube = await readCube(sharedPath('data/hysu/Large.tif'));
    const library = await readSpectra(sharedPath('data/hysu/DLR_HySU_HS_library_ASCII.txt'));
    const data = Float64Array.from([0, 1, 2, 3, 4, 6].flatMap((row) => [...rowOf(library, row)]));
    const { summary } = await estimateAbundances(cube, { ...library, data, count: 6, names: undefined });
    const areas = summary.cover.slice(0, 5).map((cover) => cover * summary.scene.pixelsUsed);
    expect(largestDifference(areas, [19.29, 17.62, 18.73, 19.25, 20.5])).toBeLessThan(0.006);
  });
});
