import { describe, expect, it } from 'vitest';
import { evaluate, synthesizeScene, unmix } from '../../lib/index.js';
import { readCube, readSpectra } from '../../lib/io/index.js';
import { describeShared, sharedPath } from '../support/shared.js';

const bands = 100;
const blocks = (options) => synthesizeScene({ bands, endmembers: 5, snr: 30, seed: 1, ...options });
const firstOf = ({ data }, count, change = (value) => value) => ({
  data: Float64Array.from(data.subarray(0, count * bands), change),
  count,
  bands,
});

async function solve(scene, options) {
  const result = await unmix(scene.cube, { endmembers: scene.endmembers.count, ...options });
  return { result, ...(await evaluate(result, scene)) };
}

describe('known spectra', () => {
  it.each(['facets', 'pure-pixels'])('come first and as given, with %s', async (geometry) => {
    const scene = await blocks({ purity: 1 });
    const known = firstOf(scene.endmembers, 2);
    const { result, materials } = await solve(scene, { known, geometry });
    known.data.forEach((value, at) => {
      expect(result.endmembers.data[at]).toBeCloseTo(value, 6);
    });
    expect(result.summary.refinement.spread.slice(0, 2)).toEqual([0, 0]);
    expect(materials.map(({ estimate }) => estimate).slice(0, 2)).toEqual([0, 1]);
  });

  it.each([
    { seed: 1, snr: 20 },
    { seed: 2, snr: 30 },
    { seed: 3, snr: 30, shade: 0.4 },
  ])('are no worse than a blind fit of %o', async (options) => {
    const scene = await blocks(options);
    const blind = await solve(scene, {});
    const helped = await solve(scene, { known: firstOf(scene.endmembers, 2) });
    expect(helped.sad).toBeLessThan(blind.sad);
    expect(helped.rmse).toBeLessThan(1.1 * blind.rmse);
  });

  it.each(['facets', 'pure-pixels'])(
    'mend the maps of a material that is never pure, with %s',
    async (geometry) => {
      // The scene's first material is taken to be 0.6 of a hidden one and 0.4 of its second.
      const scene = await blocks({ purity: 1, block: 12, blur: 5 });
      const [spectra, maps, pixels] = [scene.endmembers.data, scene.abundances.data, 64 * 64];
      for (let band = 0; band < bands; band++) {
        spectra[band] = (spectra[band] - 0.4 * spectra[bands + band]) / 0.6;
      }
      for (let pixel = 0; pixel < pixels; pixel++) {
        maps[pixels + pixel] += 0.4 * maps[pixel];
        maps[pixel] *= 0.6;
      }
      const blind = await solve(scene, { geometry });
      const helped = await solve(scene, { geometry, known: firstOf(scene.endmembers, 1) });
      expect(helped.rmse).toBeLessThan(0.3 * blind.rmse);
    },
  );

  it.each([
    ['1% off in shape', (value, at) => value * (1 + 0.01 * Math.cos(at / 9))],
    ['darker', (value) => 0.7 * value],
    ['in other units', (value) => 1e4 * value],
  ])('do not mislead the others when they are %s', async (_name, change) => {
    const scene = await blocks({});
    const { sad } = await solve(scene, { known: firstOf(scene.endmembers, 2, change) });
    expect(sad).toBeLessThan(0.01);
  });

  it('get no abundance if they are not in the scene', async () => {
    const scene = await blocks({});
    const stranger = firstOf(scene.endmembers, 1, (_, band) => 0.4 + 0.3 * Math.sin(band / 4));
    const { result, sad } = await solve(scene, { endmembers: 6, known: stranger });
    expect(sad).toBeLessThan(0.01);
    expect(result.summary.cover[0]).toBeLessThan(0.005);
  });

  it('are refused if one is nowhere positive', async () => {
    const scene = await blocks({});
    await expect(solve(scene, { known: firstOf(scene.endmembers, 1, () => -1) })).rejects.toMatchObject({
      code: 'INVALID_SPECTRA',
    });
  });
});

describeShared('known spectra in a real scene', () => {
  it('leave the other endmembers to the other materials', async () => {
    const cube = await readCube(sharedPath('data', 'jasper/jasperRidge2_R198.mat'));
    const reference = { variable: 'M', layout: 'bands,spectra' };
    const endmembers = await readSpectra(sharedPath('data', 'jasper/end4.mat'), reference);
    const data = endmembers.data.slice(0, 2 * cube.bands).map((value) => 5000 * value);
    const result = await unmix(cube, { endmembers: 4, known: { data, count: 2, bands: cube.bands } });
    expect((await evaluate({ endmembers: result.endmembers }, { endmembers })).sad).toBeLessThan(0.015);
  });
});
