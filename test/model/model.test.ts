import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import {
  applyModel,
  estimateAbundances,
  evaluate,
  fitModel,
  readModel,
  synthesizeScene,
  unmix,
  unmixSync,
  writeModel,
} from '../../lib/index.js';
import { scratchFolder } from '../output/scratch.js';
import { asFile, largestDifference, paint, sameMaps } from '../tiling/support.js';

const folder = scratchFolder()();
const recipe = { width: 250, height: 180, bands: 30, endmembers: 4, snr: 30, purity: 1 };
const monday = await synthesizeScene(recipe);
const shaded = await synthesizeScene({ ...recipe, shade: 0.4 });
const small = { ...recipe, width: 60, height: 50, spectra: monday.endmembers, bands: undefined, seed: 5 };
const tuesday = await synthesizeScene(small);
const first = await unmix(monday.cube, { endmembers: 4 });
const codesOf = ({ summary }) => summary.warnings.map(({ code }) => code);
const refusal = (code, message) => ({ code, message: expect.stringMatching(message) });

describe('a model on its own scene', () => {
  test.each([
    ['the default', monday, (cube) => unmix(cube, { endmembers: 4 })],
    ['the default in shade', shaded, (cube) => unmix(cube, { endmembers: 4 })],
    [
      'known spectra',
      shaded,
      (cube) => estimateAbundances(cube, shaded.endmembers, { method: 'scaled-nnls' }),
    ],
  ])('gives the result again, whatever the memory: %s', async (_name, { cube }, solve) => {
    const result = await solve(cube);
    const model = JSON.parse(JSON.stringify(result.model));
    expect(sameMaps(await applyModel(cube, model), result)).toBe(true);
    for (const memory of [3e6, 9e6]) {
      const tiled = await applyModel(asFile(cube, 'bsq'), model, { memory });
      expect(tiled.summary.tiling.tiles).toBeGreaterThan(1);
      expect(largestDifference(tiled.abundances.data, result.abundances.data)).toBeLessThan(1e-4);
      expect(codesOf(tiled)).toEqual(codesOf(result));
    }
  });

  test('fitModel and applyModel are the two halves of unmix, which unmixSync equals', async () => {
    for (const cube of [monday.cube, asFile(monday.cube)]) {
      expect(sameMaps(await applyModel(cube, await fitModel(cube, { endmembers: 4 })), first)).toBe(true);
    }
    expect(sameMaps(unmixSync(monday.cube, { endmembers: 4 }), first)).toBe(true);
    const known = await fitModel(monday.cube, { spectra: monday.endmembers, method: 'nnls' });
    const direct = await estimateAbundances(monday.cube, monday.endmembers, { method: 'nnls' });
    expect(sameMaps(await applyModel(monday.cube, known), direct)).toBe(true);
  });

  test.each([{ refine: false }, { method: 'l12-nmf', maxIterations: 100 }])(
    'of %j maps it closely',
    async (options) => {
      const result = await unmix(tuesday.cube, { endmembers: 4, ...options });
      expect((await evaluate(await applyModel(tuesday.cube, result.model), result)).rmse).toBeLessThan(0.02);
    },
  );
});

describe('a model on another scene', () => {
  test('maps the same materials, with no warning', async () => {
    const result = await applyModel(tuesday.cube, first.model);
    expect((await evaluate(result, tuesday)).rmse).toBeLessThan(0.02);
    expect(result.endmembers).toEqual(first.endmembers);
    expect(codesOf(result)).toEqual([]);
  });

  test('follows declared units, and warns of undeclared ones', async () => {
    const counts = { ...tuesday.cube, data: tuesday.cube.data.map((value) => 1e4 * value) };
    const declared = await applyModel({ ...counts, reflectanceScale: 1e4 }, first.model);
    const plain = await applyModel(tuesday.cube, first.model);
    expect(largestDifference(declared.abundances.data, plain.abundances.data)).toBeLessThan(1e-4);
    expect(codesOf(declared)).toEqual(['SPECTRA_RESCALED']);
    expect(codesOf(await applyModel(counts, first.model))).toContain('UNITS_DIFFER');
  });

  test('is resampled to other wavelengths, or refused', async () => {
    const { cube } = tuesday;
    const between = (values, at) => (values[at] + values[at + 1]) / 2;
    const shifted = {
      ...cube,
      bands: 29,
      wavelengths: Array.from({ length: 29 }, (_, band) => between(cube.wavelengths, band)),
      data: Float32Array.from({ length: 3000 * 29 }, (_, at) => between(cube.data, at + Math.floor(at / 29))),
    };
    const result = await applyModel(shifted, first.model);
    expect(codesOf(result)).toContain('SPECTRA_RESAMPLED');
    expect(
      (await evaluate({ abundances: result.abundances }, { abundances: tuesday.abundances })).rmse,
    ).toBeLessThan(0.03);

    const thermal = { ...shifted, wavelengths: shifted.wavelengths.map((nm) => nm + 8000) };
    await expect(applyModel(thermal, first.model)).rejects.toMatchObject(refusal('BAND_MISMATCH', /overlap/));
    const bare = { ...shifted, wavelengths: undefined };
    await expect(applyModel(bare, first.model)).rejects.toMatchObject(
      refusal('BAND_MISMATCH', /30 bands where 29/),
    );
    const nearlyBlind = { ...cube, badBands: [...Array(27).keys()] };
    await expect(applyModel(nearlyBlind, first.model)).rejects.toMatchObject(
      refusal('BAND_MISMATCH', /only 3 usable/),
    );
  });

  test('warns of a new material, and of bands that have died', async () => {
    const changed = { ...tuesday.cube, data: tuesday.cube.data.slice() };
    paint(changed, { x: 5, y: 5, width: 12, height: 12 }, (band) => 0.4 + 0.3 * Math.sin(band));
    expect(codesOf(await applyModel(changed, first.model))).toEqual(['POOR_FIT']);

    const dead = {
      ...tuesday.cube,
      data: tuesday.cube.data.map((value, at) => (at % 30 === 4 ? Number.NaN : value)),
    };
    const result = await applyModel(dead, first.model);
    expect(codesOf(result)).toEqual(['MODEL_BANDS_MISSING']);
    expect(result.summary.scene).toMatchObject({ pixelsUsed: 3000, bandsLeftOut: [4] });
  });

  test('repeats the doubts about its fit', async () => {
    const model = await fitModel(tuesday.cube, { endmembers: 2 });
    expect(model.warnings.length).toBeGreaterThan(0);
    expect(codesOf(await applyModel(tuesday.cube, model))).toEqual(model.warnings.map(({ code }) => code));
  });
});

describe('a model on disk', () => {
  test('comes back as it went, and is replaced only with force', async () => {
    await writeModel(folder, first.model);
    expect(await readModel(join(folder, 'model.json'))).toEqual(first.model);
    await expect(writeModel(folder, first.model)).rejects.toMatchObject({ code: 'OUTPUT_EXISTS' });
    await writeModel(folder, { ...first.model, method: 'mine' }, { force: true });
    expect((await readModel(folder)).method).toBe('mine');
    await expect(readModel(join(folder, 'absent'))).rejects.toMatchObject({ code: 'FILE_NOT_FOUND' });
  });

  const changed = (fields) => JSON.stringify({ ...first.model, ...fields });
  test.each([
    [changed({}).slice(0, 300), /cut short/],
    ['null', /model to be an object/],
    [changed({ formatVersion: 3 }), /format 3, which needs a newer version/],
    [changed({ solver: { kind: 'quantum' } }), /"quantum", which needs a newer version/],
    [changed({ solver: { ...first.model.solver, operation: 'count' } }), /setting "operation"/],
    [changed({ spectra: first.model.spectra.with(2, [1]) }), /model.spectra\[2\]/],
    [changed({ bandsLeftOut: [30] }), /from 0 to 29/],
    [changed({ scale: 0 }), /model.scale/],
  ])('%# is refused with the reason', async (text, message) => {
    const path = join(folder, 'damaged.json');
    writeFileSync(path, text);
    await expect(readModel(path)).rejects.toMatchObject(refusal('INVALID_MODEL', message));
  });

  test('with any one value replaced is applied or refused, never worse', async () => {
    const pathsIn = (value, path = []) =>
      Object.entries(typeof value === 'object' ? value : {})
        .slice(0, Array.isArray(value) ? 2 : Infinity)
        .flatMap(([key, inner]) => [[...path, key], ...pathsIn(inner, [...path, key])]);
    const values = fc.constantFrom(null, -1, 0, 1e-30, 0.5, 999, 1e30, '', [], {}, [[]], true);
    const property = fc.asyncProperty(
      fc.constantFrom(...pathsIn(first.model)),
      values,
      async (path, value) => {
        const model = structuredClone(first.model);
        path.slice(0, -1).reduce((inner, key) => inner[key], model)[path.at(-1)] = value;
        const error = await applyModel(tuesday.cube, model).then(
          () => undefined,
          (cause) => cause,
        );
        expect(
          error === undefined || (error.name === 'UnmixError' && error.code !== 'INTERNAL'),
          String(error),
        ).toBe(true);
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 200 });
  });
});
