// The commands that find a scene's materials: the default, and the paper's algorithm.
import type { Command } from 'commander';
import { refine, refinementOptions, stvmluOptions } from '../internal/methods/blind.js';
import { blindOptions, optionsByBlindMethod } from '../internal/methods/index.js';
import { precision, seed } from '../internal/options.js';
import type { UnmixJob } from '../output/job.js';
import { requireFlag } from './failure.js';
import { FlagGroup, type Flags, pickFlags, pickFromFlags, spectraFiles, spectraFlags } from './flags.js';
import { runTask, type SceneTask, sceneCommand } from './scene-job.js';
import { manyScenes } from './scenes.js';
import { suggestCount } from './suggest.js';

/** Its flag turns it off, so this follows "do not". */
const refineHelp = 'use the default method; run STVMLU as it was published instead';
const main = { ...blindOptions, refine: { ...refine, help: refineHelp }, seed, precision };
const { method: _, ...ofPaper } = { ...blindOptions, ...stvmluOptions };

const mainFlags = FlagGroup.of('Unmixing:', main);
const refinementFlags = FlagGroup.of(
  'The default method (auto means that the value is derived from the scene):',
  refinementOptions,
);
const solverFlags = FlagGroup.byMethod('Solver (summary.json lists the values used):', optionsByBlindMethod, {
  ...main,
  ...refinementOptions,
});
const paperFlags = FlagGroup.of('STVMLU:', ofPaper);
const libraryFlags = spectraFlags(
  'library',
  'Naming the materials:',
  'a file of spectra; each material is named after the one that it is most like',
);
const searchFlags = [
  spectraFlags(
    'start',
    'Where the search starts:',
    'a file of spectra for the search to start from, or the method that finds such spectra in the scene: nfindr (the default) or vca',
  ),
  spectraFlags('candidates', 'Your own candidate spectra:', stvmluOptions.candidates.help),
];

function jobWith(optionsOf: (flags: Flags) => object): SceneTask['jobFor'] {
  return (common, flags): UnmixJob => {
    requireFlag(flags.endmembers, '--endmembers <n>');
    const search = ['vca', 'nfindr'].find((name) => name === flags.start?.at(-1));
    return {
      task: 'unmix',
      ...common,
      options: {
        ...optionsOf(flags),
        ...(search && { start: search }),
        ...common.options,
      } as UnmixJob['options'],
      start: search ? undefined : spectraFiles('start', flags),
      candidates: spectraFiles('candidates', flags),
      known: spectraFiles('known', flags),
      library: spectraFiles('library', flags),
      ...pickFromFlags.pick(flags),
    };
  };
}

export const unmixTask: SceneTask = {
  name: 'run',
  summary: "find a scene's materials and map them",
  description:
    "Find a scene's materials, and the share of each in every pixel. Without -m, the command only suggests how many materials there are.",
  examples: [
    'run scene.hdr -m 4 -o result',
    'run scene.tif -m 6 -o result --library field.csv --format envi',
    'run scene.hdr -m 4 --pick Water=12,30,5,5 -o result',
    'run june.tif july.tif -m 5 --zones fields.geojson -o summer',
    'run scene.hdr',
  ],
  flags: [mainFlags],
  furtherFlags: [
    pickFlags,
    pickFromFlags,
    libraryFlags,
    spectraFlags('known', 'Known materials:', refinementOptions.known.help),
    refinementFlags,
    solverFlags,
    ...searchFlags,
  ],
  jobFor: jobWith((flags) => ({
    ...mainFlags.pick(flags),
    ...pickFlags.pick(flags),
    ...refinementFlags.pick(flags),
    ...solverFlags.pick(flags),
  })),
};

export const stvmluTask: SceneTask = {
  name: 'stvmlu',
  summary: "find and map materials with STVMLU, the paper's algorithm",
  description:
    'Unmix a scene with STVMLU as it was published. The result also holds the candidates and the layers, in factors.json.',
  examples: ['stvmlu scene.hdr -m 3 -o result', 'stvmlu scene.hdr -m 3 --layers 6 --alpha 0.1 -o result'],
  flags: [paperFlags],
  furtherFlags: [libraryFlags, ...searchFlags],
  jobFor: jobWith((flags) => ({ ...paperFlags.pick(flags), refine: false })),
};

export function blindCommand(task: SceneTask): Command {
  return sceneCommand(task).action(async (named: string[], flags: Flags) =>
    flags.endmembers === undefined && !(await manyScenes(named, flags))
      ? suggestCount(named[0], flags)
      : runTask(task, named, flags),
  );
}
