import { Command } from 'commander';
import type { SynthesisJob, SynthesisSummary } from '../output/synthetic.js';
import { shortNumber } from '../report/browser/payload.js';
import { dimensions } from '../report/wording.js';
import {
  addFlags,
  example,
  FlagGroup,
  type Flags,
  forceFlag,
  formatFlag,
  localFlags,
  precisionFlag,
  spectraFiles,
  spectraFlags,
} from './flags.js';
import { withProgress } from './interrupt.js';
import { number, size } from './parse.js';
import { pathsWritten } from './show-result.js';
import { print, printJson } from './terminal.js';

const sceneFlags = new FlagGroup('Scene:', [
  ['-m, --endmembers <n>', 'how many materials (default 5, or all of --spectra)', number],
  ['--size <WxH>', 'in pixels (default 64x64)', size],
  ['--bands <n>', 'of the built-in spectra (default 224)', number],
  ['--block <pixels>', 'the side of a block of one material (default 8)', number],
  ['--blur <pixels>', 'the side of the blur that mixes them (default block + 1)', number],
  ['--purity <share>', 'purer pixels become an even mixture (default 0.8)', number],
  [
    '--snr <dB>',
    'signal to noise, or none (default 20)',
    (text) => (text === 'none' ? Infinity : number(text)),
  ],
  ['--shade <depth>', 'brightness varies from 1 - depth to 1 (default 0)', number],
  ['--outliers <share>', 'pixels replaced by random values (default 0)', number],
  ['--seed <n>', 'one seed gives one scene (default 0)', number],
  precisionFlag,
]);

const givenSpectraFlags = spectraFlags(
  'spectra',
  'Own spectra:',
  'use these, or a choice of -m of them',
  '-s',
);
const outputFlags = new FlagGroup('Output:', [formatFlag('envi'), forceFlag]);

export async function synthesize(job: SynthesisJob, threads?: number): Promise<SynthesisSummary> {
  const { writeSynthetic } = await import('../output/synthetic.js');
  return withProgress((controls) => writeSynthetic(job, { ...controls, threads }));
}

async function synthesizeAndShow(flags: Flags): Promise<void> {
  const { size: sides, ...options } = sceneFlags.pick(flags);
  const job = {
    output: flags.output,
    options: { ...sides, ...options },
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
    .requiredOption('-o, --output <folder>', 'where to write them');
  return addFlags(command, sceneFlags, givenSpectraFlags, outputFlags, localFlags)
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
