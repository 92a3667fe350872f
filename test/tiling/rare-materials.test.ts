import { expect, test } from 'vitest';
import { evaluate, synthesizeScene, unmix } from '../../lib/index.js';
import { asFile, paint } from './support.js';

const [side, bands] = [1000, 20];
const { endmembers } = await synthesizeScene({ bands, endmembers: 4 });
const common = { data: endmembers.data.subarray(0, 3 * bands), count: 3, bands };
const synthesize = (options = {}) =>
  synthesizeScene({
    width: side,
    height: side,
    spectra: common,
    block: 16,
    blur: 9,
    purity: 1,
    snr: 35,
    ...options,
  });

const square = [{ x: 613, y: 407, width: 5, height: 5 }];
const scattered = Array.from({ length: 30 }, (_, index) => ({
  x: (index * 337 + 11) % side,
  y: 33 * index + 7,
}));

test.each([
  ['in one square', square, {}],
  ['scattered singly', scattered, {}],
  ['among a thousand corrupt pixels', square, { outliers: 0.001 }],
])(
  'a material of a few dozen pixels in a million is found: %s',
  async (_name, places, options) => {
    const { cube } = await synthesize(options);
    for (const place of places) paint(cube, place, (band) => endmembers.data[3 * bands + band]);
    const result = await unmix(asFile(cube), { endmembers: 4, memory: 12e6 });
    expect(result.summary.tiling.samplePixels).toBeLessThan(0.06 * side * side);

    const { materials } = await evaluate({ endmembers: result.endmembers }, { endmembers });
    expect(Math.max(...materials.map(({ sad }) => sad))).toBeLessThan(0.05);
    const map = result.abundances.data.subarray(materials[3].estimate * side * side);
    for (const { x, y } of places) expect(map[y * side + x]).toBeGreaterThan(0.8);
  },
  60_000,
);
