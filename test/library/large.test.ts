import { estimateAbundances } from 'hyperunmix';
import { describe, expect, it } from 'vitest';
import { largestDifference } from '../support/scenes.js';
import { anyOf, dot, makeLibrary, mix, pixelOf, rowsOf, spectraFrom, valuesAt } from './support.js';

// Above 1,500 spectra, no Gram matrix is held.
const library = makeLibrary({ classes: 4, each: 380, bands: 30, variety: 0.1 });
const rows = rowsOf(library);
const { cube } = mix(library, anyOf([5, 702, 1519], 2), { width: 13, height: 11, noise: 0.005 });

describe('a large library', () => {
  it.each(['fcls', 'nnls'])('meets the optimality conditions of %s', async (method) => {
    const { abundances } = await estimateAbundances(cube, spectraFrom(rows), {
      method,
      precision: 'double',
      bandWeights: 'equal',
    });
    for (const pixel of [0, 77, 142]) {
      const shares = valuesAt(abundances, pixel);
      const rest = pixelOf(cube, pixel).map(
        (value, band) =>
          value -
          dot(
            shares,
            rows.map((row) => row[band]),
          ),
      );
      const slopes = rows.map((row) => dot(row, rest));
      const level = method === 'fcls' ? dot(shares, slopes) : 0;
      expect(Math.max(...slopes) - level).toBeLessThan(1e-9);
      expect(Math.min(...slopes.filter((_, row) => shares[row] > 0)) - level).toBeGreaterThan(-1e-9);
    }
  });

  it('gives the bundles that its Gram matrix gives, which uncertainty needs', async () => {
    const [short, whole] = await Promise.all(
      [false, true].map((uncertainty) => estimateAbundances(cube, library, { uncertainty })),
    );
    expect(largestDifference(short.abundances.data, whole.abundances.data)).toBeLessThan(1e-4);
  });

  it('lets MESMA choose as it does among the few spectra that could be chosen', async () => {
    const options = { method: 'mesma', levels: [3] };
    const all = await estimateAbundances(cube, library, options);
    const isUsed = (_, row) => all.summary.library.usage[row] > 0;
    const few = spectraFrom(rows.filter(isUsed), library.classes.filter(isUsed));
    expect(all.summary.library.unmodelled).toBe(0);
    expect(
      largestDifference(all.residual, (await estimateAbundances(cube, few, options)).residual),
    ).toBeLessThan(1e-6);
  });
});
