import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { applyModel, synthesizeScene, unmix, unmixSync } from '../../lib/index.js';
import { reachOf } from '../../lib/internal/solvers.js';
import { bytesOf, largestDifference, mixedScene, randomSource } from '../support/scenes.js';

const geometries = ['facets', 'pure-pixels'];
const blocks = (options) => synthesizeScene({ bands: 40, endmembers: 4, snr: 25, ...options });

function unlessRankIsTooLow(call) {
  try {
    return call();
  } catch (error) {
    if (error.code !== 'TOO_MANY_ENDMEMBERS') throw error;
  }
}

describe('refinement options', () => {
  it.each(geometries)('reproduce a %s result when the resolved ones are passed back', async (geometry) => {
    const { cube } = await blocks({});
    const first = await unmix(cube, { endmembers: 4, geometry });
    expect(Object.values(first.summary.options)).not.toContain('auto');
    const again = await unmix(cube, first.summary.options);
    expect(again.summary.options).toEqual(first.summary.options);
    expect(largestDifference(again.abundances.data, first.abundances.data)).toBeLessThan(1e-4);
  });

  it.each([
    [{ brightness: 'free' }, {}],
    [{ noise: 0.1 }, {}],
    [{ tvWeight: 2 }, {}],
    [{ smoothing: 0 }, {}],
    [{ shrinkage: 500 }, {}],
    // Averaging would lead both mixtures to nearly the same place.
    [{ geometry: 'pure-pixels', sparsityWeight: 0.2 }, {}, { pureSpread: 0 }],
    [{ geometry: 'pure-pixels', pureSpread: 0 }, {}],
    // Without outliers, the averaging ends in nearly the same place either way.
    [{ geometry: 'pure-pixels', robust: false }, { outliers: 0.01 }],
  ])('%o is used and reported', async (options, scene, both = {}) => {
    const { cube } = await blocks(scene);
    const usual = await unmix(cube, { endmembers: 4, geometry: options.geometry, ...both });
    const changed = await unmix(cube, { endmembers: 4, ...options, ...both });
    expect(changed.summary.options).toMatchObject(options);
    expect(largestDifference(changed.abundances.data, usual.abundances.data)).toBeGreaterThan(1e-3);
  });

  it.each([{ brightness: 'dim' }, { noise: -1 }, { restarts: 0.5 }, { refine: false, tvWeight: 1 }])(
    '%o is refused',
    async (options) => {
      await expect(unmix(mixedScene().cube, { endmembers: 3, ...options })).rejects.toMatchObject({
        code: 'INVALID_OPTION',
        message: expect.stringContaining(Object.keys(options).at(-1)),
      });
    },
  );
});

describe('a refined result', () => {
  it.each(geometries)('is the same bytes on any number of threads, with %s', async (geometry) => {
    const { cube } = await blocks({ width: 190, height: 140, outliers: 0.01, shade: 0.3 });
    const on = async (threads) => bytesOf(await unmix(cube, { endmembers: 4, geometry, threads }));
    expect((await on(1)).equals(await on(4))).toBe(true);
  });

  it.each(geometries)('does not depend on the units, with %s', async (geometry) => {
    const { cube } = await blocks({});
    const plain = await unmix(cube, { endmembers: 4, geometry });
    const scaled = await unmix(
      { ...cube, data: cube.data.map((value) => value * 1e4) },
      { endmembers: 4, geometry },
    );
    expect(largestDifference(plain.abundances.data, scaled.abundances.data)).toBeLessThan(2e-3);
    expect(scaled.summary.noise / plain.summary.noise).toBeCloseTo(1e4, -1);
  });

  it('ignores what lies under the mask', async () => {
    const { cube } = await blocks({});
    const mask = Uint8Array.from({ length: 64 * 64 }, (_, pixel) => Number(pixel % 7 > 0));
    const spoilt = cube.data.map((value, at) => (mask[Math.floor(at / 40)] ? value : 50));
    const of = async (data) => bytesOf(await unmix({ ...cube, data, mask }, { endmembers: 4 }));
    expect((await of(spoilt)).equals(await of(cube.data))).toBe(true);
  });

  it.each([0, 0.4])('has maps that a window reproduces, with shade %f', async (shade) => {
    const { cube } = await blocks({ width: 50, height: 90, shade });
    const whole = await unmix(cube, { endmembers: 4 });
    const [top, height] = [11, 60];
    const window = { ...cube, height, data: cube.data.subarray(top * 50 * 40, (top + height) * 50 * 40) };
    const part = await applyModel(window, whole.model);
    const refinedReach = reachOf(whole.model.solver);
    const rows = ({ abundances }, from) =>
      abundances.data.subarray(from * 50, (from + height - 2 * refinedReach) * 50);
    expect(largestDifference(rows(part, refinedReach), rows(whole, top + refinedReach))).toBeLessThan(1e-5);
  });

  it('is valid for any shape, count and content', () => {
    const contents = {
      mixed: (value) => value,
      twoLevels: (value) => (value > 0.4 ? 1 : 0.1),
      noise: (_, random) => random.uniform(),
      signed: (value, random) => value + 0.3 * random.normal(),
    };
    const cases = fc.record({
      width: fc.integer({ min: 1, max: 40 }),
      height: fc.integer({ min: 1, max: 20 }),
      endmembers: fc.oneof(fc.integer({ min: 2, max: 6 }), fc.integer({ min: 2, max: 30 })),
      spareBands: fc.integer({ min: 0, max: 20 }),
      count: fc.integer({ min: 2, max: 8 }),
      noise: fc.constantFrom(0, 0.001, 0.05),
      content: fc.constantFrom(...Object.keys(contents)),
      geometry: fc.constantFrom('auto', ...geometries),
      brightness: fc.constantFrom('auto', 'free', 'fixed'),
      precision: fc.constantFrom('single', 'double'),
    });
    const property = fc.property(
      cases,
      ({ spareBands, content, width, height, count, noise, ...options }) => {
        const pixels = width * height;
        fc.pre(pixels >= options.endmembers);
        const { cube } = mixedScene({
          width,
          height,
          count,
          noise,
          bands: Math.max(3, options.endmembers + spareBands),
        });
        const random = randomSource(pixels);
        const data = cube.data.map((value) => contents[content](value, random));
        const result = unlessRankIsTooLow(() =>
          unmixSync({ ...cube, data }, { ...options, maxIterations: 5 }),
        );
        fc.pre(result !== undefined);
        const { endmembers, abundances, residual, summary } = result;

        const least = data.some((value) => value < 0) ? -1e3 : 0;
        expect(endmembers.data.every((value) => value >= least && value < 1e3)).toBe(true);
        expect(abundances.data.every((value) => value >= 0) && residual.every(Number.isFinite)).toBe(true);
        const sums = residual.map((_, pixel) =>
          summary.cover.reduce((sum, _, m) => sum + abundances.data[m * pixels + pixel], 0),
        );
        expect(sums.every((sum) => Math.abs(sum - 1) < 1e-4)).toBe(true);
        expect(JSON.parse(JSON.stringify(summary))).toEqual(summary);
      },
    );
    fc.assert(property, { seed: 1, numRuns: Number(process.env.PROPERTY_RUNS ?? 200) });
  });
});
