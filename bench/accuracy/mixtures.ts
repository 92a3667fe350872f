import type { Cube, Spectra } from 'hyperunmix';
import { type Random, smoothField } from './random.js';

export interface KnownScene {
  cube: Cube;
  endmembers: Spectra;
  abundances: Cube;
  scaling?: 'peak' | 'reference';
}

/** Gives the weights of one pixel's materials, of any sum. */
export type Layout = (count: number, random: Random) => (x: number, y: number) => number[];

/** No spatial structure: each pixel is drawn evenly from the mixtures up to that purity. */
export const scattered =
  (purity: number): Layout =>
  (count, random) =>
  () => {
    for (;;) {
      const weights = Array.from({ length: count }, () => -Math.log(random.uniform()));
      if (Math.max(...weights) <= purity * weights.reduce((a, b) => a + b)) return weights;
    }
  };

/** Smooth random fields, in which no material is ever wholly absent. The higher the contrast, the purer. */
export const fields =
  (contrast: number): Layout =>
  (count, random) => {
    const heights = Array.from({ length: count }, () => smoothField(0.18, random));
    return (x, y) => heights.map((height) => Math.exp(contrast * height(x, y)));
  };

/** Each of the first `rare` materials fills one patch of 3 × 3 pixels and is nowhere else. */
export const withRareMaterials =
  (others: Layout, rare = 1): Layout =>
  (count, random) => {
    const weightsAt = others(count - rare, random);
    return (x, y) => {
      const patches = Array.from({ length: rare }, (_, material) =>
        Number([x, y].every((at) => Math.abs(at - 21 - 12 * material) <= 1)),
      );
      return [...patches, ...(patches.includes(1) ? Array(count - rare).fill(0) : weightsAt(x, y))];
    };
  };

/** The same spectra mixed by another layout, without noise. */
export function remix(
  { cube, endmembers, abundances }: KnownScene,
  layout: Layout,
  random: Random,
): KnownScene {
  const { count, bands } = endmembers;
  const { width, height } = cube;
  const weightsAt = layout(count, random);
  const pixels = width * height;
  const maps = new Float32Array(count * pixels);
  const clean = new Float32Array(pixels * bands);
  for (let pixel = 0; pixel < pixels; pixel++) {
    const weights = weightsAt(pixel % width, Math.floor(pixel / width));
    const total = weights.reduce((a, b) => a + b);
    weights.forEach((weight, material) => {
      maps[material * pixels + pixel] = weight / total;
      for (let band = 0; band < bands; band++) {
        clean[pixel * bands + band] += (weight / total) * endmembers.data[material * bands + band];
      }
    });
  }
  return { cube: { ...cube, data: clean }, endmembers, abundances: { ...abundances, data: maps } };
}
