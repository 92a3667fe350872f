import {
  evaluate,
  type Spectra,
  type StvmluOptions,
  type SynthesisOptions,
  synthesizeScene,
  unmix,
} from 'hyperunmix';
import { fields, type KnownScene, type Layout, mixScene, scattered, withRareMaterial } from './mixtures.js';

/** A kind of generated scene: the paper's blocks at 30 dB, unless it says otherwise. */
export interface Case extends SynthesisOptions {
  name: string;
  layout?: Layout;
  /** How many more endmembers are asked for than the scene holds. */
  miscount?: number;
}

export interface Score {
  sad: number;
  rmse: number;
}

/** Each case is generated once for each of these, with other spectra and another layout every time. */
export const materialCounts = [4, 5, 6, 7, 8, 9];

const noiseLevels = [15, 20, 30, 50, null];
const atEachNoise = (name: string, options: Omit<Case, 'name'>): Case[] =>
  noiseLevels.map((snr) => ({ ...options, snr, name: `${name}, ${snr ? `${snr} dB` : 'no noise'}` }));

export const cases: Case[] = [
  ...atEachNoise('blocks', {}),
  ...atEachNoise('pure blocks', { purity: 1, block: 12, blur: 5 }),
  ...atEachNoise('no structure', { layout: scattered(0.8) }),
  { name: 'smooth fields, nearly pure', layout: fields(4) },
  { name: 'smooth fields, well mixed', layout: fields(1.5) },
  { name: 'shade', shade: 0.5 },
  { name: 'shade, pure blocks', shade: 0.5, purity: 1, block: 12, blur: 5 },
  { name: 'rare material', layout: withRareMaterial(fields(4)) },
  { name: 'rare material, no structure', layout: withRareMaterial(scattered(1)) },
  { name: '1% outliers', outliers: 0.01 },
  { name: '1% outliers, shade', outliers: 0.01, shade: 0.5 },
  { name: 'one too many', miscount: 1 },
  { name: 'one too many, shade', miscount: 1, shade: 0.5 },
  { name: 'one too few', miscount: -1 },
];

/** Each `draw` is another scene of the kind. */
export function generate(kind: Case, endmembers: number, spectra: Spectra, draw = 0): Promise<KnownScene> {
  const { name: _name, miscount: _miscount, layout, ...rest } = kind;
  const seed = 10_000 * draw + 100 * cases.indexOf(kind) + endmembers;
  const options = { snr: 30, ...rest, spectra, endmembers, seed };
  return layout ? mixScene(layout, options) : synthesizeScene(options);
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
