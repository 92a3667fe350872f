import { applyModel, createMapper, estimateAbundances, extractEndmembers, unmix } from 'hyperunmix';
import { describe, expect, it } from 'vitest';
import { codesOf } from '../library/support.js';
import { mixedScene, randomSource, worstAngle } from '../support/scenes.js';
import { asFile, paint, remap, sameMaps } from '../tiling/support.js';

const size = { width: 48, height: 40 };
const leftOut = ({ residual }) => [...residual.keys()].filter((pixel) => Number.isNaN(residual[pixel]));
const pixelsWhere = (cube, test) =>
  [...Array(cube.width * cube.height).keys()].filter((pixel) =>
    test(cube.data.subarray(pixel * cube.bands, (pixel + 1) * cube.bands)),
  );

function inCounts(options = size) {
  const { cube, spectra } = mixedScene(options);
  const scaled = (value) => 4000 * value;
  return {
    cube: { ...cube, data: Uint16Array.from(cube.data, scaled) },
    spectra: { ...spectra, data: spectra.data.map(scaled) },
  };
}

describe('saturation', () => {
  it.each([65535, 4095])('keeps four pixels at %i from taking the place of a material', async (value) => {
    const { cube, spectra } = inCounts();
    paint(cube, { x: 20, y: 20, width: 4 }, () => value);
    const result = await unmix(cube, { endmembers: 3 });
    expect(result.summary.scene).toMatchObject({
      pixelsLeftOut: { invalid: 4 },
      pixelsScreened: { saturated: 4 },
    });
    expect(codesOf(result)).toContain('SATURATED_PIXELS');
    expect(worstAngle(spectra, result.endmembers)).toBeLessThan(0.02);
    expect(worstAngle(spectra, (await extractEndmembers(cube, { endmembers: 3 })).endmembers)).toBeLessThan(
      0.02,
    );
  });

  it('leaves out exactly the clipped pixels, also after a gain for each band, unless told to keep them', async () => {
    const { cube, spectra } = inCounts();
    const clipped = pixelsWhere(cube, (pixel) => pixel.some((value) => value >= 3000));
    cube.data = cube.data.map((value) => Math.min(value, 3000));
    expect(clipped.length).toBeGreaterThan(50);
    expect(leftOut(await estimateAbundances(cube, spectra))).toEqual(clipped);
    const gained = (given) => ({
      ...given,
      data: Float32Array.from(given.data, (value, i) => value / (90 + (i % cube.bands))),
    });
    expect(leftOut(await estimateAbundances(gained(cube), gained(spectra)))).toEqual(clipped);
    expect(leftOut(await estimateAbundances(cube, spectra, { keepSuspectPixels: true }))).toEqual([]);
  });

  it('keeps pixels that are clipped only in bands of noise', async () => {
    const { cube, spectra } = inCounts();
    const { uniform } = randomSource(3);
    paint(cube, { x: 0, y: 0, ...size }, (band, value) =>
      band >> 2 === 2 ? Math.min(5000, 6000 * uniform()) : value,
    );
    expect(leftOut(await estimateAbundances(cube, spectra))).toEqual([]);
  });
});

describe('fill', () => {
  it.each([
    ['top', { x: 0, y: 0, width: 48 }],
    ['right', { x: 47, y: 0, height: 40 }],
    ['bottom', { x: 0, y: 30, width: 48, height: 10 }],
  ])('is found along the %s', async (_, border) => {
    const { cube, spectra } = mixedScene(size);
    paint(cube, border, (band) => -9999 / (band + 50));
    const result = await unmix(cube, { endmembers: 3 });
    expect(leftOut(result)).toEqual(pixelsWhere(cube, ([first]) => first < -1));
    expect(codesOf(result)).toContain('FILL_PIXELS');
    expect(worstAngle(spectra, result.endmembers)).toBeLessThan(0.02);
  });

  it('is not seen in a scene without noise, an enlarged one, or a target planted inside one', async () => {
    const [clean, noisy, planted] = [0, 0.002, 0.002].map((noise) => mixedScene({ ...size, noise }));
    const { spectra } = clean;
    paint(clean.cube, { x: 0, y: 0, width: 48, height: 9 }, (band) => spectra.data[band]);
    paint(planted.cube, { x: 9, y: 9, width: 9, height: 9 }, (band) => 1.1 * spectra.data[band]);
    const enlarged = remap(noisy.cube, { width: 160, height: 160 }, (x, y) => [x >> 3, y >> 3]);
    for (const cube of [clean.cube, enlarged, planted.cube])
      expect(leftOut(await estimateAbundances(cube, spectra))).toEqual([]);
  });
});

it('screens a large scene alike whole, in tiles, with its model and in a mapper', async () => {
  const { cube, spectra } = inCounts({ width: 230, height: 200, bands: 12 });
  cube.data = cube.data.map((value) => Math.min(value, 2900));
  paint(cube, { x: 229, y: 0, height: 200 }, (band) => 7 + band);
  const whole = await estimateAbundances(cube, spectra);
  expect(leftOut(whole)).toEqual(pixelsWhere(cube, (pixel) => pixel[0] === 7 || pixel.includes(2900)));
  const model = JSON.parse(JSON.stringify(whole.model));
  const tiled = await estimateAbundances(asFile(cube), spectra, { memory: 2 ** 20 });
  for (const other of [tiled, await applyModel(cube, model)]) {
    expect(sameMaps(other, whole)).toBe(true);
    expect(other.summary.scene).toEqual(whole.summary.scene);
  }
  expect(leftOut(createMapper(model).mapSync(cube))).toEqual(leftOut(whole));
});

it('unmixes a small sample on a black background', async () => {
  const { cube: sample, spectra } = mixedScene({ width: 20, height: 15 });
  const { normal } = randomSource(2);
  const cube = {
    ...sample,
    width: 20,
    height: 750,
    data: Float64Array.from({ length: 15000 * 24 }, () => 1e-4 * normal()),
  };
  cube.data.set(sample.data, 20 * 300 * 24);
  const result = await unmix(cube, { endmembers: 3 });
  expect(result.summary.scene.pixelsUsed).toBe(300);
  expect(codesOf(result)).toContain('BLACK_BACKGROUND');
  expect(worstAngle(spectra, result.endmembers)).toBeLessThan(0.02);
  await expect(unmix(cube, { endmembers: 3, keepSuspectPixels: true })).resolves.toBeDefined();
});

it.each([
  ['MANY_INVALID_PIXELS', { height: 12 }, () => Number.NaN],
  ['BAND_UNITS_DIFFER', {}, (value) => 100 * value],
  ['BAND_UNITS_DIFFER', {}, (value) => value / 100],
])('names the band in %s', async (code, part, spoil) => {
  const { cube } = mixedScene(size);
  paint(cube, { x: 0, y: 0, ...size, ...part }, (band, value) => (band === 7 ? spoil(value) : value));
  const { warnings } = (await unmix(cube, { endmembers: 3 })).summary;
  expect(warnings).toContainEqual({ code, message: expect.stringContaining('band 7 (from 0)') });
});

it('names a band that drowns the others, where that makes the fit fail', async () => {
  const { cube } = mixedScene({ ...size, bands: 6 });
  const { normal } = randomSource(4);
  paint(cube, { x: 0, y: 0, ...size }, (band, value) => (band === 5 ? 3e5 + 2e3 * normal() : value));
  await expect(unmix(cube, { endmembers: 3 })).rejects.toThrow(/^Band 5 .* another unit/);
});
