import { estimateAbundances } from 'hyperunmix';
import { describe, expect, it } from 'vitest';
import { largestDifference } from '../support/scenes.js';
import {
  anyOf,
  byClass,
  codesOf,
  dot,
  makeLibrary,
  mix,
  nonnegative,
  normalized,
  pixelOf,
  rowsOf,
  spectraFrom,
  sum,
  upTo,
  valuesAt,
} from './support.js';

const precision = 'double';
const library = makeLibrary({ classes: 3, each: 2, bands: 24 });
const { cube } = mix(library, anyOf(upTo(6), 3, 0.4), { noise: 0.01 });
const somePixels = upTo(12).map((index) => index * 41);

describe('classes', () => {
  it.each([
    { method: 'fcls' },
    { method: 'nnls' },
    { method: 'scaled-nnls' },
    { method: 'fcls', alpha: 0.01 },
    { method: 'sparse' },
  ])('are the sums of their spectra with %j', async (options) => {
    const grouped = await estimateAbundances(cube, library, { ...options, precision });
    const apart = await estimateAbundances(
      cube,
      { ...library, classes: undefined },
      { ...options, precision },
    );
    expect(grouped.abundances.bandNames).toEqual(['class 0', 'class 1', 'class 2']);
    for (const pixel of somePixels) {
      const expected = byClass(valuesAt(apart.abundances, pixel), library.classes);
      expect(largestDifference(valuesAt(grouped.abundances, pixel), expected)).toBeLessThan(1e-8);
    }
    expect(largestDifference(grouped.brightness, apart.brightness)).toBeLessThan(1e-8);
    expect(largestDifference(grouped.residual, apart.residual)).toBeLessThan(1e-8);
    expect(
      largestDifference(grouped.summary.cover, byClass(apart.summary.cover, library.classes)),
    ).toBeLessThan(1e-8);
  });

  it('default to bundles: NNLS with one more band, which holds the brightness', async () => {
    const { abundances, brightness, model, summary } = await estimateAbundances(cube, library, { precision });
    expect(summary.method).toBe('bundles');
    const cost = model.scale * Math.sqrt(model.solver.misfit / 2);
    const rows = rowsOf(library).map((row) => [...row, cost / model.solver.brightness]);
    for (const pixel of somePixels) {
      const expected = nonnegative(rows, [...pixelOf(cube, pixel), cost]);
      expect(
        largestDifference(valuesAt(abundances, pixel), byClass(normalized(expected), library.classes)),
      ).toBeLessThan(1e-8);
      expect(brightness[pixel]).toBeCloseTo(sum(expected), 8);
    }
  });

  it('are mapped better by bundles than by FCLS under shade, from spectra that are not in the scene', async () => {
    const rows = rowsOf(makeLibrary({ classes: 4, each: 16 }));
    const classes = upTo(32).map((row) => `${row % 4}`);
    const scene = mix(spectraFrom(rows.slice(32)), anyOf(upTo(32), 3, 0.5));
    const error = async (method) => {
      const { abundances } = await estimateAbundances(scene.cube, spectraFrom(rows.slice(0, 32), classes), {
        method,
      });
      const truth = { ...abundances, data: scene.truth, bands: 32 };
      const errors = upTo(480).map((pixel) =>
        largestDifference(valuesAt(abundances, pixel), normalized(byClass(valuesAt(truth, pixel), classes))),
      );
      return sum(errors) / 480;
    };
    expect(await error('bundles')).toBeLessThan(Math.min(0.06, (await error('fcls')) / 2));
  });

  it('warn of a spectrum that stands in two of them, but not of one that is repeated in one', async () => {
    const withCopy = (name) =>
      spectraFrom([...rowsOf(library), rowsOf(library)[0]], [...library.classes, name]);
    expect(codesOf(await estimateAbundances(cube, withCopy('class 1')))).toContain('COLLINEAR_SPECTRA');
    expect(codesOf(await estimateAbundances(cube, withCopy('class 0')))).not.toContain('COLLINEAR_SPECTRA');
  });
});

describe('Monte Carlo', () => {
  const options = { method: 'monte-carlo', precision };

  it.each([true, false])(
    'is the mean and spread of NNLS on draws of a spectrum a class (normalize: %s)',
    async (normalize) => {
      const rows = rowsOf(library).map((row) =>
        row.map((value) => value / (normalize ? Math.sqrt(dot(row, row)) : 1)),
      );
      const possible = upTo(8).map((bits) => {
        const drawn = upTo(3).map((c) => rows[c + 3 * ((bits >> c) & 1)]);
        return somePixels.flatMap((pixel) => normalized(nonnegative(drawn, pixelOf(cube, pixel))));
      });
      const { abundances, uncertainty } = await estimateAbundances(cube, library, {
        ...options,
        draws: 2,
        seed: 1,
        normalize,
        uncertainty: true,
      });
      const found = [abundances, uncertainty].flatMap((maps) =>
        somePixels.flatMap((pixel) => valuesAt(maps, pixel)),
      );
      const ofPair = (a, b) => [
        ...a.map((value, i) => (value + b[i]) / 2),
        ...a.map((value, i) => Math.abs(value - b[i]) / Math.SQRT2),
      ];
      const differences = possible.flatMap((a) =>
        possible.map((b) => largestDifference(found, ofPair(a, b))),
      );
      expect(Math.min(...differences)).toBeLessThan(1e-7);
      expect(Math.max(...uncertainty.data)).toBeGreaterThan(0.01);
    },
  );

  it('depends on the seed', async () => {
    const [first, again, other] = await Promise.all(
      [1, 1, 2].map((seed) => estimateAbundances(cube, library, { ...options, seed })),
    );
    expect(again.abundances.data).toEqual(first.abundances.data);
    expect(largestDifference(other.abundances.data, first.abundances.data)).toBeGreaterThan(1e-3);
  });

  it.each([
    [{ ...library, classes: undefined }, {}, /have no classes/],
    [library, { spectraPerDraw: 2 }, /at least the number of classes, 3/],
    [library, { spectraPerDraw: 6, uncertainty: true }, /spread would be zero/],
  ])('refuses what would mislead (%#)', async (spectra, given, message) => {
    await expect(estimateAbundances(cube, spectra, { ...options, ...given })).rejects.toThrow(message);
  });
});
