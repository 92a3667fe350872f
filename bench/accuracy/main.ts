// Accuracy on generated and public scenes. Words choose among the parts below, and an integer draws other scenes.
// Exits with 1 if the default ends clearly worse than the paper's algorithm anywhere.
import type { Spectra } from 'hyperunmix';
import { readSpectra } from 'hyperunmix/io';
import { hasSharedData, sharedPath } from '../support/paths.js';
import { writeResults } from '../support/results.js';
import { ablate, ablationReport } from './ablation.js';
import { countMaterials, countReport } from './count.js';
import { compareOnFamily, familyReport, isClearlyWorse } from './family.js';
import { judgeWarnings, trustReport } from './trust.js';

type Part = (library: Spectra, draw: number) => Promise<{ results: unknown; report: string }>;

const parts: Record<string, Part> = {
  async family(library, draw) {
    const results = await compareOnFamily(library, draw);
    if (results.some(isClearlyWorse)) process.exitCode = 1;
    return { results, report: `## Generated scenes\n\n${familyReport(results)}` };
  },
  async ablation(library) {
    const results = await ablate(library);
    return { results, report: `## Ablation\n\n${ablationReport(results)}` };
  },
  async count(library, draw) {
    const results = await countMaterials(library, draw);
    return { results, report: `## The number of materials\n\n${countReport(results)}` };
  },
  async trust(library, draw) {
    const results = await judgeWarnings(library, draw);
    return { results, report: `## Warnings\n\n${trustReport(results)}` };
  },
};

async function main(words: string[]): Promise<void> {
  const draw = words.find((word) => /^\d+$/.test(word));
  const chosen = words.filter((word) => word !== draw);
  const unknown = chosen.find((word) => !Object.hasOwn(parts, word));
  if (unknown)
    throw new Error(`There is no part '${unknown}'; choose among ${Object.keys(parts).join(', ')}`);
  if (!hasSharedData()) throw new Error(`This benchmark needs the public scenes in ${sharedPath('data')}`);
  const library = await readSpectra(sharedPath('data', 'usgs/USGS_1995_Library.mat'));
  for (const name of chosen.length > 0 ? chosen : Object.keys(parts)) {
    const { results, report } = await parts[name](library, Number(draw ?? 0));
    console.log(`${report}\n`);
    writeResults(`accuracy-${name}`, results, report);
  }
}

main(process.argv.slice(2)).catch((error: Error) => {
  console.error(error.message);
  process.exitCode = 1;
});
