import { Command } from 'commander';
import type { UnmixJob } from '../output/job.js';
import { runAndShow } from './closing.js';
import { requireFlag } from './failure.js';
import {
  addFlags,
  example,
  type Flags,
  localFlags,
  memoryFlags,
  outputFlags,
  spectraFile,
  spectraFlags,
} from './flags.js';
import { readFlags, SCENE_ARGUMENT } from './read-flags.js';
import { commonJob } from './scene-job.js';
import { suggestCount } from './suggest.js';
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
    .option('-o, --output <folder>', 'where to write the result (required)');
  return addFlags(addUnmixFlags(command), localFlags)
    .addHelpText(
      'after',
      example(
        'run scene.hdr -m 4 -o result',
        'run scene.tif -m 6 -o result --library field.csv --format envi',
        'run scene.hdr',
      ),
    )
    .action((scene: string, flags: Flags) => {
      if (flags.endmembers === undefined) return suggestCount(scene, flags);
      requireFlag(flags.output, '--output <folder>');
      return runAndShow(unmixJob(scene, flags), flags);
    });
}
