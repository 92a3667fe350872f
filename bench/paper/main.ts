import { mkdirSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { machineSentence } from '../support/machine.js';
import { hasSharedData, outPath, sharedPath } from '../support/paths.js';
import { writeResults } from '../support/results.js';
import { compareOnSamson, varyLayersOnSamson } from './samson.js';
import { compareMethods, makeScenes, varyLayers, varyWeights } from './synthetic.js';

/** Reruns the paper's experiments, ten seeds each. `--figures FOLDER` says where the plots go. */
async function main(): Promise<void> {
  const { figures: folder = outPath('results') } = parseArgs({
    options: { figures: { type: 'string' } },
  }).values;
  if (!hasSharedData())
    throw new Error(`The Samson scene and the USGS library must be in ${sharedPath('data')}`);
  mkdirSync(folder, { recursive: true });

  const scenes = await makeScenes();
  const sections = [machineSentence()];
  const results: Record<string, unknown> = {};
  for (const experiment of [varyLayers, varyLayersOnSamson, varyWeights, compareMethods, compareOnSamson]) {
    const { title, markdown, figures, trials } = await experiment(scenes);
    sections.push(`## ${title}\n\n${markdown}`);
    console.log(`${sections.at(-1)}\n`);
    results[title] = trials;
    for (const [name, svg] of Object.entries(figures))
      writeFileSync(resolve(folder, `paper-${name}.svg`), svg);
  }
  console.log(
    `Every trial is in ${writeResults('paper', results, sections.join('\n\n'))}, and the plots in ${folder}`,
  );
}

main().catch((error: Error) => {
  console.error(error.message);
  process.exitCode = 1;
});
