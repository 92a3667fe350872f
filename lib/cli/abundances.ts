import { Command } from 'commander';
import type { AbundancesJob, SpectraFile } from '../output/job.js';
import { runAndShow } from './closing.js';
import { requireFlag } from './failure.js';
import {
  addFlags,
  example,
  FlagGroup,
  type Flags,
  localFlags,
  memoryFlags,
  outputFlags,
  precisionFlag,
  spectraFile,
  spectraFlags,
} from './flags.js';
import { number } from './parse.js';
import { readFlags, SCENE_ARGUMENT } from './read-flags.js';
import { commonJob } from './scene-job.js';

const knownSpectraFlags = spectraFlags(
  'spectra',
  'Spectra:',
  'a CSV, ENVI library, MAT or NPY file (required)',
  '-s',
);

const solverFlags = new FlagGroup('Solver:', [
  [
    '--method <name>',
    'fcls (default) sums to one, nnls need not, scaled-nnls lets brightness vary',
    ['fcls', 'nnls', 'scaled-nnls'],
  ],
  ['--alpha <weight>', 'total variation, for smoother maps (default 0)', number],
  ['--lambda <weight>', 'L1/2 sparsity, for fewer materials a pixel (default 0)', number],
  ['--max-iterations <n>', 'with either weight: stop after this many', number],
  ['--tolerance <change>', 'with either weight: stop when the abundances move less', number],
  precisionFlag,
]);

export function addAbundancesFlags(command: Command): Command {
  return addFlags(command, knownSpectraFlags, solverFlags, outputFlags, readFlags, memoryFlags);
}

export function abundancesJob(scene: string, flags: Flags): AbundancesJob {
  requireFlag(flags.spectra, '--spectra <file>');
  return {
    task: 'abundances',
    ...commonJob(scene, flags),
    options: { ...solverFlags.pick(flags), ...memoryFlags.pick(flags) },
    spectra: spectraFile('spectra', flags) as SpectraFile,
  };
}

export function abundancesCommand(): Command {
  const command = new Command('abundances')
    .summary('map materials whose spectra are known')
    .description('Find the share of known spectra in every pixel. Spectra on other bands are resampled.')
    .argument('<scene>', SCENE_ARGUMENT)
    .requiredOption('-o, --output <folder>', 'where to write the result');
  return addFlags(addAbundancesFlags(command), localFlags)
    .addHelpText(
      'after',
      example(
        'abundances tuesday.tif -s monday/endmembers.csv -o tuesday',
        'abundances scene.hdr -s field.sli --spectra-select Grass,Soil,7 -o maps',
      ),
    )
    .action((scene: string, flags: Flags) => runAndShow(abundancesJob(scene, flags), flags));
}
