import { estimateAbundances } from 'hyperunmix';
import { describe, expect, it } from 'vitest';
import { largestDifference } from '../support/scenes.js';
import { anyOf, byClass, makeLibrary, mix, rowsOf, spectraFrom, sum, upTo, valuesAt } from './support.js';

const size = { width: 50, height: 40, noise: 0.01 };

/** The share of the true fractions above 0.05 that lie within two deviations. */
function coverage({ abundances, uncertainty }, truth, { count, classes }) {
  const hits = upTo(size.width * size.height).flatMap((pixel) => {
    const apart = valuesAt({ ...abundances, data: truth, bands: count }, pixel);
    const [found, deviations] = [abundances, uncertainty].map((maps) => valuesAt(maps, pixel));
    return (classes ? byClass(apart, classes) : apart).flatMap((share, map) =>
      share > 0.05 ? [Number(Math.abs(found[map] - share) <= 2 * deviations[map])] : [],
    );
  });
  return sum(hits) / hits.length;
}

describe('uncertainty', () => {
  it.each(['fcls', 'nnls', 'scaled-nnls'])(
    'is the scatter of %s over repeats of one mixture',
    async (method) => {
      const library = makeLibrary({ classes: 4 });
      const { cube } = mix(library, () => [0.4, 0.3, 0.15, 0.15].entries(), size);
      const { abundances, uncertainty } = await estimateAbundances(cube, library, {
        method,
        uncertainty: true,
      });
      const plain = await estimateAbundances(cube, library, { method });
      expect(largestDifference(abundances.data, plain.abundances.data)).toBeLessThan(1e-5);
      expect(plain.uncertainty).toBeUndefined();
      for (const map of upTo(4)) {
        const [values, stated] = [abundances, uncertainty].map(({ data }) =>
          data.subarray(map * 2000, (map + 1) * 2000),
        );
        const mean = sum(values) / 2000;
        const scatter = Math.sqrt(sum(values.map((value) => (value - mean) ** 2)) / 2000);
        expect(sum(stated) / 2000 / scatter).toBeCloseTo(1, 1);
      }
    },
  );

  it.each(['fcls', 'nnls', 'scaled-nnls'])(
    'is the same for %s when a class repeats a spectrum',
    async (method) => {
      const library = makeLibrary({ classes: 6 });
      const { cube } = mix(library, anyOf(upTo(6), 2), { noise: 0.01 });
      const rows = rowsOf(library);
      const repeated = spectraFrom([...rows, rows[5]], [...'abcdeff']);
      const options = { method, uncertainty: true, precision: 'double' };
      const [apart, grouped] = await Promise.all(
        [library, repeated].map((each) => estimateAbundances(cube, each, options)),
      );
      // Where the repeated spectrum is absent, noise could free either copy.
      for (const pixel of upTo(480).filter((each) => valuesAt(apart.abundances, each)[5] > 0)) {
        const [expected, found] = [apart, grouped].map((maps) => [
          ...valuesAt(maps.uncertainty, pixel),
          maps.residual[pixel],
        ]);
        expect(largestDifference(found, expected)).toBeLessThan(1e-5);
      }
    },
  );

  it.each([
    ['fcls', { classes: 5 }, 5],
    ['fcls', { classes: 12 }, 12],
    ['scaled-nnls', { classes: 8 }, 8],
    ['fcls', { classes: 4, bands: 7 }, 4],
    ['bundles', { classes: 4, each: 5 }, 20],
    ['sparse', { classes: 100 }, 5],
  ])(
    'holds 91 to 99%% of the true fractions within two deviations: %s on %j',
    async (method, shape, present) => {
      const library = makeLibrary(shape);
      const { cube, truth } = mix(library, anyOf(upTo(present), 3), size);
      const share = coverage(
        await estimateAbundances(cube, library, { method, uncertainty: true }),
        truth,
        library,
      );
      expect(share).toBeGreaterThan(0.91);
      expect(share).toBeLessThan(0.99);
    },
  );

  it.each([
    [{ classes: 4 }, { alpha: 0.1 }, /alpha and lambda to be 0/],
    [{ classes: 4 }, { method: 'sparse', spatial: true }, /spatial to be off/],
    [{ classes: 40, bands: 3 }, {}, /none to measure the noise/],
  ])('is refused where it would mean nothing (%#)', async (shape, options, message) => {
    const library = makeLibrary(shape);
    const { cube } = mix(library, anyOf(upTo(library.count), 4));
    await expect(estimateAbundances(cube, library, { ...options, uncertainty: true })).rejects.toThrow(
      message,
    );
  });
});
