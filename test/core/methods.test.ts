import { describe, expect, test, vi } from 'vitest';
import {
  estimateAbundances,
  estimateEndmemberCount,
  evaluate,
  extractEndmembers,
  fitModel,
  identify,
  stvmlu,
  synthesizeScene,
  unmix,
} from '../../lib/index.js';
import { addon } from '../../lib/internal/addon.js';
import { asFile, cut, sameMaps } from '../tiling/support.js';

const scene = await synthesizeScene({ width: 40, height: 30, bands: 36, endmembers: 3, snr: 35, purity: 1 });
const large = await synthesizeScene({
  width: 260,
  height: 200,
  bands: 20,
  endmembers: 3,
  snr: 35,
  purity: 1,
});
const { cube, endmembers: spectra } = scene;
const three = { endmembers: 3 };
const codesOf = ({ warnings }) => warnings.map(({ code }) => code);
const ignoredBy = async (result) =>
  (await result).summary.warnings.filter(({ code }) => code === 'OPTION_IGNORED');

test.each([
  ['the default', () => unmix(large.cube, three)],
  ['a suggested count', () => unmix(large.cube, { endmembers: 'auto' })],
  ['STVMLU', () => stvmlu(large.cube, { ...three, maxIterations: 2 })],
  ['known spectra', () => estimateAbundances(large.cube, large.endmembers, { method: 'sparse' })],
  ['fitModel', () => fitModel(large.cube, three)],
])('a call on a cube in memory is one job: %s', async (_name, call) => {
  const spies = [vi.spyOn(addon(), 'start'), vi.spyOn(addon(), 'runSync')];
  await call();
  expect(spies.map(({ mock }) => mock.calls.length)).toEqual([1, 0]);
  vi.restoreAllMocks();
});

describe('stvmlu', () => {
  test.each([
    ['whole', cube, {}],
    ['in tiles', asFile(large.cube), { memory: 5e6 }],
  ])('gives factors whose product is the endmembers: %s', async (_name, input, options) => {
    const { endmembers, factors, summary } = await stvmlu(input, { ...three, layers: 4, ...options });
    const { data, count, bands } = factors.candidates;
    expect(factors.layers.map(({ length }) => length)).toEqual([count, 3, 3, 3]);
    let product = Array.from({ length: bands }, (_, band) =>
      Array.from({ length: count }, (_, k) => data[k * bands + band]),
    );
    for (const layer of factors.layers)
      product = product.map((row) =>
        layer[0].map((_, m) => row.reduce((sum, value, k) => sum + value * layer[k][m], 0)),
      );
    for (const [band, row] of product.entries())
      for (const [m, value] of row.entries()) expect(value).toBeCloseTo(endmembers.data[m * bands + band], 9);
    expect(summary.method).toBe('stvmlu');
  });

  test('is what unmix gives without its refinement, and takes nothing of that', async () => {
    expect(sameMaps(await stvmlu(cube, three), await unmix(cube, { ...three, refine: false }))).toBe(true);
    for (const foreign of [{ refine: true }, { method: 'mlnmf' }, { smoothing: 2 }]) {
      await expect(stvmlu(cube, { ...three, ...foreign })).rejects.toMatchObject({ code: 'INVALID_OPTION' });
    }
  });
});

describe('a start', () => {
  const reversed = {
    ...spectra,
    data: Float64Array.from([2, 1, 0].flatMap((m) => [...spectra.data.subarray(36 * m, 36 * m + 36)])),
  };

  test.each([{ refine: false, maxIterations: 1 }, { method: 'l12-nmf', maxIterations: 1 }, {}])(
    'of spectra is where %j begins, in any units',
    async (options) => {
      for (const start of [
        spectra,
        reversed,
        { ...reversed, data: reversed.data.map((value) => 1e4 * value) },
      ]) {
        const { materials, sad } = await evaluate(
          { endmembers: (await unmix(cube, { ...three, ...options, start })).endmembers },
          { endmembers: start },
        );
        expect(materials.map(({ estimate }) => estimate)).toEqual([0, 1, 2]);
        // A baseline's abundances sum to one, so its first step also mends the level that was guessed for other units.
        if (!options.method || start.data[0] < 2) expect(sad).toBeLessThan(0.01);
      }
    },
  );

  test('may be a search, and must have as many spectra as are sought', async () => {
    const { endmembers } = await stvmlu(cube, { ...three, start: 'vca', maxIterations: 1, candidateRuns: 1 });
    const pixels = await extractEndmembers(cube, { ...three, method: 'vca' });
    expect((await evaluate({ endmembers }, pixels)).sad).toBeLessThan(0.01);
    await expect(stvmlu(cube, { endmembers: 4, start: spectra })).rejects.toThrow(
      /endmembers to be 3, as many as the start has/,
    );
  });
});

describe('an option without effect', () => {
  test('changes nothing, is named with the remedy, and is not claimed by the summary', async () => {
    const result = await unmix(cube, { ...three, layers: 6, alpha: 1 });
    expect(sameMaps(result, await unmix(cube, three))).toBe(true);
    expect(await ignoredBy(result)).toEqual([
      { code: 'OPTION_IGNORED', message: expect.stringMatching(/'layers', 'alpha'.*stvmlu\(\)/) },
    ]);
    expect(result.summary).toMatchObject({ method: 'auto', options: { layers: 3, alpha: 0.01 } });
  });

  test('includes the old name of the default, and the iterations of an exact solve', async () => {
    expect(await ignoredBy(unmix(cube, { ...three, method: 'stvmlu' }))).toHaveLength(1);
    expect(await ignoredBy(estimateAbundances(cube, spectra, { maxIterations: 9 }))).toHaveLength(1);
    expect(await ignoredBy(estimateAbundances(cube, spectra, { maxIterations: 9, alpha: 0.01 }))).toEqual([]);
  });

  test("is not what a summary's options hold", async () => {
    for (const call of [(options) => unmix(cube, options), (options) => stvmlu(cube, options)]) {
      const { options, method } = (await call({ ...three, layers: 2 })).summary;
      for (const again of [options, { ...options, method }, { ...options, method: 'stvmlu' }])
        expect(await ignoredBy(call(again))).toEqual([]);
    }
    const { options } = (await estimateAbundances(cube, spectra, { tolerance: 1 })).summary;
    expect(await ignoredBy(estimateAbundances(cube, spectra, options))).toEqual([]);
  });
});

describe('warnings are kept', () => {
  const shifted = { ...spectra, wavelengths: spectra.wavelengths.map((nanometres) => nanometres + 5) };

  test.each([
    [{ ...three, refine: false, maxIterations: 2 }, 'NOT_CONVERGED'],
    [{ endmembers: 'auto' }, 'COUNT_SUGGESTED'],
    [{ spectra: shifted }, 'SPECTRA_RESAMPLED'],
  ])('by fitModel: %#', async (options, code) => {
    expect(codesOf(await fitModel(cube, options))).toContain(code);
  });

  test('by identify and by candidates', async () => {
    const onAxis = (given, quantity, unit, shift) => ({
      ...given,
      wavelengths: undefined,
      spectralAxis: { quantity, unit, values: spectra.wavelengths.map((value) => value + shift) },
    });
    const bare = onAxis(spectra, 'unknown', '', 5);
    const [[match]] = await identify(onAxis(spectra, 'raman-shift', 'cm-1', 0), bare);
    expect(codesOf(match)).toEqual(['UNIT_ASSUMED']);
    const { summary } = await stvmlu(onAxis(cube, 'raman-shift', 'cm-1', 0), { ...three, candidates: bare });
    expect(codesOf(summary)).toContain('UNIT_ASSUMED');
  });
});

test('a suggested count stays within the limit, also beside known spectra', async () => {
  const known = { data: cube.data.slice(0, 30 * 36), count: 30, bands: 36 };
  await expect(unmix(cube, { endmembers: 'auto', known })).rejects.toThrow(/above the 30 known spectra/);
});

describe('a file', () => {
  test('that fits is counted and searched as a cube in memory is', async () => {
    expect(await estimateEndmemberCount(asFile(cube))).toEqual(await estimateEndmemberCount(cube));
    expect(await extractEndmembers(asFile(cube), three)).toEqual(await extractEndmembers(cube, three));
  });

  test('that does not is judged by a sample, and described whole', async () => {
    const [file, memory] = [asFile(large.cube), 2e6];
    expect(await estimateEndmemberCount(file, { memory })).toMatchObject({
      suggested: 3,
      scene: { width: 260, pixelsUsed: 52_000 },
    });
    const { endmembers, positions } = await extractEndmembers(file, { ...three, memory });
    expect([...endmembers.data]).toEqual(
      positions.flatMap((position) => [...cut(large.cube, { ...position, width: 1, height: 1 }).data]),
    );
    expect((await evaluate({ endmembers }, large)).sad).toBeLessThan(0.05);
    expect(Math.max(...file.reads.map(({ width, height }) => width * height))).toBeLessThan(10_000);
  });
});
