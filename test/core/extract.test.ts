import { describe, expect, it } from 'vitest';
import { extractEndmembers } from '../../lib/index';
import { mixedScene, randomSource, rowOf, worstAngle } from '../support/scenes';

describe.each(['vca', 'nfindr'])('extractEndmembers by %s', (method) => {
  const pixelsOf = ({ positions }, width) => positions.map(({ x, y }) => y * width + x);

  it('finds exactly the pure pixels, and returns them as stored', async () => {
    const { cube, sites } = mixedScene({ count: 5, noise: 0 });
    const found = await extractEndmembers(cube, { endmembers: 5, method });
    expect(pixelsOf(found, 23).toSorted((a, b) => a - b)).toEqual(sites);
    for (const [m, pixel] of pixelsOf(found, 23).entries()) {
      expect(rowOf(found.endmembers, m)).toEqual(rowOf(cube, pixel));
    }
  });

  it('never picks a masked pixel', async () => {
    const { cube, sites } = mixedScene({ noise: 0 });
    const mask = Uint8Array.from({ length: 391 }, (_, p) => Number(!sites.includes(p)));
    const found = await extractEndmembers({ ...cube, mask }, { endmembers: 3, method });
    expect(pixelsOf(found, 23).map((pixel) => mask[pixel])).toEqual([1, 1, 1]);
  });

  it('passes over corrupt pixels', async () => {
    const { cube, spectra } = mixedScene({ width: 50, height: 40, bands: 60 });
    const random = randomSource(3);
    for (let p = 7; p < 2000; p += 100)
      for (let b = 0; b < 60; b++) cube.data[p * 60 + b] = 2 * random.uniform();
    const found = await extractEndmembers(cube, { endmembers: 3, method });
    expect(worstAngle(spectra, found.endmembers)).toBeLessThan(0.03);
  });
});
