import { applyModel, estimateAbundances, fitModel } from 'hyperunmix';
import { describe, expect, it } from 'vitest';
import { largestDifference } from '../support/scenes.js';
import { asFile, paint } from '../tiling/support.js';
import { anyOf, makeLibrary, mix, upTo } from './support.js';

const library = makeLibrary({ classes: 3, each: 4, bands: 24 });
const drifting = (_, x, y) => [
  [0, x / 200],
  [4, y / 200],
  [8, 0.97 - (x + y) / 200],
];
const { cube } = mix(library, (random, x, y) => (x === y ? [[1, 3]] : drifting(random, x, y)), {
  width: 100,
  height: 70,
  noise: 0.005,
});
paint(cube, { x: 0, y: 0, width: 100, height: 12 }, () => Number.NaN);

const valuesOf = ({ abundances, brightness, residual, uncertainty, chosen }) =>
  [abundances.data, brightness, residual, (uncertainty ?? chosen)?.data ?? []].flatMap((values) => [
    ...values,
  ]);

describe.each([
  { method: 'bundles', uncertainty: true },
  { method: 'fcls', uncertainty: true },
  { method: 'sparse' },
  { method: 'sparse', uncertainty: true },
  { method: 'mesma' },
  { method: 'monte-carlo', draws: 4, uncertainty: true },
])('%j', (options) => {
  it('gives the same maps in tiles, on one thread and from its stored model', async () => {
    const whole = await estimateAbundances(cube, library, options);
    const expected = valuesOf(whole);
    expect(whole.abundances.data[0]).toBeNaN();

    const tiled = await estimateAbundances(asFile(cube), library, { ...options, memory: 1 });
    expect(tiled.summary.tiling.tiles).toBeGreaterThan(1);
    expect(largestDifference(valuesOf(tiled), expected)).toBeLessThan(1e-4);
    expect(tiled.summary.library).toEqual(whole.summary.library);
    expect(largestDifference(tiled.summary.cover, whole.summary.cover)).toBeLessThan(1e-5);

    const stored = JSON.parse(
      JSON.stringify(await fitModel(cube, { ...options, spectra: library, threads: 1 })),
    );
    const applied = await applyModel(cube, stored, { threads: 1 });
    expect(largestDifference(valuesOf(applied), expected)).toBe(0);
    expect(applied.summary.library).toEqual(whole.summary.library);
  });

  it('reports its progress in order', async () => {
    const fractions = [];
    await estimateAbundances(cube, library, {
      ...options,
      onProgress: ({ fraction }) => fractions.push(fraction),
    });
    expect(fractions).toEqual(fractions.toSorted((a, b) => a - b));
    expect(fractions.at(-1)).toBe(1);
  });
});

it('stops a long MESMA when aborted', async () => {
  const large = makeLibrary({ classes: 5, each: 90, bands: 24 });
  const scene = mix(large, anyOf(upTo(5), 2), { width: 200, height: 200 });
  const call = estimateAbundances(scene.cube, large, {
    method: 'mesma',
    levels: [4],
    signal: AbortSignal.timeout(100),
  });
  await expect(call).rejects.toMatchObject({ name: 'AbortError' });
});

it.each([[[12]], [[]], [[4, 4]]])('refuses a sparse model that selects %j', async (selected) => {
  const model = await fitModel(cube, { method: 'sparse', spectra: library });
  await expect(applyModel(cube, { ...model, solver: { ...model.solver, selected } })).rejects.toMatchObject({
    code: 'INVALID_MODEL',
  });
});
