import { expect, test } from 'vitest';
import { synthesizeScene, unmix } from '../../lib/index.js';
import { controlsOf } from '../../lib/internal/job.js';
import { CoreMapper } from '../../lib/internal/mapping.js';
import { blindMethod } from '../../lib/internal/methods/index.js';
import { concludeTiles, listTiles, planTiles, solveTile, surroundings } from '../../lib/internal/tiles.js';
import { Budget } from '../../lib/internal/tiling.js';
import { asFile, bytesOf, cut } from './support.js';

const { cube } = await synthesizeScene({ width: 280, height: 240, bands: 20, endmembers: 3, snr: 30 });
const file = asFile({ ...cube, badBands: [3] });
const memory = 6e6;
const overTheWire = (value) => JSON.parse(JSON.stringify(value));

test('the steps, run apart and out of order, give the bytes of one call', async () => {
  const method = blindMethod(file, { endmembers: 3 });
  const controls = controlsOf({ threads: 1 });
  const plan = overTheWire(await planTiles(file, method, new Budget(file, method, memory), controls));
  const local = await unmix(file, { endmembers: 3, memory });
  const totals = [];
  for (const window of listTiles(plan).reverse()) {
    const solved = await solveTile(
      plan,
      new CoreMapper(plan.fit.model),
      window,
      await file.read(surroundings(plan, window)),
      controls,
    );
    expect(
      bytesOf(solved.tile.maps.abundances.data).equals(bytesOf(cut(local.abundances, window).data)),
    ).toBe(true);
    totals.unshift(overTheWire(solved.totals));
  }
  const { endmembers, summary } = concludeTiles(file, plan, totals, {});
  const comparable = (full) => overTheWire({ ...full, timings: 0, options: { ...full.options, threads: 0 } });
  expect(totals.length).toBeGreaterThan(4);
  expect(endmembers).toEqual(local.endmembers);
  expect(endmembers.data[3]).toBeNaN();
  expect(comparable(summary)).toEqual(comparable(local.summary));
});

test('a scene whose pixels fit, but not its maps too, is read once', async () => {
  const once = asFile(cube);
  const { summary } = await unmix(once, { endmembers: 3, memory: 8e6 });
  expect(summary.tiling.tiles).toBeGreaterThan(1);
  expect(once.reads).toHaveLength(1);
});
