import type { Command } from 'commander';
import { precision, seed } from '../internal/options.js';
import { bandOptions } from '../methods/bands.js';
import { blindOptions, optionsByBlindMethod } from '../methods/blind.js';
import { refinementOptions } from '../methods/refinement.js';
import { stvmluOptions } from '../methods/stvmlu.js';
import type { UnmixJob } from '../output/job.js';
import { requireFlag } from './failure.js';
import { FlagGroup, type Flags, spectraFiles, spectraFlags } from './flags.js';
import { runTask, type SceneTask, sceneCommand } from './scene-job.js';
import { suggestCount } from './suggest.js';

const main = { ...blindOptions, refine: stvmluOptions.refine, seed, precision };
const refinement = { ...refinementOptions, ...bandOptions };

const mainFlags = FlagGroup.of('Unmixing:', main);
const refinementFlags = FlagGroup.of('Refinement (auto is derived from the scene):', refinement);
const solverFlags = FlagGroup.byMethod('Solver (summary.json lists the values used):', optionsByBlindMethod, {
  ...main,
  ...refinement,
});

export const unmixTask: SceneTask = {
  name: 'run',
  summary: "find a scene's materials and map them",
  description:
    "Find a scene's materials, and the share of each in every pixel. Without -m, suggest how many there are.",
  examples: [
    'run scene.hdr -m 4 -o result',
    'run scene.tif -m 6 -o result --library field.csv --format envi',
    'run scene.hdr',
  ],
  flags: [mainFlags],
  furtherFlags: [
    spectraFlags('library', 'Naming the materials:', 'name each after its nearest spectrum here'),
    spectraFlags('known', 'Known materials:', refinementOptions.known.help),
    refinementFlags,
    solverFlags,
    spectraFlags('candidates', 'Own candidates:', stvmluOptions.candidates.help),
  ],
  jobFor(common, flags): UnmixJob {
    requireFlag(flags.endmembers, '--endmembers <n>');
    const options = {
      ...mainFlags.pick(flags),
      ...refinementFlags.pick(flags),
      ...solverFlags.pick(flags),
      ...common.options,
    };
    return {
      task: 'unmix',
      ...common,
      options: options as UnmixJob['options'],
      candidates: spectraFiles('candidates', flags),
      known: spectraFiles('known', flags),
      library: spectraFiles('library', flags),
    };
  },
};

export function runCommand(): Command {
  return sceneCommand(unmixTask).action((scene: string, flags: Flags) =>
    flags.endmembers === undefined ? suggestCount(scene, flags) : runTask(unmixTask, scene, flags),
  );
}
