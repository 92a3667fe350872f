import { describe, expect, test } from 'vitest';
import { applyModel, estimateAbundances, evaluate, synthesizeScene, unmix } from '../../lib/index.js';
import { readCube } from '../../lib/io/index.js';
import { describeShared, sharedPath } from '../support/shared.js';
import { asFile, largestDifference, remap } from './support.js';

const memory = 8e6;
const size = { width: 400, height: 340, bands: 30, endmembers: 4 };
const mixed = await synthesizeScene({ ...size, snr: 25 });
const shaded = await synthesizeScene({ ...size, snr: 30, purity: 1, block: 16, blur: 9, shade: 0.4 });

/** The mean step of the maps across the tiles' edges, over that of the whole scene's maps in the same place. */
function stepAtSeams({ abundances: { data, width, height, bands }, summary }, reference) {
  const stepAt = (maps) => {
    let sum = 0;
    for (let band = 0; band < bands; band++) {
      for (let y = summary.tiling.tileHeight; y < height; y += summary.tiling.tileHeight) {
        const start = (band * height + y) * width;
        for (let at = start; at < start + width; at++) sum += Math.abs(maps[at] - maps[at - width]);
      }
    }
    return sum;
  };
  return stepAt(data) / stepAt(reference.abundances.data);
}

describe('unmix', () => {
  test.each([
    ['the default method', mixed, {}],
    ['the default method in shade', shaded, {}],
    ['double precision', mixed, { precision: 'double' }],
    ['refine: false', shaded, { refine: false }],
  ])(
    'agrees with the whole scene and shows no seams: %s',
    async (_name, { cube }, chosen) => {
      const options = { endmembers: 4, ...chosen };
      const [whole, tiled] = [await unmix(cube, options), await unmix(asFile(cube), { ...options, memory })];
      expect(tiled.summary.tiling.samplePixels).toBeLessThan(0.4 * size.width * size.height);
      expect(tiled.abundances.data.constructor).toBe(whole.abundances.data.constructor);
      const { rmse, materials } = await evaluate(tiled, whole);
      expect(rmse).toBeLessThan(0.01);
      expect(materials.map(({ estimate }) => estimate)).toEqual([0, 1, 2, 3]);
      expect(Math.abs(stepAtSeams(tiled, whole) - 1)).toBeLessThan(0.03);
    },
    60_000,
  );

  // Their abundances depend on the path that the endmembers took, so they agree less closely.
  test.each(['l12-nmf', 'l12-rnmf', 'mlnmf'])(
    'is as accurate as on the whole scene: %s',
    async (method) => {
      const options = {
        endmembers: 4,
        method,
        ...(method === 'mlnmf' ? { layers: 2 } : { maxIterations: 150 }),
      };
      const [whole, tiled] = [
        await unmix(shaded.cube, options),
        await unmix(asFile(shaded.cube), { ...options, memory }),
      ];
      expect(tiled.summary.method).toBe(method);
      expect(tiled.summary.tiling.tiles).toBeGreaterThan(10);
      expect((await evaluate(tiled, shaded)).rmse).toBeLessThan((await evaluate(whole, shaded)).rmse + 0.01);
    },
    60_000,
  );

  test('takes a list of spectra, which has no neighbours', async () => {
    const count = size.width * size.height;
    const placeOf = (pixel) => [pixel % size.width, Math.floor(pixel / size.width)];
    const list = remap(shaded.cube, { width: count, height: 1 }, (x) => placeOf((x * 7919) % count));
    const [whole, tiled] = [
      await unmix(list, { endmembers: 4 }),
      await unmix(asFile(list), { endmembers: 4, memory }),
    ];
    // The order of a list means nothing, so reversing it must only reverse the maps.
    const backwards = (cube) => remap(cube, cube, (x) => [count - 1 - x, 0]);
    const { model } = await unmix(shaded.cube, { endmembers: 4 });
    for (const mapping of [tiled.model, model]) {
      const [forwards, reversed] = [
        await applyModel(list, mapping),
        await applyModel(backwards(list), mapping),
      ];
      expect(largestDifference(backwards(reversed.abundances).data, forwards.abundances.data)).toBeLessThan(
        1e-5,
      );
    }
    expect(tiled.model.solver).toMatchObject({ smoothing: 0, tvWeight: 0 });
    expect((await evaluate(tiled, whole)).rmse).toBeLessThan(0.01);
  });
});

describe('estimateAbundances', () => {
  test.each([
    [{ method: 'fcls' }, 1e-4],
    [{ method: 'nnls' }, 1e-4],
    [{ method: 'scaled-nnls' }, 1e-4],
  ])(
    '%j is the same in every pixel',
    async (options, tolerance) => {
      const { cube, endmembers } = mixed;
      const whole = await estimateAbundances(cube, endmembers, options);
      const tiled = await estimateAbundances(asFile(cube), endmembers, { ...options, memory });
      expect(tiled.summary.tiling.tiles).toBeGreaterThan(10);
      expect(tiled.abundances.bandNames).toEqual(endmembers.names);
      expect(largestDifference(tiled.abundances.data, whole.abundances.data)).toBeLessThan(tolerance);
    },
    60_000,
  );

  test('with total variation agrees, and shows no seams', async () => {
    const { cube, endmembers } = mixed;
    const whole = await estimateAbundances(cube, endmembers, { alpha: 0.01 });
    const tiled = await estimateAbundances(asFile(cube), endmembers, { alpha: 0.01, memory: 3 * memory });
    expect(tiled.summary.tiling.tiles).toBeGreaterThan(4);
    expect((await evaluate(tiled, whole)).rmse).toBeLessThan(0.01);
    expect(Math.abs(stepAtSeams(tiled, whole) - 1)).toBeLessThan(0.03);
  });

  test("brings the spectra to the cube's units once", async () => {
    const cube = {
      ...mixed.cube,
      data: Int16Array.from(mixed.cube.data, (value) => 1e4 * value),
      reflectanceScale: 1e4,
    };
    const whole = await estimateAbundances(cube, mixed.endmembers);
    const tiled = await estimateAbundances(asFile(cube), mixed.endmembers, { memory });
    expect(tiled.summary.warnings.map(({ code }) => code)).toEqual(['SPECTRA_RESCALED']);
    expect(largestDifference(tiled.abundances.data, whole.abundances.data)).toBeLessThan(1e-4);
  });
});

describeShared('real scenes, each pixel repeated 4 × 4', () => {
  test.each([
    ['samson/samson_1.mat', 3, 0.01],
    ['jasper/jasperRidge2_R198.mat', 4, 0.01],
  ])(
    '%s agrees with the whole scene',
    async (path, endmembers, mostRmse) => {
      const small = await readCube(sharedPath('data', path));
      const larger = { width: 4 * small.width, height: 4 * small.height };
      const cube = remap(small, larger, (x, y) => [Math.floor(x / 4), Math.floor(y / 4)], 'bip');
      const tiled = await unmix(asFile(cube), { endmembers, memory: 30e6 });
      expect(tiled.summary.tiling.samplePixels).toBeLessThan(0.4 * larger.width * larger.height);
      expect((await evaluate(tiled, await unmix(cube, { endmembers }))).rmse).toBeLessThan(mostRmse);
    },
    60_000,
  );
});
