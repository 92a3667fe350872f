import { type Cube, type Evaluation, evaluate, type Spectra, type UnmixOptions, unmix } from 'hyperunmix';

export const seeds: readonly number[] = Array.from({ length: 10 }, (_, seed) => seed);

export interface KnownScene {
  cube: Cube;
  endmembers: Spectra;
  abundances: Cube;
  scaling: Evaluation['scaling'];
}

type Without<Options, Name extends PropertyKey> = Options extends unknown ? Omit<Options, Name> : never;

export type Setting = Without<UnmixOptions, 'endmembers'>;

export interface Trial {
  sad: number;
  rmse: number;
  /** In the reference's order. */
  materialSads: number[];
}

export interface Contender {
  name: string;
  setting: Setting;
}

/** The paper's four, in the order of its table. */
export const paperMethods: readonly Contender[] = [
  { name: 'STVMLU', setting: { refine: false } },
  { name: 'MLNMF', setting: { method: 'mlnmf' } },
  { name: 'L1/2-RNMF', setting: { method: 'l12-rnmf' } },
  { name: 'L1/2-NMF', setting: { method: 'l12-nmf' } },
];

export const refined: Contender = { name: 'The default', setting: {} };

export async function solve(scene: KnownScene, setting: Setting, seed: number) {
  const result = await unmix(scene.cube, { ...setting, endmembers: scene.endmembers.count, seed });
  return { result, scores: await evaluate(result, scene, { scaling: scene.scaling }) };
}

/** One trial a scene, each with its position as the seed. */
export async function runTrials(scenes: readonly KnownScene[], setting: Setting): Promise<Trial[]> {
  const trials: Trial[] = [];
  for (const [seed, scene] of scenes.entries()) {
    const { sad = Number.NaN, rmse = Number.NaN, materials } = (await solve(scene, setting, seed)).scores;
    trials.push({ sad, rmse, materialSads: materials.map((material) => material.sad ?? Number.NaN) });
  }
  return trials;
}

export const mean = (values: readonly number[]): number =>
  values.reduce((sum, value) => sum + value) / values.length;

export function meanAndDeviation(values: readonly number[]): string {
  const centre = mean(values);
  const variance = values.reduce((sum, value) => sum + (value - centre) ** 2, 0) / (values.length - 1);
  return `${centre.toFixed(4)} ± ${Math.sqrt(variance).toFixed(4)}`;
}

export const measures = ['sad', 'rmse'] as const;
export type Measure = (typeof measures)[number];

export const valuesOf = (trials: readonly Trial[], measure: Measure): number[] =>
  trials.map((trial) => trial[measure]);

export const scoreCells = (trials: readonly Trial[]): string[] =>
  measures.map((measure) => meanAndDeviation(valuesOf(trials, measure)));

/** What an experiment hands in. */
export interface Findings {
  title: string;
  markdown: string;
  /** SVG by name. */
  figures: Record<string, string>;
  trials: unknown;
}
