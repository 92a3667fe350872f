import { execFileSync } from 'node:child_process';
import { describe, expect, it } from 'vitest';
import { comparable, differences, relativeDifference, startOf } from '../../lib/cli/bench/comparison.js';
import { applyModel, evaluate, stvmlu as native, synthesizeScene } from '../../lib/index.js';
import { stvmlu } from '../../lib/js/index.js';
import { projectRoot } from '../support/shared.js';
import { cases, makeCube } from './cases.js';

function expectAlike(actual, expected) {
  for (const [field, difference] of differences(comparable(actual), comparable(expected)))
    expect(difference, field).toBeLessThan(1e-8);
  expect(relativeDifference(actual.residual, expected.residual)).toBeLessThan(1e-8);
}

const shape = { width: 24, height: 20, bands: 12 };
const cube = makeCube({ ...shape, endmembers: 3 });
const brief = { endmembers: 3, maxIterations: 5, precision: 'double' };

/** With holes of every kind, a bad band and a dead one. */
function rough(interleave) {
  const { width, height, bands } = shape;
  const data = new Float32Array(cube.data.length);
  for (const [at, value] of cube.data.entries()) {
    const [pixel, band] = [Math.floor(at / bands), at % bands];
    const [x, y] = [pixel % width, Math.floor(pixel / width)];
    const place = { bip: at, bil: (y * bands + band) * width + x, bsq: band * width * height + pixel };
    const hole = { 7: 0, 30: band === 2 ? -0.1 : value, 55: band === 3 ? Number.NaN : value, 99: -3.4e38 };
    data[place[interleave]] = band === 9 ? Number.NaN : (hole[pixel] ?? value);
  }
  const mask = new Uint8Array(width * height).fill(1).fill(0, 200, 210);
  return { ...shape, data, interleave, mask, noData: -0.1, badBands: [5] };
}

describe('stvmlu in JavaScript', () => {
  it.each(cases.filter(({ cube }) => cube.width * cube.height < 1000))(
    'agrees in dense and reduced form: $name',
    async ({ cube, options }) =>
      expectAlike(await stvmlu(cube, options), await stvmlu(cube, { ...options, form: 'dense' })),
  );

  it.each(['bip', 'bil', 'bsq'])('gives the native result for a rough %s cube', async (interleave) => {
    const scene = rough(interleave);
    const options = { ...brief, threads: 1, ...startOf(await native(scene, brief)) };
    const [ours, theirs] = [await stvmlu(scene, options), await native(scene, options)];
    expectAlike(ours, theirs);
    expect(Object.keys(ours).sort()).toEqual(Object.keys(theirs).sort());
    expect(Object.keys(ours.summary).sort()).toEqual(Object.keys(theirs.summary).sort());
    for (const field of ['method', 'options', 'scene', 'warnings'])
      expect(ours.summary[field]).toEqual(theirs.summary[field]);
    expect(ours.summary.noise / theirs.summary.noise).toBeCloseTo(1, 1);
    expect(ours.summary.scene.bandsLeftOut).toEqual([5, 9]);
    expect(relativeDifference(ours.factors.layers.flat(2), theirs.factors.layers.flat(2))).toBeLessThan(1e-8);
    const [first, second] = [await applyModel(scene, ours.model), await applyModel(scene, theirs.model)];
    expect(relativeDifference(first.abundances.data, second.abundances.data)).toBeLessThan(1e-6);
  });

  it.each([{}, { start: 'vca', seed: 3, candidateRuns: 2 }])(
    'finds the materials among corrupt pixels with %o',
    async (search) => {
      const truth = await synthesizeScene({
        endmembers: 4,
        bands: 60,
        purity: 1,
        block: 16,
        blur: 5,
        snr: 35,
        outliers: 0.002,
      });
      const result = await stvmlu(truth.cube, { endmembers: 4, ...search });
      expect((await evaluate(result, truth)).sad).toBeLessThan(0.04);
      expect(result.abundances.data).toBeInstanceOf(Float32Array);
      expect(result.summary.stopReason).toBe('converged');
    },
  );

  it('takes candidates in any units, or a start alone', async () => {
    const { candidates, start } = startOf(await stvmlu(cube, brief));
    const foreign = { ...candidates, data: candidates.data.map((value) => value * 1000) };
    const plain = await stvmlu(cube, brief);
    expectAlike(await stvmlu(cube, { ...brief, candidates: foreign }), plain);
    expectAlike(await stvmlu(cube, { ...brief, start }), plain);
  });

  const filled = (value) => ({ ...shape, data: cube.data.map((_, at) => value(at)) });
  it.each([
    [cube, { endmembers: 'auto' }, 'INVALID_OPTION'],
    [cube, { mixing: 'hapke' }, 'INVALID_OPTION'],
    [cube, { form: 'sparse' }, 'INVALID_OPTION'],
    [cube, { alpah: 1 }, 'UNKNOWN_OPTION'],
    [cube, { start: { count: 3, bands: 12, data: new Float64Array(36) } }, 'INVALID_SPECTRA'],
    [{ ...cube, bands: 5 }, {}, 'INVALID_CUBE'],
    [filled(() => 0), {}, 'NO_VALID_DATA'],
    [filled(() => 1), {}, 'TOO_MANY_ENDMEMBERS'],
    [filled((at) => 1 + (at % 12) * Math.floor(at / 12)), {}, 'TOO_MANY_ENDMEMBERS'],
  ])('refuses bad input %#', (scene, options, code) =>
    expect(stvmlu(scene, { ...brief, ...options })).rejects.toMatchObject({ code }),
  );

  it('lets a timer cancel it', async () => {
    const endless = { ...brief, maxIterations: 1e6, tolerance: 0, signal: AbortSignal.timeout(30) };
    await expect(stvmlu(cube, endless)).rejects.toMatchObject({ name: 'AbortError' });
  });

  it('needs no addon', () => {
    const program = `
      delete globalThis.WebAssembly;
      const data = Float32Array.from({ length: 400 }, (_, at) => 2 + Math.sin(at * at));
      require('hyperunmix/js').stvmlu({ data, width: 10, height: 10, bands: 4 }, { endmembers: 3 })
        .then(({ endmembers }) => console.log(endmembers.count));`;
    const output = execFileSync(process.execPath, ['--no-addons', '-e', program], { cwd: projectRoot });
    expect(String(output).trim()).toBe('3');
  });

  it('is compared in a way that a NaN or a missing value cannot slip through', () => {
    expect(relativeDifference([1, Number.NaN, 3], [1, Number.NaN, 4])).toBe(0.25);
    expect(relativeDifference([1, Number.NaN], [1, 2])).toBe(Number.POSITIVE_INFINITY);
    expect(relativeDifference([1], [1, 2])).toBe(Number.POSITIVE_INFINITY);
  });
});
