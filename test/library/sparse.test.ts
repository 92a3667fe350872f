import { estimateAbundances } from 'hyperunmix';
import { describe, expect, it } from 'vitest';
import { anyOf, codesOf, dot, makeLibrary, mix, sum, upTo } from './support.js';

const method = 'sparse';
const library = { ...makeLibrary({ classes: 50, each: 4, variety: 0.1 }), classes: undefined };
const present = [3, 41, 53, 120, 199];
const size = { width: 40, height: 30, noise: 0.01 };

/** Signal to reconstruction error, in dB. */
function sre({ abundances }, truth) {
  const errors = truth.map((share, i) => share - abundances.data[i]);
  return 10 * Math.log10(dot(truth, truth) / dot(errors, errors));
}

describe('sparse', () => {
  it('finds the few spectra of a library that is larger than the bands, and maps no other', async () => {
    const { cube, truth } = mix(library, anyOf(present, 3), size);
    const result = await estimateAbundances(cube, library, { method });
    expect(result.summary.library.selected).toEqual(present);
    expect(upTo(200).filter((row) => result.summary.cover[row] > 0)).toEqual(present);
    expect(result.model.solver.brightness).toBe('fixed');
    expect(codesOf(result)).toEqual([]);
    expect(sre(result, truth)).toBeGreaterThan(sre(await estimateAbundances(cube, library), truth) + 6);
  });

  it.each([
    ['varies', anyOf(present, 3, 0.5)],
    ['is in other units', (random) => anyOf(present, 3)(random).map(([row, share]) => [row, 3 * share])],
  ])('frees a brightness that %s', async (_, recipe) => {
    const { model } = await estimateAbundances(mix(library, recipe, size).cube, library, { method });
    expect(model.solver).toMatchObject({ selected: present, brightness: 'free' });
  });

  it('gains from neighbours that are alike', async () => {
    const { cube, truth } = mix(
      library,
      (_, x) => present.map((row, at) => [row, at === x >> 3 ? 0.6 : 0.1]),
      size,
    );
    const [smooth, plain] = await Promise.all(
      [true, false].map((spatial) => estimateAbundances(cube, library, { method, spatial })),
    );
    expect(sre(smooth, truth)).toBeGreaterThan(sre(plain, truth) + 6);
  });

  it('takes no spectrum for noise that neighbouring bands share', async () => {
    const { cube } = mix(library, anyOf(present, 3), { ...size, noise: 0 });
    const white = mix(library, () => [], { ...size, noise: 0.005 }).cube.data;
    const blurred = (i) =>
      sum([1, 4, 6, 4, 1].map((weight, lag) => weight * white[(i + lag) % white.length])) / 8;
    const data = cube.data.map((value, i) => value + blurred(i));
    const { summary } = await estimateAbundances({ ...cube, data }, library, { method });
    expect(summary.library.selected).toEqual(present);
  });

  it('keeps a material that one pixel holds', async () => {
    const recipe = (random, x, y) =>
      x === 7 && y === 9
        ? [
            [77, 0.7],
            [3, 0.3],
          ]
        : anyOf(present, 3)(random);
    const { summary } = await estimateAbundances(
      mix(library, recipe, { ...size, width: 200 }).cube,
      library,
      { method },
    );
    expect(summary.library.selected).toEqual([3, 41, 53, 77, 120, 199]);
  });

  it.each([50, 200])(
    'is no worse than FCLS with %i materials, more than the axes, and says so',
    async (count) => {
      const { cube, truth } = mix(library, anyOf(upTo(count), 3), size);
      const result = await estimateAbundances(cube, library, { method });
      expect(codesOf(result)).toContain('MANY_MATERIALS');
      expect(sre(result, truth)).toBeGreaterThan(sre(await estimateAbundances(cube, library), truth) - 0.1);
    },
  );

  it('warns when the library lacks the materials', async () => {
    const { cube } = mix(makeLibrary({ classes: 4, seed: 9 }), anyOf(upTo(4), 2), { ...size, noise: 0.001 });
    expect(codesOf(await estimateAbundances(cube, library, { method }))).toContain('LIBRARY_MISMATCH');
  });

  it.each([1, 6])('solves a scene of %i pixels', async (width) => {
    const { cube, truth } = mix(
      library,
      () => [
        [3, 0.6],
        [120, 0.4],
      ],
      { width, height: 1, noise: 0.0005 },
    );
    expect(sre(await estimateAbundances(cube, library, { method }), truth)).toBeGreaterThan(30);
  });

  it('takes 2,000 spectra, and states its limit', async () => {
    const large = makeLibrary({ classes: 2000 });
    const { cube } = mix(large, anyOf([5, 900, 1999], 2), { width: 16, height: 16 });
    expect((await estimateAbundances(cube, large, { method })).summary.library.selected).toEqual([
      5, 900, 1999,
    ]);
    const tooLarge = { data: new Float64Array(4001 * 60), count: 4001, bands: 60 };
    await expect(estimateAbundances(cube, tooLarge, { method })).rejects.toThrow(/at most 4000/);
  });
});
