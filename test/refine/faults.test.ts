import { describe, expect, it } from 'vitest';
import { darkMaterial, shotNoise, stripes, variety } from '../../bench/accuracy/faults.js';
import { randomFrom } from '../../bench/accuracy/random.js';
import { evaluate, synthesizeScene, unmix } from '../../lib/index.js';
import { readCube } from '../../lib/io/index.js';
import { describeShared, sharedPath } from '../support/shared.js';
import { offsetOf } from '../tiling/support.js';

async function solve(fault, sceneOptions, options = {}) {
  const clean = await synthesizeScene({ bands: 120, endmembers: 5, snr: null, seed: 2, ...sceneOptions });
  const scene = fault(clean, 0.01, randomFrom(1));
  const result = await unmix(scene.cube, { endmembers: 5, ...options });
  return { result, summary: result.summary, ...(await evaluate(result, scene)) };
}

describe('the default', () => {
  it.each(Object.entries({ shotNoise, stripes, darkMaterial }))(
    'is not misled by %s',
    async (_name, fault) => {
      const { sad, rmse, summary } = await solve(fault, {});
      expect(summary.options).toMatchObject({ geometry: 'facets', brightness: 'fixed' });
      expect(sad).toBeLessThan(0.02);
      expect(rmse).toBeLessThan(0.02);
    },
  );

  it.each([0.8, 1])('sees through varied materials, at a purity of %f', async (purity) => {
    const { sad, rmse } = await solve(variety(0.03), { purity });
    expect(sad).toBeLessThan(0.03);
    expect(rmse).toBeLessThan(0.03);
  });

  it('reports a wider spread where the data say less', async () => {
    const spreadAt = async (snr) => {
      const { cube } = await synthesizeScene({ bands: 60, endmembers: 5, snr });
      return Math.max(...(await unmix(cube, { endmembers: 5 })).summary.refinement.spread);
    };
    expect(await spreadAt(40)).toBeLessThan(0.005);
    expect(await spreadAt(15)).toBeGreaterThan(4 * (await spreadAt(40)));
  });
});

describeShared('a river in a city', () => {
  it('gets no share of dry land', async () => {
    const cube = await readCube(sharedPath('scenes', 'potsdam/potsdam.hdr'));
    const pixels = cube.width * cube.height;
    const infrared = (pixel) =>
      cube.data[offsetOf(cube, pixel % cube.width, Math.floor(pixel / cube.width), 60)];
    const { abundances, endmembers } = await unmix(cube, { endmembers: 4 });
    const levels = [0, 1, 2, 3].map((material) => endmembers.data[material * cube.bands + 60]);
    const water = abundances.data.subarray(levels.indexOf(Math.min(...levels)) * pixels).subarray(0, pixels);
    const meanWhere = (holds) => {
      const shares = water.filter((share, pixel) => Number.isFinite(share) && holds(infrared(pixel)));
      return shares.reduce((sum, share) => sum + share) / shares.length;
    };
    expect(meanWhere((level) => level > 1500)).toBeLessThan(0.05);
    expect(meanWhere((level) => level < 300)).toBeGreaterThan(0.9);
  });
});
