// Mean SAD / abundance RMSE of the refinement against its own start, and with each of its parts taken out.
// An integer argument draws another family. Exits with 1 if it ends clearly worse than it began anywhere.
import { readSpectra } from 'hyperunmix/io';
import { hasSharedData, sharedPath } from '../support/paths.js';
import { writeResults } from '../support/results.js';
import { ablate, ablationReport } from './ablation.js';
import { compareOnFamily, familyReport, isClearlyWorse } from './family.js';

async function main(): Promise<void> {
  if (!hasSharedData()) throw new Error(`This benchmark needs the public scenes in ${sharedPath('data')}`);
  const library = await readSpectra(sharedPath('data', 'usgs/USGS_1995_Library.mat'));
  const family = await compareOnFamily(library, Number(process.argv[2] ?? 0));
  const ablation = await ablate(library);
  const report = `## Generated scenes\n\n${familyReport(family)}\n\n## Ablation\n\n${ablationReport(ablation)}`;
  console.log(report);
  writeResults('accuracy', { family, ablation }, report);
  if (family.some(isClearlyWorse)) process.exitCode = 1;
}

main().catch((error: Error) => {
  console.error(error.message);
  process.exitCode = 1;
});
