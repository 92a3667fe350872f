import type { Spectra, StvmluOptions } from 'hyperunmix';
import { markdownTable } from '../support/table.js';
import { cases, formatScore, generate, materialCounts, meanScore, type Score, scoreOn } from './cases.js';
import type { KnownScene } from './mixtures.js';
import { realScenes } from './real.js';

/** A variant's mean score on each group of scenes. */
export type Ablation = Record<string, Record<string, Score>>;

const variants: Record<string, Partial<StvmluOptions>> = {
  default: {},
  '`refine: false`': { refine: false },
  '`refine: false, alpha: 0`': { refine: false, alpha: 0 },
  '`refine: false, lambda: 0`': { refine: false, lambda: 0 },
  '`refine: false, layers: 1`': { refine: false, layers: 1 },
  "`geometry: 'facets'`": { geometry: 'facets' },
  "`geometry: 'pure-pixels'`": { geometry: 'pure-pixels' },
  "`brightness: 'free'`": { brightness: 'free' },
  "`brightness: 'fixed'`": { brightness: 'fixed' },
  '`robust: false`': { robust: false },
  '`restarts: 0`': { restarts: 0 },
  '`sparsityWeight: 0`': { sparsityWeight: 0 },
  '`pureSpread: 0`': { pureSpread: 0 },
  '`smoothing: 0`': { smoothing: 0 },
  '`tvWeight: 0`': { tvWeight: 0 },
  '`shrinkage: 0`': { shrinkage: 0 },
};

const realGroups = ['Samson', 'Jasper Ridge', 'HySU'];
const generatedGroups = ['blocks, 20 dB', 'no structure, 20 dB', 'shade', '1% outliers', '3% variety'];

async function loadGroups(library: Spectra): Promise<Record<string, KnownScene[]>> {
  const groups: Record<string, KnownScene[]> = {};
  for (const name of realGroups) groups[name] = [await realScenes[name]()];
  for (const kind of cases.filter(({ name }) => generatedGroups.includes(name))) {
    groups[kind.name] = await Promise.all(materialCounts.map((count) => generate(kind, count, library)));
  }
  return groups;
}

export async function ablate(library: Spectra): Promise<Ablation> {
  const groups = await loadGroups(library);
  const ablation: Ablation = {};
  for (const [variant, options] of Object.entries(variants)) {
    ablation[variant] = {};
    for (const [group, scenes] of Object.entries(groups)) {
      ablation[variant][group] = meanScore(await Promise.all(scenes.map((scene) => scoreOn(scene, options))));
    }
  }
  return ablation;
}

export function ablationReport(ablation: Ablation): string {
  const rows = Object.entries(ablation).map(([variant, scores]) => [
    variant,
    ...Object.values(scores).map(formatScore),
  ]);
  return markdownTable(['options', ...Object.keys(ablation.default)], rows);
}
