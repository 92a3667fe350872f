import { Command } from 'commander';
import type { SynthesisJob, SynthesisSummary } from '../output/synthetic.js';
import { shortNumber } from '../report/browser/payload.js';
import { dimensions } from '../report/wording.js';
import { synthesisOptions } from '../synthesize-scene.js';
import {
  addFlags,
  example,
  FlagGroup,
  type Flags,
  forceFlag,
  formatFlag,
  localFlags,
  size,
  spectraFiles,
  spectraFlags,
} from './flags.js';
import { pathsWritten } from './show-result.js';
import { print, printJson, withProgress } from './terminal.js';

const { width, height, ...sceneOptions } = synthesisOptions;
const sceneFlags = FlagGroup.of('Scene:', sceneOptions);
const sizeFlags = new FlagGroup('Scene:', [
  [
    '--size <WxH>',
    `the scene's width and height in pixels (default ${width.default}x${height.default})`,
    size,
  ],
]);

const givenSpectraFlags = spectraFlags(
  'spectra',
  'Your own spectra:',
  'a file of spectra to mix in place of the built-in ones; with -m, that many are chosen from it',
  '-s',
);
const outputFlags = new FlagGroup('Output:', [formatFlag('envi'), forceFlag]);

export async function synthesize(job: SynthesisJob, threads?: number): Promise<SynthesisSummary> {
  const { writeSynthetic } = await import('../output/synthetic.js');
  return withProgress((controls) => writeSynthetic(job, { ...controls, threads }));
}

async function synthesizeAndShow(flags: Flags): Promise<void> {
  const job = {
    output: flags.output,
    options: { ...flags.size, ...sceneFlags.pick(flags) },
    spectra: spectraFiles('spectra', flags),
    ...outputFlags.pick(flags),
  };
  const summary = await synthesize(job, flags.threads);
  if (flags.json) return printJson(summary);
  print(
    `Made ${dimensions(summary.scene)}, with noise of ${shortNumber(summary.noise)}, from`,
    ...summary.materials.map(({ name }) => `  ${name}`),
    '',
    ...pathsWritten(job.output, summary.files),
  );
}

export function synthCommand(): Command {
  const command = new Command('synth')
    .summary('make a scene whose answer is known')
    .description('Make a scene of blurred blocks, and write it with its true spectra and abundances.')
    .requiredOption('-o, --output <folder>', 'the folder for the scene and its truth');
  return addFlags(command, sceneFlags, sizeFlags, givenSpectraFlags, outputFlags, localFlags)
    .addHelpText(
      'after',
      example(
        'synth -m 4 --size 200x100 --snr 30 -o truth',
        'run truth/scene.hdr -m 4 -o result',
        'evaluate result truth',
      ),
    )
    .action(synthesizeAndShow);
}
