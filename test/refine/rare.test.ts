import { expect, test } from 'vitest';
import { evaluate, synthesizeScene, unmix } from '../../lib/index.js';
import { randomSource } from '../support/scenes.js';
import { asFile, paint } from '../tiling/support.js';

const bands = 40;

/** Smoothed blocks of `count` materials, and one more in a single patch of 6 × 6 pixels. */
async function withRarePatch({ side, count, snr, seed, contrast = 1 }) {
  const { endmembers } = await synthesizeScene({ bands, endmembers: count + 1, seed });
  const spectra = { data: endmembers.data.subarray(0, count * bands), count, bands };
  const layout = { width: side, height: side, block: 16, blur: 9, purity: 1 };
  const {
    cube,
    abundances,
    noise,
    endmembers: common,
  } = await synthesizeScene({ ...layout, spectra, snr, seed });
  endmembers.data.set(common.data);
  const rare = endmembers.data.subarray(count * bands);
  rare.set(rare.map((value, band) => contrast * value + (1 - contrast) * common.data[band]));

  const random = randomSource(seed);
  const [x, y] = [0, 1].map(() => Math.floor(random.uniform() * (side - 6)));
  const patch = { x, y, width: 6, height: 6 };
  paint(cube, patch, (band) => rare[band] + noise * random.normal());
  const maps = { ...abundances, bands: count + 1, data: new Float32Array((count + 1) * side * side) };
  maps.data.set(abundances.data);
  paint(maps, patch, (material) => Number(material === count));
  return { cube, truth: { endmembers, abundances: maps } };
}

test.each([
  { side: 960, count: 3, snr: 28, seed: 1 },
  { side: 960, count: 4, snr: 35, seed: 2, memory: 24e6 },
  { side: 200, count: 4, snr: 28, seed: 3 },
  { side: 200, count: 3, snr: 30, seed: 4 },
  { side: 200, count: 3, snr: 28, seed: 5, contrast: 0.15 },
  { side: 400, count: 3, snr: 28, seed: 6, contrast: 0.15 },
])(
  'a material in one small patch is found, and the others are not misled: %o',
  async ({ memory, ...options }) => {
    const { cube, truth } = await withRarePatch(options);
    const result = await unmix(memory ? asFile(cube) : cube, { endmembers: options.count + 1, memory });
    const { rmse, materials } = await evaluate(result, truth);
    expect(rmse).toBeLessThan(0.015);
    expect(materials.at(-1).sad).toBeLessThan(0.03);
    expect(Math.max(...materials.slice(0, -1).map(({ sad }) => sad))).toBeLessThan(0.005);
  },
  60_000,
);
