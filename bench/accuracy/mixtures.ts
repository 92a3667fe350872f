import { type Cube, type Spectra, type SynthesisOptions, synthesizeScene } from 'hyperunmix';

export interface KnownScene {
  cube: Cube;
  endmembers: Spectra;
  abundances: Cube;
  scaling?: 'peak';
}

/** Gives the weights of one pixel's materials, of any sum. */
export type Layout = (count: number, random: Random) => (x: number, y: number) => number[];

export interface Random {
  uniform(): number;
  normal(): number;
}

const side = 64;

function randomFrom(seed: number): Random {
  let state = seed + 1;
  const uniform = (): number => {
    state = (state + 0x9e3779b9) | 0;
    const mixed = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
    return ((Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97) >>> 0) + 0.5) / 2 ** 32;
  };
  return { uniform, normal: () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform()) };
}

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
    const waves = 18;
    const wave = (): number[] => [
      0.18 * random.normal(),
      0.18 * random.normal(),
      2 * Math.PI * random.uniform(),
    ];
    const materials = Array.from({ length: count }, () => Array.from({ length: waves }, wave));
    const height = (own: number[][], x: number, y: number): number =>
      own.reduce((sum, [u, v, phase]) => sum + Math.cos(u * x + v * y + phase), 0) / Math.sqrt(waves / 2);
    return (x, y) => materials.map((own) => Math.exp(contrast * height(own, x, y)));
  };

/** The first material fills one patch of 3 × 3 pixels and is nowhere else. */
export const withRareMaterial =
  (others: Layout): Layout =>
  (count, random) => {
    const weightsAt = others(count - 1, random);
    const inPatch = (at: number): boolean => Math.abs(at - side / 3) < 1.5;
    return (x, y) => (inPatch(x) && inPatch(y) ? [1, ...Array(count - 1).fill(0)] : [0, ...weightsAt(x, y)]);
  };

/** The spectra that `synthesizeScene` would choose, mixed by another layout. */
export async function mixScene(layout: Layout, options: SynthesisOptions): Promise<KnownScene> {
  const { endmembers } = await synthesizeScene(options);
  const { count, bands } = endmembers;
  const random = randomFrom(options.seed ?? 0);
  const weightsAt = layout(count, random);
  const pixels = side * side;
  const maps = new Float32Array(count * pixels);
  const clean = new Float32Array(pixels * bands);
  for (let pixel = 0; pixel < pixels; pixel++) {
    const weights = weightsAt(pixel % side, Math.floor(pixel / side));
    const total = weights.reduce((a, b) => a + b);
    weights.forEach((weight, material) => {
      maps[material * pixels + pixel] = weight / total;
      for (let band = 0; band < bands; band++) {
        clean[pixel * bands + band] += (weight / total) * endmembers.data[material * bands + band];
      }
    });
  }
  const power = clean.reduce((sum, value) => sum + value * value, 0) / clean.length;
  const noise = Math.sqrt(power / 10 ** ((options.snr ?? Infinity) / 10));
  const size = { width: side, height: side };
  return {
    cube: { ...size, bands, data: clean.map((value) => value + noise * random.normal()) },
    endmembers,
    abundances: { ...size, bands: count, data: maps, interleave: 'bsq' },
  };
}
