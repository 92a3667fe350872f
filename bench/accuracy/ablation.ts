import { estimateAbundances, type Spectra, type StvmluOptions } from 'hyperunmix';
import { readCube, readSpectra } from 'hyperunmix/io';
import { sharedPath } from '../support/paths.js';
import { loadJasper, loadSamson } from '../support/scenes.js';
import { markdownTable } from '../support/table.js';
import { cases, formatScore, generate, materialCounts, meanScore, type Score, scoreOn } from './cases.js';
import type { KnownScene } from './mixtures.js';

/** A variant's mean score on each group of scenes. */
export type Ablation = Record<string, Record<string, Score>>;

const variants: Record<string, Partial<StvmluOptions>> = {
  default: {},
  '`refine: false`': { refine: false },
  '`refine: false, alpha: 0`': { refine: false, alpha: 0 },
  '`refine: false, lambda: 0`': { refine: false, lambda: 0 },
  '`refine: false, layers: 1`': { refine: false, layers: 1 },
  '`maxIterations: 1`': { maxIterations: 1 },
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

const generatedGroups = ['blocks, 20 dB', 'no structure, 20 dB', 'shade', '1% outliers'];

/** Five small targets on grass (DLR HySU, Cerra et al. 2021). The maps are FCLS with the published spectra. */
async function loadHysu(): Promise<KnownScene> {
  const cube = await readCube(sharedPath('data', 'hysu/All.tif'));
  const { data, bands } = await readSpectra(sharedPath('data', 'hysu/DLR_HySU_HS_library_ASCII.txt'));
  // The library lists one spectrum twice.
  const distinct = [0, 1, 2, 3, 4, 6].flatMap((row) =>
    Array.from(data.subarray(row * bands, (row + 1) * bands)),
  );
  const endmembers = { data: Float64Array.from(distinct), count: 6, bands };
  const { abundances } = await estimateAbundances({ ...cube, reflectanceScale: undefined }, endmembers);
  return { cube, endmembers, abundances };
}

async function loadGroups(library: Spectra): Promise<Record<string, KnownScene[]>> {
  const groups: Record<string, KnownScene[]> = {
    Samson: [{ ...(await loadSamson()), scaling: 'peak' }],
    Jasper: [{ ...(await loadJasper()), scaling: 'peak' }],
    HySU: [await loadHysu()],
  };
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
