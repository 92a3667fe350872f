import { describe, expect, it } from 'vitest';
import { unmix, unmixSync } from '../../lib/index';
import { bytesOf, largestDifference, mixedScene, withInterleave, worstAngle } from '../support/scenes';

describe.each([true, false])('unmix with refine: %s', (refine) => {
  const options = { endmembers: 3, refine };

  it('recovers the materials, and its maps rebuild each pixel', async () => {
    const { cube, spectra } = mixedScene();
    const { endmembers, abundances, brightness, residual, summary } = await unmix(cube, options);
    expect(worstAngle(spectra, endmembers)).toBeLessThan(0.03);
    expect(abundances).toMatchObject({ width: 23, height: 17, bands: 3, interleave: 'bsq' });
    const pixels = 23 * 17;
    for (let p = 0; p < pixels; p++) {
      const shares = [0, 1, 2].map((m) => abundances.data[m * pixels + p]);
      expect(Math.min(...shares)).toBeGreaterThanOrEqual(0);
      expect(shares[0] + shares[1] + shares[2]).toBeCloseTo(1, 5);
      let squares = 0;
      for (let b = 0; b < 24; b++) {
        const model = shares.reduce((sum, share, m) => sum + share * endmembers.data[m * 24 + b], 0);
        squares += (cube.data[p * 24 + b] - brightness[p] * model) ** 2;
      }
      expect(residual[p]).toBeCloseTo(Math.sqrt(squares / 24), 5);
    }
    expect(summary).toMatchObject({
      formatVersion: 1,
      method: refine ? 'auto' : 'stvmlu',
      stopReason: 'converged',
    });
    expect(summary.options).toMatchObject({
      mu: 0.01,
      rho: 1.1,
      muMax: 1000,
      maxIterations: 500,
      tolerance: 1e-3,
    });
    expect(summary.costHistory).toHaveLength(summary.iterations);
    expect(JSON.parse(JSON.stringify(summary))).toEqual(summary);
  });

  it.each(['single', 'double'])(
    'gives the same bytes in %s precision however it is called',
    async (precision) => {
      const { cube } = mixedScene({ width: 71, height: 67 });
      const chosen = { ...options, precision };
      const expected = bytesOf(unmixSync(cube, { ...chosen, threads: 1 }));
      const shared = new Float64Array(new SharedArrayBuffer(cube.data.byteLength));
      shared.set(cube.data);
      const padded = new Float64Array(cube.data.length + 5).fill(Number.NaN);
      padded.set(cube.data, 3);
      const variants = [
        cube,
        withInterleave(cube, 'bil'),
        withInterleave(cube, 'bsq'),
        { ...cube, data: shared },
        { ...cube, data: padded.subarray(3, -2) },
      ];
      for (const variant of variants)
        expect(bytesOf(await unmix(variant, chosen)).equals(expected)).toBe(true);
    },
  );

  it.each([1e-6, 1e4, 1e-25, 1e25])('gives the same abundances for values times %s', async (factor) => {
    const { cube } = mixedScene();
    const plain = await unmix(cube, options);
    const scaled = await unmix({ ...cube, data: cube.data.map((value) => value * factor) }, options);
    expect(largestDifference(scaled.abundances.data, plain.abundances.data)).toBeLessThan(1e-3);
    const restored = scaled.endmembers.data.map((value) => value / factor);
    expect(largestDifference(restored, plain.endmembers.data)).toBeLessThan(1e-3);
  });

  it.each([
    { count: 2, bands: 3 },
    { count: 3, bands: 3 },
    { count: 30, bands: 120, width: 60, height: 40, noise: 2e-4 },
    { count: 4, bands: 4096, width: 12, height: 9 },
    { count: 3, width: 400, height: 1 },
    { count: 3, width: 1, height: 400 },
    { count: 4, noise: 0 },
  ])('works on %o', async (shape) => {
    const { cube, spectra } = mixedScene(shape);
    const result = await unmix(cube, { endmembers: shape.count, refine });
    expect(worstAngle(spectra, result.endmembers)).toBeLessThan(0.06);
    expect(result.abundances.data.every(Number.isFinite)).toBe(true);
  });

  it('unmixes as many pixels as materials', async () => {
    const { spectra } = mixedScene();
    const result = await unmix({ data: spectra.data, width: 3, height: 1, bands: 24 }, options);
    expect(worstAngle(spectra, result.endmembers)).toBeLessThan(0.02);
  });

  it('leaves out dead and bad bands first, then pixels, and counts them', async () => {
    const { cube, spectra } = mixedScene();
    const pixels = 23 * 17;
    for (let p = 0; p < pixels; p++) {
      cube.data[p * 24 + 5] = Number.NaN;
      cube.data[p * 24 + 9] = p % 2 ? 1e6 : Number.NaN;
    }
    cube.data[10 * 24 + 2] = Number.NaN;
    cube.data[11 * 24 + 3] = Number.POSITIVE_INFINITY;
    cube.data[12 * 24 + 4] = -9999;
    cube.data.fill(0, 13 * 24, 14 * 24);
    const mask = new Uint8Array(pixels).fill(1).fill(0, 20, 22);
    const result = await unmix({ ...cube, mask, noData: -9999, badBands: [9] }, options);
    expect(result.summary.scene).toMatchObject({
      pixelsUsed: pixels - 6,
      pixelsLeftOut: { masked: 2, invalid: 3, empty: 1 },
      bandsUsed: 22,
      bandsLeftOut: [5, 9],
    });
    const whereNaN = (values) => [...values.keys()].filter((i) => Number.isNaN(values[i]));
    for (const map of [
      result.abundances.data.subarray(pixels, 2 * pixels),
      result.brightness,
      result.residual,
    ]) {
      expect(whereNaN(map)).toEqual([10, 11, 12, 13, 20, 21]);
    }
    expect(whereNaN(result.endmembers.data)).toEqual([5, 9, 29, 33, 53, 57]);
    expect(worstAngle(spectra, result.endmembers)).toBeLessThan(0.03);
  });

  it('is not swayed by what lies under the mask', async () => {
    const { cube } = mixedScene();
    const mask = new Uint8Array(23 * 17).fill(1).fill(0, 40, 90);
    const garbage = cube.data.slice().fill(1e9, 40 * 24, 90 * 24);
    const results = await Promise.all(
      [cube.data, garbage].map((data) => unmix({ ...cube, data, mask }, options)),
    );
    expect(bytesOf(results[0]).equals(bytesOf(results[1]))).toBe(true);
  });

  it('accepts negative values and constant bands', async () => {
    const { cube } = mixedScene({ noise: 0.02 });
    const data = cube.data.map((value, i) => (i % 24 === 7 ? -0.01 : value - 0.12));
    const result = await unmix({ ...cube, data }, options);
    expect(result.abundances.data.every((value) => value >= 0 && value <= 1)).toBe(true);
    expect(result.endmembers.data.every(Number.isFinite)).toBe(true);
    expect(result.summary.residual).toBeLessThan(0.04);
  });

  it('reports progress that never falls and ends at 1', async () => {
    for (const call of [unmix, unmixSync]) {
      const fractions = [];
      await call(mixedScene().cube, { ...options, onProgress: ({ fraction }) => fractions.push(fraction) });
      expect(fractions.length).toBeGreaterThan(5);
      expect(fractions).toEqual(fractions.toSorted((a, b) => a - b));
      expect(fractions.at(-1)).toBe(1);
    }
  });
});

describe("the paper's algorithm", () => {
  it("keeps the endmembers in the cone of the caller's candidates, whatever their units", async () => {
    const { cube, spectra } = mixedScene({ noise: 0.05 });
    const candidates = { ...spectra, data: spectra.data.map((value) => value * 1000) };
    const own = await unmix(cube, { endmembers: 3, refine: false, candidates });
    const found = await unmix(cube, { endmembers: 3, refine: false });
    expect(worstAngle(spectra, own.endmembers)).toBeLessThan(worstAngle(spectra, found.endmembers) / 2);
  });

  it('does not stop at once without TV, where S = L from the start', async () => {
    const { summary } = await unmix(mixedScene({ noise: 0.02 }).cube, {
      endmembers: 3,
      refine: false,
      alpha: 0,
    });
    expect(summary.iterations).toBeGreaterThan(3);
    expect(summary.costHistory.at(-1)).toBeLessThan(summary.costHistory[0]);
  });

  it('warns when it runs out of iterations', async () => {
    const { summary } = await unmix(mixedScene().cube, { endmembers: 3, refine: false, maxIterations: 2 });
    expect(summary).toMatchObject({ iterations: 2, stopReason: 'max-iterations' });
    expect(summary.warnings.map(({ code }) => code)).toContain('NOT_CONVERGED');
  });
});
