import { Command } from 'commander';
import type { UnmixJob } from '../output/job.js';
import { runAndShow } from './closing.js';
import {
  addFlags,
  commonJob,
  example,
  FlagGroup,
  type Flags,
  localFlags,
  memoryFlags,
  outputFlags,
  precisionFlag,
  readFlags,
  SCENE_ARGUMENT,
  spectraFile,
  spectraFlags,
} from './flags.js';
import { number } from './parse.js';

const mainFlags = new FlagGroup('Unmixing:', [
  ['-m, --endmembers <n>', 'how many materials to find, 2 to 30; leave it out for a suggestion', number],
  ['--method <name>', 'default stvmlu', ['stvmlu', 'mlnmf', 'l12-nmf', 'l12-rnmf']],
  ['--no-refine', 'STVMLU as published, without the refinement stage'],
  ['--seed <n>', 'one seed gives one result (default 0)', number],
  precisionFlag,
]);

const solverFlags = new FlagGroup('Solver (defaults suit most scenes; summary.json lists those used):', [
  ['--layers <n>', 'the number of layers', number],
  ['--alpha <weight>', 'total variation', number],
  ['--lambda <weight>', 'L1/2 sparsity', number],
  ['--candidate-runs <n>', 'runs each of VCA and N-FINDR that supply the candidates', number],
  ['--mu <penalty>', "ADMM's first penalty", number],
  ['--rho <factor>', 'its growth an iteration', number],
  ['--mu-max <penalty>', 'its limit', number],
  ['--max-iterations <n>', 'stop after this many', number],
  ['--tolerance <change>', 'stop when the abundances move less', number],
]);

const libraryFlags = spectraFlags(
  'library',
  'Naming the materials:',
  'name each after its nearest spectrum here',
);
const candidateFlags = spectraFlags(
  'candidates',
  'Own candidates:',
  'spectra to use instead of VCA and N-FINDR',
);

export function addUnmixFlags(command: Command): Command {
  return addFlags(
    command,
    mainFlags,
    outputFlags,
    readFlags,
    libraryFlags,
    solverFlags,
    candidateFlags,
    memoryFlags,
  );
}

export function unmixJob(scene: string, flags: Flags): UnmixJob {
  return {
    task: 'unmix',
    ...commonJob(scene, flags),
    options: {
      ...mainFlags.pick(flags),
      ...solverFlags.pick(flags),
      ...memoryFlags.pick(flags),
    } as UnmixJob['options'],
    candidates: spectraFile('candidates', flags),
    library: spectraFile('library', flags),
  };
}

export function runCommand(): Command {
  const command = new Command('run')
    .summary("find a scene's materials and map them")
    .description("Find a scene's materials, and the share of each in every pixel.")
    .argument('<scene>', SCENE_ARGUMENT)
    .requiredOption('-o, --output <folder>', 'where to write the result');
  return addFlags(addUnmixFlags(command), localFlags)
    .addHelpText('after', example('run scene.hdr -m 4 -o result'))
    .action((scene: string, flags: Flags) => runAndShow(unmixJob(scene, flags), flags));
}
