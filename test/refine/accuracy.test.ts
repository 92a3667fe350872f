import { describe, expect, it } from 'vitest';
import { evaluate, synthesizeScene, unmix } from '../../lib/index.js';
import { readCube, readSpectra } from '../../lib/io/index.js';
import { describeShared, sharedPath } from '../support/shared.js';

async function solve(sceneOptions, options = {}) {
  const scene = await synthesizeScene({ bands: 100, endmembers: 4, snr: 30, seed: 3, ...sceneOptions });
  const result = await unmix(scene.cube, { endmembers: scene.endmembers.count, ...options });
  const codes = result.summary.warnings.map(({ code }) => code);
  return { scene, result, summary: result.summary, codes, ...(await evaluate(result, scene)) };
}

describe('refinement of generated scenes', () => {
  it('finds endmembers that no pixel comes near', async () => {
    const refined = await solve({});
    const start = await solve({}, { refine: false });
    expect(start.sad).toBeGreaterThan(0.04);
    expect(refined.sad).toBeLessThan(0.006);
    expect(refined.rmse).toBeLessThan(0.012);
    expect(refined.summary.options).toMatchObject({ brightness: 'fixed', geometry: 'facets' });
    expect(refined.summary.noise / refined.scene.noise).toBeCloseTo(1, 1);
    expect(refined.codes).toEqual([]);
  });

  it.each(['single', 'double'])('is all but exact without noise, in %s precision', async (precision) => {
    const { sad, rmse } = await solve({ snr: null, precision }, { precision });
    expect(Math.max(sad, rmse)).toBeLessThan(5e-4);
  });

  it('frees the brightness under shade', async () => {
    const { sad, rmse, summary } = await solve({ shade: 0.5 });
    expect(summary.refinement.brightness).toBe('free');
    expect(sad).toBeLessThan(0.01);
    expect(rmse).toBeLessThan(0.03);
  });

  it('takes no noisy tail of a large shaded scene for pure pixels', async () => {
    const layout = { width: 400, height: 400, purity: 1, block: 16, blur: 9 };
    const { sad, rmse } = await solve({ ...layout, bands: 50, endmembers: 5, shade: 0.4, seed: 0 });
    expect(sad).toBeLessThan(0.002);
    expect(rmse).toBeLessThan(0.01);
  });

  it('sees that neighbours are alike through the gaps of a mask', async () => {
    const { scene, summary } = await solve({});
    const mask = Uint8Array.from({ length: scene.cube.width * scene.cube.height }, (_, at) => at % 3);
    const masked = await unmix({ ...scene.cube, mask }, { endmembers: 4 });
    expect(masked.summary.options.tvWeight).toBeCloseTo(summary.options.tvWeight, 1);
  });

  it('leaves outliers out', async () => {
    const { sad, scene, summary } = await solve({ outliers: 0.01 });
    expect(summary.refinement.evidence.outliers).toBe(scene.outliers.length);
    expect(sad).toBeLessThan(0.006);
  });

  it.each([0, 0.5])('gives a surplus endmember nothing and says so, with shade %f', async (shade) => {
    const { sad, summary, codes } = await solve({ shade }, { endmembers: 5 });
    expect(sad).toBeLessThan(0.01);
    expect(summary.cover[4]).toBe(0);
    expect(codes).toContain('UNUSED_ENDMEMBER');
  });

  it('returns true materials when asked for too few, and says how many there are', async () => {
    const { sad, summary } = await solve({}, { endmembers: 3 });
    expect(sad).toBeLessThan(0.01);
    expect(summary.warnings).toContainEqual({
      code: 'HIGH_RESIDUAL',
      message: expect.stringContaining('4 materials'),
    });
  });

  it('warns of a residual far above the noise', async () => {
    expect((await solve({ endmembers: 8 }, { endmembers: 2 })).codes).toContain('HIGH_RESIDUAL');
  });

  it('warns of endmembers that are nearly alike', async () => {
    const { endmembers } = await synthesizeScene({ bands: 100, endmembers: 3 });
    const data = endmembers.data.map((value, at) =>
      at < 200 ? value : 0.05 * value + 0.95 * endmembers.data[at - 100],
    );
    const scene = { spectra: { ...endmembers, data }, bands: undefined, endmembers: 3, snr: 50 };
    expect((await solve(scene)).codes).toContain('SIMILAR_ENDMEMBERS');
  });

  it('warns when it is stopped early', async () => {
    expect((await solve({}, { refineIterations: 2 })).codes).toContain('REFINEMENT_NOT_CONVERGED');
  });
});

describeShared('refinement of real scenes', () => {
  it.each([
    ['samson/samson_1.mat', 'samson/end3.mat', 0.021, 0.02],
    ['jasper/jasperRidge2_R198.mat', 'jasper/end4.mat', 0.04, 0.04],
  ])('meets its targets on %s', async (image, reference, mostSad, mostRmse) => {
    const cube = await readCube(sharedPath('data', image));
    const path = sharedPath('data', reference);
    const size = { width: cube.width, height: cube.height };
    const endmembers = await readSpectra(path, { variable: 'M', layout: 'bands,spectra' });
    const abundances = await readCube(path, { variable: 'A', layout: 'bands,pixels', size });
    const result = await unmix(cube, { endmembers: endmembers.count });
    const { sad, rmse } = await evaluate(result, { endmembers, abundances }, { scaling: 'peak' });
    expect(result.summary.options).toMatchObject({ brightness: 'free', geometry: 'pure-pixels' });
    expect(result.summary.warnings).toEqual([]);
    expect(sad).toBeLessThan(mostSad);
    expect(rmse).toBeLessThan(mostRmse);
  });

  it.each([0, 1, 2])('reaches past the mixed pixels of Moffett Field, with seed %i', async (seed) => {
    const path = sharedPath('scenes', 'moffett/moffett.npz');
    const cube = await readCube(path, { variable: 'cube', layout: 'height,width,bands' });
    const endmembers = await readSpectra(path, { variable: 'spectra', layout: 'spectra,bands' });
    const result = await unmix(cube, { endmembers: 3, seed });
    expect((await evaluate(result, { endmembers })).sad).toBeLessThan(0.033);
  });

  it('asks for a fourth material in Jasper Ridge, and for no fewer', async () => {
    const cube = await readCube(sharedPath('data', 'jasper/jasperRidge2_R198.mat'));
    const said = (await unmix(cube, { endmembers: 3 })).summary.warnings.map(({ message }) => message).join();
    expect(said).toMatch(/one material more/);
    expect(said).not.toMatch(/fewer/);
  });
});
