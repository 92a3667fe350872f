import {
  evaluate,
  type Spectra,
  type StvmluOptions,
  type SynthesisOptions,
  synthesizeScene,
  unmix,
} from 'hyperunmix';
import {
  darkMaterial,
  type Fault,
  noisyBands,
  rootMeanSquare,
  shotNoise,
  stripes,
  variety,
  whiteNoise,
} from './faults.js';
import { fields, type KnownScene, type Layout, remix, scattered, withRareMaterials } from './mixtures.js';
import { randomFrom } from './random.js';

/** A kind of generated scene: the paper's blocks at 30 dB, unless it says otherwise. */
export interface Case extends SynthesisOptions {
  name: string;
  layout?: Layout;
  fault?: Fault;
  /** How many more endmembers are asked for than the scene holds. */
  miscount?: number;
}

export interface Score {
  sad: number;
  rmse: number;
}

/** Each case is generated once for each of these, with other spectra and another layout every time. */
export const materialCounts = [4, 5, 6, 7, 8, 9];

export const pureBlocks = { purity: 1, block: 12, blur: 5 };

export const faults: Record<string, Fault> = {
  'noisy bands': noisyBands,
  'shot noise': shotNoise,
  stripes,
  '3% variety': variety(0.03),
  'dark material': darkMaterial,
};

const noiseLevels = [15, 20, 30, 50, null];
const atEachNoise = (name: string, options: Omit<Case, 'name'>): Case[] =>
  noiseLevels.map((snr) => ({ ...options, snr, name: `${name}, ${snr ? `${snr} dB` : 'no noise'}` }));

export const cases: Case[] = [
  ...atEachNoise('blocks', {}),
  ...atEachNoise('pure blocks', pureBlocks),
  ...atEachNoise('no structure', { layout: scattered(0.8) }),
  { name: 'smooth fields, nearly pure', layout: fields(4) },
  { name: 'smooth fields, well mixed', layout: fields(1.5) },
  { name: 'shade', shade: 0.5 },
  { name: 'shade, pure blocks', shade: 0.5, ...pureBlocks },
  { name: 'rare material', layout: withRareMaterials(fields(4)) },
  { name: 'rare material, no structure', layout: withRareMaterials(scattered(1)) },
  { name: '1% outliers', outliers: 0.01 },
  { name: '1% outliers, shade', outliers: 0.01, shade: 0.5 },
  { name: 'one too many', miscount: 1 },
  { name: 'one too many, shade', miscount: 1, shade: 0.5 },
  { name: 'one too few', miscount: -1 },
  ...Object.entries(faults).flatMap(([name, fault]) => [
    { name, fault },
    { name: `${name}, pure blocks`, fault, ...pureBlocks },
  ]),
  { name: 'two rare materials not asked for', layout: withRareMaterials(fields(4), 2), miscount: -2 },
];

/** Each `draw` is another scene of the kind. */
export function generate(kind: Case, endmembers: number, spectra: Spectra, draw = 0): Promise<KnownScene> {
  return generateFrom(10_000 * draw + 100 * cases.indexOf(kind) + endmembers, kind, endmembers, spectra);
}

export async function generateFrom(
  seed: number,
  kind: Case,
  endmembers: number,
  spectra: Spectra,
): Promise<KnownScene> {
  const { name: _name, miscount: _miscount, layout, fault, snr = 30, ...rest } = kind;
  const options = { ...rest, spectra, endmembers, seed };
  if (!layout && !fault) return synthesizeScene({ ...options, snr });
  const random = randomFrom(seed);
  const blocks = await synthesizeScene({ ...options, snr: null });
  const clean = layout ? remix(blocks, layout, random) : blocks;
  const noise = rootMeanSquare(clean.cube.data) * 10 ** (-(snr ?? Infinity) / 20);
  return (fault ?? whiteNoise)(clean, noise, random);
}

export async function scoreOn(
  scene: KnownScene,
  options: Partial<StvmluOptions>,
  miscount = 0,
): Promise<Score> {
  const result = await unmix(scene.cube, { ...options, endmembers: scene.endmembers.count + miscount });
  const { endmembers, abundances, scaling } = scene;
  return (await evaluate(result, { endmembers, abundances }, { scaling })) as Score;
}

export function meanScore(scores: Score[]): Score {
  const mean = (name: keyof Score): number =>
    scores.reduce((sum, score) => sum + score[name], 0) / scores.length;
  return { sad: mean('sad'), rmse: mean('rmse') };
}

export const formatScore = ({ sad, rmse }: Score): string => `${sad.toFixed(3)} / ${rmse.toFixed(3)}`;
