import { Command } from 'commander';
import type { UnmixJob } from '../output/job.js';
import { runAndShow } from './closing.js';
import {
  addFlags,
  commonJob,
  example,
  type Flags,
  localFlags,
  memoryFlags,
  outputFlags,
  readFlags,
  SCENE_ARGUMENT,
  spectraFile,
  spectraFlags,
} from './flags.js';
import { mainFlags, refinementFlags, solverFlags } from './unmix-flags.js';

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
    refinementFlags,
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
      ...refinementFlags.pick(flags),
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
