import { describe, expect, test } from 'vitest';
import { applyModel, createMapper, estimateAbundances, fitModel, synthesizeScene } from '../../lib/index.js';
import { asFile, cut, largestDifference, paint, remap, sameMaps } from '../tiling/support.js';

const [width, height, bands] = [45, 30, 37];
const scene = await synthesizeScene({ width, height, bands, endmembers: 4, snr: 35, purity: 1 });
const { cube, endmembers: spectra } = scene;
const classes = { ...spectra, classes: ['a', 'a', 'b', 'c'] };
const fcls = await fitModel(cube, { spectra });
const line = (y, from = cube) => cut(from, { x: 0, y, width, height: 1 });
const codesOf = (warnings) => warnings.map(({ code }) => code);
const refusal = (code, message) => expect.objectContaining({ code, message: expect.stringMatching(message) });

describe.each([
  ['the default', { endmembers: 4 }],
  ['STVMLU', { endmembers: 4, refine: false }],
  ['a baseline', { endmembers: 4, method: 'l12-nmf', maxIterations: 30 }],
  ['FCLS in double precision', { spectra, precision: 'double' }],
  ['NNLS with total variation', { spectra, method: 'nnls', alpha: 0.01 }],
  ['uncertainty', { spectra, uncertainty: true }],
  ['bundles', { spectra: classes }],
  ['sparse', { spectra, method: 'sparse' }],
  ['MESMA', { spectra: classes, method: 'mesma' }],
  ['Monte Carlo', { spectra: classes, method: 'monte-carlo' }],
  ['Hapke', { spectra, mixing: 'hapke' }],
])('a mapper of %s', async (_name, options) => {
  const model = await fitModel(cube, options);

  test('gives the maps of applyModel, again and again and to several calls at once', async () => {
    const mapper = createMapper(model);
    const { summary, endmembers, model: _, ...expected } = await applyModel(cube, model);
    mapper.mapSync(line(3));
    expect(mapper.mapSync(cube)).toEqual(expected);
    for (const maps of await Promise.all([1, 2, 3].map(() => mapper.map(cube))))
      expect(sameMaps(maps, expected)).toBe(true);
  });

  test('maps a pixel as it does in a line, whose neighbours do not count', () => {
    const mapper = createMapper(model);
    const pixel = mapper.mapSync(cut(cube, { x: 40, y: 7, width: 1, height: 1 }));
    const inLine = cut(mapper.mapSync(line(7)).abundances, { x: 40, y: 0, width: 1, height: 1 });
    // Only the iterations of a regularised solve depend on the other pixels.
    expect(largestDifference(pixel.abundances.data, inLine.data)).toBeLessThan(1e-4);
  });

  test('gives NaN and no error where no pixel is valid', async () => {
    const empty = { ...cube, data: new Float32Array(cube.data.length) };
    const result = await applyModel(empty, model);
    for (const { abundances, brightness, residual } of [result, createMapper(model).mapSync(empty)]) {
      for (const map of [abundances.data, brightness, residual]) expect(map.every(Number.isNaN)).toBe(true);
    }
    expect(codesOf(result.summary.warnings)).toEqual(['NO_VALID_PIXELS', ...codesOf(model.warnings)]);
  });
});

test('a large scene without a valid pixel gives NaN too, whole and in tiles', async () => {
  const empty = { data: new Uint8Array(300 * 200 * bands), width: 300, height: 200, bands };
  for (const result of [
    await applyModel(empty, fcls),
    await applyModel(asFile(empty), fcls, { memory: 4e6 }),
  ]) {
    expect(result.abundances.data.every(Number.isNaN)).toBe(true);
    expect(result.summary.scene.pixelsLeftOut.empty).toBe(60_000);
  }
});

test('the residual is that of a plain computation, from noisy pixels to exact ones', async () => {
  for (const snr of [15, 35, 55, 80, null]) {
    const { cube, endmembers } = await synthesizeScene({ width: 20, height: 20, bands: 223, snr });
    const { abundances, residual } = await estimateAbundances(cube, endmembers, { bandWeights: 'equal' });
    for (let pixel = 0; pixel < 400; pixel++) {
      let squares = 0;
      for (let band = 0; band < 223; band++) {
        let rest = cube.data[pixel * 223 + band];
        for (let m = 0; m < 5; m++)
          rest -= abundances.data[m * 400 + pixel] * endmembers.data[m * 223 + band];
        squares += rest ** 2;
      }
      const expected = Math.sqrt(squares / 223);
      expect(Math.abs(residual[pixel] - expected)).toBeLessThan(2e-3 * expected + 5e-7);
    }
  }
});

describe('into', () => {
  const mapper = createMapper(fcls);
  const expected = mapper.mapSync(cube);
  const pixels = width * height;

  test.each(['mapSync', 'map'])('gets the maps that it has, from %s', async (call) => {
    const into = { abundances: new Float32Array(4 * pixels), residual: new Float32Array(pixels) };
    const maps = await mapper[call](cube, into);
    expect(maps).toEqual({ abundances: expected.abundances, residual: expected.residual });
    expect(maps.abundances.data).toBe(into.abundances);
  });

  test.each([
    [{}, 'INVALID_OPTION', /into.abundances to be a Float32Array of 5400/],
    [{ abundances: new Float32Array(4 * pixels + 1) }, 'INVALID_OPTION', /of 5400/],
    [{ abundances: new Float64Array(4 * pixels) }, 'INVALID_OPTION', /Float32Array/],
    [{ abundances: cube.data.subarray(0, 4 * pixels) }, 'INVALID_OPTION', /same memory/],
    [
      { abundances: new Float32Array(4 * pixels), residuals: new Float32Array(pixels) },
      'UNKNOWN_OPTION',
      /residuals/,
    ],
  ])('%# is refused', (into, code, message) => {
    expect(() => mapper.mapSync(cube, into)).toThrow(refusal(code, message));
  });

  test('may be transferred while the pool maps', async () => {
    const into = { abundances: new Float32Array(4 * pixels) };
    const mapping = mapper.map(cube, into);
    structuredClone(into, { transfer: [into.abundances.buffer] });
    await expect(mapping).rejects.toEqual(refusal('BUFFER_DETACHED', /into.abundances/));
  });
});

describe("a camera's counts", () => {
  const image = (rows, valueAt) => ({
    width,
    height: rows,
    bands,
    data: Float32Array.from({ length: rows * width * bands }, (_, at) =>
      valueAt(Math.floor(at / bands) % width, at % bands, at),
    ),
  });
  const floor = (x, band) => 100 + ((7 * x + 3 * band) % 40);
  const span = (x, band) => 2000 + 30 * x + 10 * band;
  // The two rows of each reference differ, and their mean is right.
  const jitter = (at) => (at < width * bands ? 9 : -9);
  const dark = image(2, (x, band, at) => floor(x, band) + jitter(at));
  const white = image(2, (x, band, at) => floor(x, band) + span(x, band) - jitter(at));
  const counts = image(height, (x, band, at) => floor(x, band) + span(x, band) * cube.data[at]);
  const expected = createMapper(fcls).mapSync(cube).abundances.data;

  test.each(['bip', 'bil', 'bsq'])('are corrected column by column (%s)', async (interleave) => {
    const stored = remap(counts, counts, (x, y) => [x, y], interleave);
    for (const call of ['mapSync', 'map']) {
      const { abundances } = await createMapper(fcls, { white, dark })[call](stored);
      expect(largestDifference(abundances.data, expected)).toBeLessThan(1e-4);
    }
  });

  test('take a gain and an offset, after no-data is looked for', () => {
    const gain = Array.from({ length: bands }, (_, band) => 1e-4 * (1 + band));
    const stored = image(height, (_, band, at) => (cube.data[at] + 0.1) / gain[band]);
    paint(stored, { x: 0, y: 0 }, (band, value) => (band === 5 ? 65_535 : value));
    const { data } = createMapper(fcls, { gain, offset: -0.1, noData: 65_535 }).mapSync(stored).abundances;
    expect(
      largestDifference(
        data,
        expected.map((share, at) => (at % (width * height) ? share : Number.NaN)),
      ),
    ).toBeLessThan(1e-4);
  });

  test('of a dead element are left out, with a warning', () => {
    const mapper = createMapper(fcls, {
      dark,
      white: image(2, (x, band, at) => (x === 4 && band === 9 ? 0 : white.data[at])),
    });
    expect(mapper.warnings).toContainEqual(refusal('DEAD_REFERENCE', /bands 9 /));
    expect(largestDifference(mapper.mapSync(counts).abundances.data, expected)).toBeLessThan(0.02);
  });

  test('must suit the references', () => {
    const narrow = cut(counts, { x: 0, y: 0, width: 10, height: 1 });
    expect(() => createMapper(fcls, { white }).mapSync(narrow)).toThrow(
      refusal('INVALID_CUBE', /45 columns, but the cube has 10/),
    );
    expect(() => createMapper(fcls, { white: dark, dark: white })).toThrow(
      refusal('INVALID_OPTION', /exchanged/),
    );
    expect(() => createMapper(fcls, { white, gain: [1, 2] })).toThrow(refusal('BAND_MISMATCH', /bands/));
    expect(() => createMapper(fcls, { gian: 2 })).toThrow(refusal('UNKNOWN_OPTION', /gain/));
  });
});

test('a mapper follows the bands and units of each cube', async () => {
  const mapper = createMapper(fcls);
  const wavelengths = cube.wavelengths.map((nanometres) => nanometres + 9);
  const scaled = { ...cube, data: cube.data.map((value) => 1e4 * value), reflectanceScale: 1e4 };
  for (const [other, codes] of [
    [{ ...cube, wavelengths }, ['SPECTRA_RESAMPLED']],
    [scaled, ['SPECTRA_RESCALED']],
    [{ ...cube, badBands: [3] }, ['MODEL_BANDS_MISSING']],
    [{ ...cube, wavelengths: undefined }, []],
  ]) {
    expect(sameMaps(mapper.mapSync(other), await applyModel(other, fcls))).toBe(true);
    expect(codesOf(mapper.warnings)).toEqual(codes);
  }
  expect(
    sameMaps(createMapper(fcls, { wavelengths }).mapSync(cube), mapper.mapSync({ ...cube, wavelengths })),
  ).toBe(true);
  expect(() => mapper.mapSync({ data: new Uint8Array(5), width: 1, height: 1, bands: 5 })).toThrow(
    refusal('BAND_MISMATCH', /37 bands where 5/),
  );
  expect(() => mapper.mapSync({ ...cube, width: 44 })).toThrow(refusal('INVALID_CUBE', /samples/));
});
