import { execFileSync } from 'node:child_process';
import { setTimeout } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { estimateAbundances, fitModel, synthesizeScene, unmix } from '../../lib/index.js';
import { projectRoot } from '../support/shared.js';
import { asFile, bytesOf, cut, sameMaps } from './support.js';

const georeference = { transform: [100, 2, 0, 500, 0, -2] };
const scene = await synthesizeScene({ width: 290, height: 230, bands: 24, endmembers: 3, snr: 30 });
const cube = { ...scene.cube, georeference };
const tiled = { endmembers: 3, memory: 8e6 };

describe('a scene of which only the pixels fit', () => {
  const memory = 12e6;

  test.each([{}, { refine: false, maxIterations: 5 }])(
    'is read once by fitModel %j, which finds what unmix does',
    async (flags) => {
      const [file, options] = [asFile(cube), { endmembers: 3, memory, ...flags }];
      const { model, summary } = await unmix(asFile(cube), options);
      expect(summary.tiling.tiles).toBeGreaterThan(1);
      expect((await fitModel(file, options)).spectra).toEqual(model.spectra);
      expect(file.reads).toHaveLength(1);
    },
  );

  test('is read only in part for a model of known spectra', async () => {
    const file = asFile(cube);
    await fitModel(file, { spectra: scene.endmembers, memory });
    const pixelsRead = file.reads.reduce((sum, { width, height }) => sum + width * height, 0);
    expect(pixelsRead).toBeLessThan((cube.width * cube.height) / 2);
  });
});

describe('a scene that fits', () => {
  test('is read once and gives the bytes of the call in memory', async () => {
    const file = asFile(cube);
    const [fromFile, inMemory] = [await unmix(file, { endmembers: 3 }), await unmix(cube, { endmembers: 3 })];
    expect(file.reads).toHaveLength(1);
    expect(sameMaps(fromFile, inMemory)).toBe(true);
    expect(fromFile.endmembers).toEqual(inMemory.endmembers);
    expect({ ...fromFile.summary, timings: 0 }).toEqual({ ...inMemory.summary, timings: 0 });
  });

  test('is one tile to a sink', async () => {
    const tiles = [];
    const result = await estimateAbundances(asFile(cube), scene.endmembers, {
      onTile: (tile) => tiles.push(tile),
    });
    expect(Object.keys(result).sort()).toEqual(['endmembers', 'model', 'summary']);
    expect(tiles.map((tile) => tile.window)).toEqual([{ x: 0, y: 0, width: 290, height: 230 }]);
    expect(sameMaps(tiles[0].maps, await estimateAbundances(cube, scene.endmembers))).toBe(true);
  });
});

describe('a scene in tiles', () => {
  test.each(['bip', 'bil', 'bsq'])(
    'hands a sink each pixel once, with its samples and maps (%s)',
    async (interleave) => {
      const assembled = await unmix(asFile(cube), tiled);
      const tiles = [];
      const result = await unmix(asFile(cube, interleave), { ...tiled, onTile: (tile) => tiles.push(tile) });
      expect(Object.keys(result).sort()).toEqual(['endmembers', 'model', 'summary']);
      expect(tiles).toHaveLength(result.summary.tiling.tiles);
      expect(tiles.length).toBeGreaterThan(4);
      expect(tiles.reduce((sum, { window }) => sum + window.width * window.height, 0)).toBe(290 * 230);
      expect(assembled.abundances.georeference).toEqual(georeference);
      for (const { window, pixels, maps, endmembers } of tiles) {
        expect(bytesOf(pixels.data).equals(bytesOf(cut(cube, window, interleave).data))).toBe(true);
        expect(bytesOf(maps.abundances.data).equals(bytesOf(cut(assembled.abundances, window).data))).toBe(
          true,
        );
        expect(endmembers).toEqual(assembled.endmembers);
      }
    },
  );

  test('waits for the sink, and meanwhile reads one tile ahead and no more', async () => {
    const file = asFile(cube);
    const readsBy = [];
    const onTile = async () => {
      const before = file.reads.length;
      await setTimeout(5);
      readsBy.push(before, file.reads.length);
    };
    await unmix(file, { ...tiled, onTile });
    const count = readsBy.length / 2;
    const expected = readsBy.map((_, at) => file.reads.length - Math.max(0, count - 2 - (at >> 1)));
    expect(readsBy).toEqual(expected);
  });

  test('reports progress that never falls and ends at 1', async () => {
    const steps = [];
    await unmix(asFile(cube), { ...tiled, onProgress: (step) => steps.push(step) });
    const fractions = steps.map((step) => step.fraction);
    expect(fractions).toEqual(fractions.toSorted((a, b) => a - b));
    expect([fractions[0], fractions.at(-1)]).toEqual([0, 1]);
    expect([...new Set(steps.map((step) => step.stage))]).toEqual(['sample', 'learn', 'tiles']);
  });

  test.each(['sample', 'learn', 'tiles'])('stops reading when cancelled in the stage %s', async (stage) => {
    const [file, controller] = [asFile(cube), new AbortController()];
    let readsAtAbort = 0;
    const onProgress = (step) => {
      if (step.stage !== stage || step.fraction === 0) return;
      readsAtAbort ||= file.reads.length;
      controller.abort();
    };
    await expect(unmix(file, { ...tiled, signal: controller.signal, onProgress })).rejects.toMatchObject({
      name: 'AbortError',
    });
    expect(file.reads).toHaveLength(readsAtAbort);
  });

  test('can be cancelled while a read hangs', async () => {
    const file = { ...asFile(cube), read: () => new Promise(() => {}) };
    await expect(unmix(file, { ...tiled, signal: AbortSignal.timeout(10) })).rejects.toMatchObject({
      name: 'AbortError',
    });
  });

  test('fails with the error of a sink, or of a read made ahead', async () => {
    const error = new Error('disk');
    await expect(unmix(asFile(cube), { ...tiled, onTile: () => Promise.reject(error) })).rejects.toBe(error);
    const file = asFile(cube);
    const failing = {
      ...file,
      read: (window) => (file.reads.length < 3 ? file.read(window) : Promise.reject(error)),
    };
    await expect(unmix(failing, tiled)).rejects.toBe(error);
  });
});

describe('bad input', () => {
  test.each([
    [{ endmembers: 3, memory: 0 }, 'INVALID_OPTION', /memory/],
    [{ endmembers: 3, memory: '1G' }, 'INVALID_OPTION', /memory/],
    [{ endmembers: 3, memry: 1e6 }, 'UNKNOWN_OPTION', /'memory'/],
    [{ ...tiled, onTile: 1 }, 'INVALID_OPTION', /onTile/],
    [{ ...tiled, alpha: -1 }, 'INVALID_OPTION', /alpha/],
    [{ ...tiled, signal: {} }, 'INVALID_OPTION', /signal/],
    [{ ...tiled, endmembers: 25 }, 'TOO_MANY_ENDMEMBERS', /24 bands/],
    [undefined, 'INVALID_OPTION', /options/],
  ])('%j is refused before anything is read', async (options, code, message) => {
    const file = asFile(cube);
    await expect(unmix(file, options)).rejects.toMatchObject({
      code,
      message: expect.stringMatching(message),
    });
    expect(file.reads).toEqual([]);
  });

  test('so are spectra on other bands', async () => {
    const file = asFile(cube);
    const spectra = { data: new Float64Array(10), count: 2, bands: 5 };
    await expect(estimateAbundances(file, spectra, { memory: 1 })).rejects.toMatchObject({
      code: 'BAND_MISMATCH',
    });
    expect(file.reads).toEqual([]);
  });

  test('a budget makes no sense for a cube in memory', async () => {
    await expect(unmix(cube, tiled)).rejects.toThrow(/'memory' is for a cube from openCube/);
  });

  test('a scene that claims to be vast is refused before its windows are listed', async () => {
    const file = { ...asFile(cube), width: 4e6, height: 4e6 };
    await expect(unmix(file, tiled)).rejects.toMatchObject({ code: 'LIMIT_EXCEEDED' });
    expect(file.reads).toEqual([]);
  });

  test('a reader that ignores the window is caught', async () => {
    const file = { ...asFile(cube), read: async () => cube };
    await expect(unmix(file, tiled)).rejects.toMatchObject({ code: 'INVALID_CUBE' });
  });
});

test('importing the package loads no file reader', () => {
  const script = "require('hyperunmix'); console.log(JSON.stringify(Object.keys(require.cache)))";
  const loaded = JSON.parse(execFileSync(process.execPath, ['-e', script], { cwd: projectRoot }).toString());
  expect(loaded.some((path) => /dist.internal.tiling/.test(path))).toBe(true);
  expect(loaded.filter((path) => /dist.io./.test(path))).toEqual([]);
});
