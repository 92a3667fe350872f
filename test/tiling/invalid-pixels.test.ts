import { expect, test } from 'vitest';
import { estimateAbundances, evaluate, synthesizeScene, unmix } from '../../lib/index.js';
import { describeScene } from '../../lib/internal/sample.js';
import { asFile, largestDifference, paint } from './support.js';

const [width, height, bands] = [240, 280, 20];
const memory = 3e6;
const synthesize = () =>
  synthesizeScene({ width, height, bands, endmembers: 3, snr: 35, purity: 1, blur: 3 });

/** Each kind of invalid pixel fills whole tiles, and parts of others. */
async function raggedScene() {
  const { cube, endmembers } = await synthesize();
  const ragged = { ...cube, noData: -9999, badBands: [1], mask: new Uint8Array(width * height).fill(1) };
  paint(ragged, { x: 0, y: 0, width: 130, height: 90 }, () => 0);
  paint(ragged, { x: 20, y: 10, width: 30, height: 20 }, () => Number.NaN);
  paint(ragged, { x: 130, y: 0, width: 110, height: 85 }, (band, value) => (band === 4 ? -9999 : value));
  paint(ragged, { x: 0, y: 0, width, height }, (band, value) => (band === 7 ? Number.NaN : value));
  ragged.mask.fill(0, 5 * width, 7 * width).fill(0, 150 * width + 17, 171 * width);
  return { cube: ragged, endmembers };
}

test('the merged summary is that of the whole scene', async () => {
  const { cube, endmembers } = await raggedScene();
  const whole = await estimateAbundances(cube, endmembers);
  const tiled = await estimateAbundances(asFile(cube), endmembers, { memory });
  expect(whole.summary.scene.bandsLeftOut).toEqual([1, 7]);
  expect(Object.values(whole.summary.scene.pixelsLeftOut).every((count) => count > 5000)).toBe(true);
  expect(tiled.summary.scene).toEqual(whole.summary.scene);
  expect(tiled.summary.options).toEqual(whole.summary.options);
  expect(tiled.summary.warnings).toEqual(whole.summary.warnings);
  expect(tiled.endmembers).toEqual(whole.endmembers);
  expect(largestDifference(tiled.summary.cover, whole.summary.cover)).toBeLessThan(1e-6);
  expect(tiled.summary.residual / whole.summary.residual).toBeCloseTo(1, 5);
  expect(largestDifference(tiled.abundances.data, whole.abundances.data)).toBeLessThan(1e-4);
  expect(await describeScene(asFile(cube), { memory })).toEqual(whole.summary.scene);
});

test('overlaps are counted once, and pixels left out are NaN', async () => {
  const { cube } = await raggedScene();
  const whole = await unmix(cube, { endmembers: 3 });
  const tiled = await unmix(asFile(cube), { endmembers: 3, memory });
  expect(tiled.summary.tiling.overlap).toBeGreaterThan(0);
  expect(tiled.summary.scene).toEqual(whole.summary.scene);
  expect(largestDifference(tiled.residual, whole.residual)).toBeLessThan(0.01);
  expect((await evaluate(tiled, whole)).rmse).toBeLessThan(0.01);
});

test('a band that is valid in one corner alone stays in use', async () => {
  const { cube, endmembers } = await synthesize();
  paint(cube, { x: 0, y: 0, width, height: height - 3 }, (band, value) => (band === 2 ? Number.NaN : value));
  const whole = await estimateAbundances(cube, endmembers);
  const tiled = await estimateAbundances(asFile(cube), endmembers, { memory });
  expect(whole.summary.scene.pixelsUsed).toBe(3 * width);
  expect(tiled.summary.scene).toEqual(whole.summary.scene);
  expect(tiled.summary.warnings).toEqual(whole.summary.warnings);
});

test('the sample comes from the valid part, however small', async () => {
  const { cube } = await synthesize();
  paint(cube, { x: 0, y: 0, width, height: height - 44 }, () => 0);
  const { summary } = await unmix(asFile(cube), { endmembers: 3, memory });
  expect(summary.tiling.samplePixels).toBeGreaterThanOrEqual(44 * width);
});

test('a scene without a valid pixel is refused', async () => {
  const { cube, endmembers } = await synthesize();
  cube.data.fill(0);
  const refusal = { code: 'NO_VALID_DATA' };
  await expect(unmix(asFile(cube), { endmembers: 3, memory })).rejects.toMatchObject(refusal);
  await expect(estimateAbundances(asFile(cube), endmembers, { memory })).rejects.toMatchObject(refusal);
});
