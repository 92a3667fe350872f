import { abundanceOptions, optionsByKnownMethod } from '../internal/methods/index.js';
import type { AbundancesJob } from '../output/job.js';
import { requireFlag } from './failure.js';
import { FlagGroup, pickFlags, pickFromFlags, spectraFiles, spectraFlags } from './flags.js';
import type { SceneTask } from './scene-job.js';

const solverFlags = FlagGroup.of('Solver:', abundanceOptions);
const methodFlags = FlagGroup.byMethod('Options of particular methods:', optionsByKnownMethod);

export const abundancesTask: SceneTask = {
  name: 'abundances',
  summary: 'map materials whose spectra are known',
  description:
    "Find the share of known spectra in every pixel. Spectra with other wavelengths are resampled to the scene's.",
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
      "a table of spectra, a spectral library or a spectrometer's file; repeat the flag for several (required, unless spectra are picked from the scene)",
      '-s',
    ),
    new FlagGroup('Spectra:', [
      [
        '--classes <column>',
        "the column that gives each spectrum's class; there is then one map for each class",
      ],
    ]),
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
