import { estimateAbundances } from 'hyperunmix';
import { describe, expect, it } from 'vitest';
import { largestDifference } from '../support/scenes.js';
import {
  anyOf,
  codesOf,
  leastSquares,
  makeLibrary,
  mix,
  pixelOf,
  rowsOf,
  spectraFrom,
  subsetsOf,
  sum,
  upTo,
  valuesAt,
} from './support.js';

const usual = {
  levels: [2, 3],
  minFraction: -0.05,
  maxFraction: 1.05,
  minShade: 0,
  maxShade: 0.8,
  maxRmse: 0.025,
  minImprovement: 0.007,
};
const library = makeLibrary({ classes: 4, each: 2, bands: 20 });
const { cube } = mix(library, anyOf(upTo(8), 3, 0.9), { width: 15, height: 10, noise: 0.004 });
const options = { method: 'mesma', precision: 'double' };

function exhaustive(pixel, limits) {
  const rows = rowsOf(library);
  const models = subsetsOf(upTo(library.count)).filter(
    (model) => new Set(model.map((row) => library.classes[row])).size === model.length,
  );
  let best = null;
  for (const level of limits.levels) {
    const [winner] = models
      .filter((model) => model.length === level - 1)
      .map((model) => ({
        model,
        ...leastSquares(
          model.map((row) => rows[row]),
          pixel,
        ),
      }))
      .filter(({ fractions }) => fractions.every((f) => f >= limits.minFraction && f <= limits.maxFraction))
      .filter(
        ({ fractions }) => 1 - sum(fractions) >= limits.minShade && 1 - sum(fractions) <= limits.maxShade,
      )
      .filter(({ rmse }) => rmse <= limits.maxRmse)
      .sort((a, b) => a.rmse - b.rmse);
    if (winner && (!best || winner.rmse < best.rmse - limits.minImprovement)) best = winner;
  }
  return best;
}

describe('MESMA', () => {
  it.each([
    {},
    { levels: [3], maxRmse: 0.008, minFraction: 0.1, maxFraction: 0.6 },
    { levels: [2, 3, 4, 5], minImprovement: 0.0001, minShade: 0.2, maxShade: 0.7 },
  ])('agrees with an exhaustive search on the bands, with %j', async (limits) => {
    const { abundances, chosen, brightness, residual, summary } = await estimateAbundances(cube, library, {
      ...options,
      ...limits,
    });
    const usage = upTo(library.count).fill(0);
    let unmodelled = 0;
    for (let pixel = 0; pixel < 150; pixel++) {
      const best = exhaustive(pixelOf(cube, pixel), { ...usual, ...limits });
      const [spectra, shares] = [upTo(4).fill(-1), upTo(4).fill(best ? 0 : Number.NaN)];
      for (const [at, row] of best?.model.entries() ?? []) {
        spectra[row % 4] = row;
        shares[row % 4] = best.fractions[at] / sum(best.fractions);
        usage[row]++;
      }
      if (!best) unmodelled++;
      expect(valuesAt(chosen, pixel)).toEqual(spectra);
      const found = [...valuesAt(abundances, pixel), brightness[pixel], residual[pixel]];
      const expected = [...shares, ...(best ? [sum(best.fractions), best.rmse] : [Number.NaN, Number.NaN])];
      expect(largestDifference(found, expected)).toBeLessThan(1e-9);
    }
    expect(unmodelled).toBeGreaterThan(0);
    expect(unmodelled).toBeLessThan(120);
    expect(summary.library).toMatchObject({ usage, unmodelled });
    expect(sum(summary.cover)).toBeCloseTo(1, 9);
  });

  it('models a pixel that is itself in the library, and tells one left out from one unmodelled', async () => {
    const rows = rowsOf(library);
    const { data } = spectraFrom([
      ...rows,
      rows[0].map((_, band) => band % 2),
      rows[0].map(() => Number.NaN),
    ]);
    const result = await estimateAbundances({ data, width: 10, height: 1, bands: 20 }, library, options);
    for (const row of upTo(8))
      expect(valuesAt(result.chosen, row)).toEqual(upTo(4).map((c) => (c === row % 4 ? row : -1)));
    expect(valuesAt(result.chosen, 8)).toEqual([-1, -1, -1, -1]);
    expect(valuesAt(result.chosen, 9)).toEqual(upTo(4).fill(Number.NaN));
    expect(result.summary.library.unmodelled).toBe(1);
    expect(codesOf(result)).toContain('UNMODELLED_PIXELS');
  });

  it('takes its limits in reflectance, whatever the units', async () => {
    const scaled = (each) => ({ ...each, data: each.data.map((value) => value * 10_000) });
    const plain = await estimateAbundances(cube, library, options);
    const declared = await estimateAbundances(
      { ...scaled(cube), reflectanceScale: 10_000 },
      library,
      options,
    );
    const guessed = await estimateAbundances(scaled(cube), scaled(library), options);
    expect(declared.chosen.data).toEqual(plain.chosen.data);
    expect(guessed.chosen.data).toEqual(plain.chosen.data);
    expect(codesOf(guessed)).toContain('REFLECTANCE_SCALE_ASSUMED');
  });

  it.each([
    [makeLibrary({ classes: 5, each: 100, bands: 20 }), { levels: [2, 4] }, /try 10,000,500 models/],
    [library, { levels: [6] }, /needs 5 classes, but the library has 4/],
    [library, { minShade: 0.9 }, /'minShade' must be below 'maxShade'/],
    [library, { uncertainty: true }, /'uncertainty' does not belong to the method 'mesma'/],
  ])('refuses what it cannot do (%#)', async (spectra, given, message) => {
    await expect(estimateAbundances(cube, spectra, { ...options, ...given })).rejects.toThrow(message);
  });
});
