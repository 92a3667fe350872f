import fc from 'fast-check';
import { expect, test } from 'vitest';
import { denseView } from '../../lib/internal/geometry';
import { Selection } from '../../lib/io/cube/selection';
import { stackBands } from '../../lib/io/cube/stack';
import { arrayTypes, listed, pixelsOf, place } from './support';

const size = { width: 4, height: 3, bands: 5 };
const letters = { height: 'y', width: 'x', bands: 'b' };

function rasterOf(order, sampleType, metadata, value = place) {
  const read = async ({ start, size }) => {
    const inBox = (y, x, b) => value(start.height + y, start.width + x, start.bands + b);
    const values = listed(size, order.map((axis) => letters[axis]).join(''), inBox);
    return denseView(arrayTypes[sampleType].from(values), size, order);
  };
  return { format: 'hdf5', files: ['made'], size, sampleType, order, metadata, streams: true, read };
}

test('any bands of any rasters stack to their own values', async () => {
  const raster = fc.record({
    order: fc.shuffledSubarray(Object.keys(letters), { minLength: 3 }),
    type: fc.constantFrom('uint8', 'int16', 'float32'),
    noData: fc.constantFrom(undefined, 12, 63),
    gain: fc.constantFrom(1, 2),
  });
  const bands = fc.oneof(fc.array(fc.nat(4), { minLength: 1, maxLength: 5 }), fc.constant([4, 3, 2, 1]));
  const picks = fc.array(fc.tuple(fc.nat(1), bands), { minLength: 1, maxLength: 3 });
  const check = async (kinds, picks, x, y) => {
    const rasters = kinds.map(({ order, type, noData, gain }) =>
      rasterOf(order, type, { noData, gains: [gain], offsets: [1] }),
    );
    const stack = stackBands(picks.map(([at, bands]) => ({ raster: rasters[at], bands })));
    const cube = await new Selection(stack, {}).read({ x, y, width: 4 - x, height: 3 - y });
    const origins = picks.flatMap(([at, bands]) => bands.map((band) => ({ ...kinds[at], band })));
    const value = (row, column, b) => {
      const stored = place(y + row, x + column, origins[b].band);
      return stored === origins[b].noData ? Number.NaN : stored * origins[b].gain + 1;
    };
    expect(pixelsOf(cube)).toEqual(listed({ ...cube, bands: origins.length }, 'bip', value));
  };
  await fc.assert(fc.asyncProperty(fc.tuple(raster, raster), picks, fc.nat(3), fc.nat(2), check), {
    seed: 5,
    numRuns: 200,
  });
});

test.each([
  ['int16', { noData: 1, fillValues: [2, 1e9] }, 1, [1, 1, 3, 4, 5]],
  ['uint8', { validRange: [2, 4] }, 0, [0, 2, 3, 4, 0]],
  ['uint8', { validRange: [-Infinity, 4] }, 255, [1, 2, 3, 4, 255]],
  ['float32', { validRange: [2, Infinity] }, undefined, [Number.NaN, 2, 3, 4, 5]],
  ['uint8', { noData: -9999, fillValues: [3], validRange: [0, 255] }, 3, [1, 2, 3, 4, 5]],
])('%s with %o has one mark for what is missing', async (type, metadata, noData, pixel) => {
  const cube = await new Selection(rasterOf(Object.keys(letters), type, metadata), {}).read();
  expect([cube.noData, [...cube.data.subarray(0, 5)]]).toEqual([noData, pixel]);
});

test("a reader's own array reaches the caller where nothing has to change", async () => {
  const raster = rasterOf(['height', 'bands', 'width'], 'int16', { noData: 1, gains: [0.5] });
  const view = await raster.read({ start: { height: 0, width: 0, bands: 0 }, size });
  const cube = await new Selection({ ...raster, read: async () => view }, {}).read();
  expect(cube.data).toBe(view.data);
  expect(cube.interleave).toBe('bil');
});
