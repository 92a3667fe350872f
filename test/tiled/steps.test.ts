import { expect, test } from 'vitest';
import { synthesizeScene, unmix } from '../../lib/index.js';
import { fitsInMemory, learnModel, listTiles, mergeTiles, solveTile } from '../../lib/tiled/steps.js';
import { asFile, bytesOf, cut } from './support.js';

const { cube } = await synthesizeScene({ width: 280, height: 240, bands: 20, endmembers: 3, snr: 30 });
const file = asFile({ ...cube, badBands: [3] });
const options = { endmembers: 3, memory: 8e6 };
const overTheWire = (value) => JSON.parse(JSON.stringify(value));
const model = overTheWire(await learnModel(file, { options: { ...options, threads: 1 } }));
const refusal = { code: 'INVALID_JOB' };

test('the steps, run apart and out of order, give the bytes of one call', async () => {
  expect(fitsInMemory(file, { options })).toBe(false);
  const local = await unmix(file, options);
  const totals = [];
  for (const index of [...listTiles(model).keys()].reverse()) {
    const tile = await solveTile(file, model, index, { threads: 1 });
    expect(bytesOf(tile.maps.abundances.data).equals(bytesOf(cut(local.abundances, tile.window).data))).toBe(
      true,
    );
    totals.push(overTheWire(tile.totals));
  }
  const { endmembers, summary } = mergeTiles(model, totals);
  const comparable = (full) => ({ ...full, timings: 0, options: { ...full.options, threads: 0 } });
  expect(endmembers).toEqual(local.endmembers);
  expect(endmembers.data[3]).toBeNaN();
  expect(comparable(summary)).toEqual(comparable(local.summary));

  expect(() => mergeTiles(model, totals.slice(1))).toThrow(/each of the \d+ tiles once/);
  expect(() => mergeTiles(model, totals.with(0, totals[1]))).toThrow(/each of the \d+ tiles once/);
});

test('a model of another format or scene, and a tile that does not exist, are refused', async () => {
  await expect(solveTile(file, { ...model, formatVersion: 2 }, 0)).rejects.toMatchObject(refusal);
  await expect(solveTile({ ...file, height: 239 }, model, 0)).rejects.toMatchObject(refusal);
  await expect(solveTile(file, model, listTiles(model).length)).rejects.toMatchObject(refusal);
});
