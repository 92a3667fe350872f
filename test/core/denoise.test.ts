import { describe, expect, it } from 'vitest';
import { denoiseTV } from '../../lib/index';
import { largestDifference } from '../support/scenes';

describe('denoiseTV', () => {
  const [width, height] = [12, 5];
  const step = (low, high) => Array.from({ length: width * height }, (_, p) => (p % width < 4 ? low : high));
  const exact = { precision: 'double', tolerance: 1e-12, maxIterations: 50_000 };

  it('moves each side of a step by weight × edge / area, band by band, in the input units', async () => {
    const levels = [1, 2, 3, 4, 5].map((band) => [0, 1000 * band]);
    const data = Int16Array.from(levels.flatMap(([low, high]) => step(low, high)));
    const result = await denoiseTV(
      { data, width, height, bands: 5, interleave: 'bsq' },
      { weight: 400, ...exact },
    );
    const expected = levels.flatMap(([low, high]) => step(low + 400 / 4, high - 400 / 8));
    expect(largestDifference(result.data, expected)).toBeLessThan(1e-4);
  });

  it('has no edge across pixels left out, and marks them NaN', async () => {
    const data = Float64Array.from(step(1, 5), (value, p) => (p % width === 4 ? Number.NaN : value));
    const result = await denoiseTV({ data, width, height, bands: 1 }, { weight: 10, ...exact });
    expect(largestDifference(result.data, data)).toBeLessThan(1e-9);
  });

  it('changes nothing at weight 0, and gives the mean at a great weight', async () => {
    const cube = { data: Float32Array.from(step(-1, 2)), width, height, bands: 1 };
    expect(largestDifference((await denoiseTV(cube, { weight: 0 })).data, cube.data)).toBeLessThan(1e-6);
    expect(largestDifference((await denoiseTV(cube, { weight: 100 })).data, step(1, 1))).toBeLessThan(1e-3);
  });
});
