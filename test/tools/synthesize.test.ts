import { describe, expect, it } from 'vitest';
import { identify, synthesizeScene } from '../../lib/index.js';
import { expectFailure, largestDifference, mean, range, rms, rowsOf, spectraOf, sum } from './support.js';

const mapsIn = ({ abundances }) => rowsOf(abundances.data, abundances.width * abundances.height);

function cleanSamples(scene) {
  const maps = mapsIn(scene);
  const spectra = rowsOf(scene.endmembers.data, scene.cube.bands);
  return Array.from(scene.brightness).flatMap((brightness, pixel) =>
    range(scene.cube.bands).map(
      (band) => brightness * sum(maps.map((map, m) => map[pixel] * spectra[m][band])),
    ),
  );
}

describe('synthesizeScene', () => {
  it("defaults to the paper's scene", async () => {
    const scene = await synthesizeScene();
    expect(scene.cube).toMatchObject({ width: 64, height: 64, bands: 224, data: expect.any(Float32Array) });
    expect(scene.abundances.bandNames).toEqual(['vegetation', 'soil', 'mineral', 'paint', 'mineral 2']);
    expect(Math.max(...scene.abundances.data)).toBeLessThanOrEqual(0.8);
    expect(20 * Math.log10(rms(scene.cube.data) / scene.noise)).toBeCloseTo(20, 0);
  });

  it.each([5, 4, 41])(
    'blurs its blocks with a box of side %i, and flattens pixels above the cap',
    async (blur) => {
      const [width, height] = [23, 14];
      const options = { width, height, bands: 2, block: 4, endmembers: 3, precision: 'double' };
      const sharp = mapsIn(await synthesizeScene({ ...options, blur: 1, purity: 1 }));
      const at = (map, x, y) =>
        map[Math.max(0, Math.min(y, height - 1)) * width + Math.max(0, Math.min(x, width - 1))];
      const offsets = range(blur).map((offset) => offset - (blur >> 1));
      const scene = mapsIn(await synthesizeScene({ ...options, blur, purity: 0.7 }));
      for (const pixel of range(width * height)) {
        const [x, y] = [pixel % width, Math.floor(pixel / width)];
        expect(sharp.map((map) => map[pixel])).toEqual(sharp.map((map) => at(map, x & ~3, y & ~3)));
        const blurred = sharp.map((map) =>
          mean(offsets.flatMap((dx) => offsets.map((dy) => at(map, x + dx, y + dy)))),
        );
        const expected = Math.max(...blurred) > 0.7 ? [1 / 3, 1 / 3, 1 / 3] : blurred;
        expect(scene.map((map) => map[pixel])).toEqual(expected);
      }
    },
  );

  it('gives every material a block, even with none to spare', async () => {
    const scene = await synthesizeScene({
      width: 6,
      height: 5,
      block: 1,
      blur: 1,
      purity: 1,
      endmembers: 30,
    });
    expect(mapsIn(scene).map(sum)).toEqual(Array(30).fill(1));
  });

  it.each([null, Infinity])('is the exact shaded mixture with an snr of %s', async (snr) => {
    const scene = await synthesizeScene({
      width: 37,
      height: 30,
      bands: 19,
      snr,
      shade: 0.6,
      precision: 'double',
    });
    expect(largestDifference(scene.cube.data, cleanSamples(scene))).toBeLessThan(1e-14);
    const [darkest, brightest] = [Math.min(...scene.brightness), Math.max(...scene.brightness)];
    expect(darkest).toBeGreaterThanOrEqual(0.4);
    expect(brightest).toBeLessThanOrEqual(1);
    expect(brightest - darkest).toBeGreaterThan(0.2);
  });

  it('adds white Gaussian noise at the stated SNR', async () => {
    const bands = 63;
    const scene = await synthesizeScene({
      width: 65,
      height: 65,
      bands,
      snr: 12,
      shade: 0.5,
      precision: 'double',
    });
    const clean = cleanSamples(scene);
    expect(20 * Math.log10(rms(clean) / scene.noise)).toBeCloseTo(12, 9);
    const draws = clean.map((value, at) => (scene.cube.data[at] - value) / scene.noise);
    // Each bound is about four standard errors.
    for (const [power, moment, bound] of [
      [1, 0, 0.008],
      [2, 1, 0.011],
      [3, 0, 0.03],
      [4, 3, 0.08],
    ]) {
      expect(Math.abs(mean(draws.map((value) => value ** power)) - moment)).toBeLessThan(bound);
    }
    for (const lag of [1, 2, bands, 64 * bands, 65 * bands, 128 * bands]) {
      expect(Math.abs(mean(draws.slice(lag).map((value, at) => value * draws[at])))).toBeLessThan(0.008);
    }
  });

  it('lists exactly the pixels that it replaced by outliers', async () => {
    const plain = rowsOf((await synthesizeScene({ bands: 8 })).cube.data, 8);
    const { cube, outliers } = await synthesizeScene({ bands: 8, outliers: 0.1 });
    const changed = rowsOf(cube.data, 8).flatMap((row, pixel) =>
      largestDifference(row, plain[pixel]) > 0 ? [pixel] : [],
    );
    expect([...outliers]).toEqual(changed);
    expect(outliers.length / plain.length).toBeCloseTo(0.1, 1);
  });

  it.each([
    [2, 1],
    [30, 3],
    [5, 10],
    [30, 224],
    [12, 4096],
  ])('generates %i reflectances on %i bands', async (count, bands) => {
    const { endmembers } = await synthesizeScene({
      endmembers: count,
      bands,
      width: 6,
      height: 5,
      block: 1,
      seed: bands,
    });
    expect(endmembers.data.every((value) => value > 0 && value < 1)).toBe(true);
    expect(new Set(endmembers.names).size).toBe(count);
    if (bands < 10) return;
    for (const [, nearest] of await identify(endmembers, endmembers))
      expect(nearest.angle).toBeGreaterThan(0.08);
  });

  it('uses given spectra as they are, and marks their gaps as bad bands', async () => {
    const more = { names: ['a', 'b'], wavelengths: [500, 600, 700], reflectanceScale: 100 };
    const spectra = spectraOf(
      [
        [10, Number.NaN, 30],
        [40, 20, 5],
      ],
      more,
    );
    const { cube, endmembers } = await synthesizeScene({ spectra });
    expect(endmembers).toEqual(spectra);
    expect(cube).toMatchObject({ badBands: [1], wavelengths: more.wavelengths, reflectanceScale: 100 });
    expect(cube.data.every((value, at) => Number.isNaN(value) === (at % 3 === 1))).toBe(true);
  });

  it('chooses distinct spectra from a larger library', async () => {
    const kinds = [
      [1, 0.1, 0.1],
      [0.1, 1, 0.1],
      [0.1, 0.1, 1],
    ];
    const names = range(12).map((row) => `kind ${row % 3}`);
    const spectra = spectraOf(
      range(12).map((row) => kinds[row % 3].map((value) => value * (row + 1))),
      { names },
    );
    for (const seed of range(5)) {
      const { endmembers } = await synthesizeScene({ spectra, endmembers: 3, seed });
      expect(endmembers.names.toSorted()).toEqual(names.slice(0, 3));
    }
  });

  it('makes another scene from another seed', async () => {
    const [first, second] = await Promise.all([1, 2].map((seed) => synthesizeScene({ seed, bands: 9 })));
    for (const part of ['cube', 'endmembers', 'abundances']) {
      expect(largestDifference(first[part].data, second[part].data)).toBeGreaterThan(0.01);
    }
  });

  const two = spectraOf([
    [1, 2],
    [2, 1],
  ]);
  it.each([
    [{ width: 16, height: 16 }, 'TOO_MANY_ENDMEMBERS', /only 4 of side 8/],
    [{ purity: 0.1 }, 'INVALID_OPTION', /at least 1\/5/],
    [{ snr: Number.NaN }, 'INVALID_OPTION', /snr/],
    [{ outlier: 0.1 }, 'UNKNOWN_OPTION', /'outliers'/],
    [{ width: 2 ** 30, height: 2 ** 30 }, 'OUT_OF_MEMORY', /memory/],
    [{ spectra: two, endmembers: 3 }, 'TOO_MANY_ENDMEMBERS', /from 2 spectra/],
    [{ spectra: two, bands: 3 }, 'INVALID_OPTION', /as in the spectra/],
    [{ spectra: spectraOf(range(31).map((row) => [row, 1])) }, 'INVALID_SPECTRA', /how many to choose/],
    [
      {
        spectra: spectraOf([
          [Number.NaN, 1],
          [1, Number.NaN],
        ]),
      },
      'INVALID_SPECTRA',
      /no band/,
    ],
    [
      {
        spectra: spectraOf([
          [1e300, 1],
          [1, 2],
        ]),
      },
      'INVALID_SPECTRA',
      /too large/,
    ],
  ])('refuses impossible scene %#', (options, code, words) =>
    expectFailure(synthesizeScene(options), code, words),
  );
});
