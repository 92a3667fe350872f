import { abundanceOptions, optionsByKnownMethod } from '../internal/methods/index.js';
import type { AbundancesJob } from '../output/job.js';
import { requireFlag } from './failure.js';
import { FlagGroup, pickFlags, pickFromFlags, spectraFiles, spectraFlags } from './flags.js';
import type { SceneTask } from './scene-job.js';

const solverFlags = FlagGroup.of('Solver:', abundanceOptions);
const methodFlags = FlagGroup.byMethod('By method:', optionsByKnownMethod);

export const abundancesTask: SceneTask = {
  name: 'abundances',
  summary: 'map materials whose spectra are known',
  description: 'Find the share of known spectra in every pixel. Spectra on other bands are resampled.',
  examples: [
    'abundances scene.hdr -s field.sli --spectra-select Grass,Soil,7 -o maps',
    'abundances scene.hdr -s library.csv --classes class --uncertainty -o maps',
    'abundances scene.tif --pick-from training.geojson -o maps',
    'abundances scene.hdr -s minerals.sli --method sparse -o maps',
  ],
  flags: [
    spectraFlags(
      'spectra',
      'Spectra:',
      'a table, library or spectrometer file (required, unless spectra are picked); repeat it for more',
      '-s',
    ),
    new FlagGroup('Spectra:', [['--classes <column>', 'a map for each class that this column names']]),
    pickFlags,
    pickFromFlags,
    solverFlags,
    methodFlags,
  ],
  jobFor(common, flags): AbundancesJob {
    requireFlag(flags.spectra ?? flags.pick ?? flags.pickFrom, '--spectra <file>');
    // Without a file of spectra, --classes can only mean the polygons.
    const pickClasses = flags.spectra ? undefined : flags.classes;
    return {
      task: 'abundances',
      ...common,
      options: {
        ...(pickClasses && { pickClasses }),
        ...pickFlags.pick(flags),
        ...solverFlags.pick(flags),
        ...methodFlags.pick(flags),
        ...common.options,
      },
      spectra: spectraFiles('spectra', flags),
      ...pickFromFlags.pick(flags),
    };
  },
};
