import { expect, test } from 'vitest';
import { axes, copySamples, denseView, movedTo, volume } from '../../lib/internal/geometry';
import { copyOwnSamples } from '../../lib/io/cube/gather';

const whole = { height: 70, width: 101, bands: 45 };
const part = { height: 67, width: 99, bands: 41 };
const orders = ['012', '021', '102', '120', '201', '210'].map((order) =>
  [...order].map((axis) => axes[axis]),
);

test.each([Uint8Array, Int16Array, Float32Array, Float64Array])(
  'the pool crops, transposes and reverses %o as the plain loop does',
  async (Samples) => {
    const data = new Samples(volume(whole)).map((_, i) => i % 32749);
    for (const [index, order] of orders.entries()) {
      const origin = { height: 0, width: 0, bands: 0 };
      const from = movedTo(denseView(data, whole, order), origin, {
        height: 2,
        width: 1,
        bands: index % 2 ? 43 : 3,
      });
      if (index % 2) from.strides.bands *= -1;
      const [ours, plain] = [0, 1].map(() =>
        denseView(new Samples(volume(part)), part, orders[(2 * index) % 6]),
      );
      await copyOwnSamples(from, ours, part);
      await copySamples(from, plain, part);
      expect(Buffer.from(ours.data.buffer).equals(Buffer.from(plain.data.buffer)), order.join()).toBe(true);
    }
  },
);
