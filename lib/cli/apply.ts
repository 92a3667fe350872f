import { editOptions } from '../edit-model.js';
import type { ApplyJob } from '../output/job.js';
import { requireFlag } from './failure.js';
import { FlagGroup } from './flags.js';
import type { SceneTask } from './scene-job.js';

const editFlags = FlagGroup.of('Correcting the model (the result holds the corrected one):', editOptions);

export const applyTask: SceneTask = {
  name: 'apply',
  summary: "map a scene with an earlier result's model",
  description:
    'Map a scene with the materials and settings of an earlier result, so that the two can be compared. Materials can be renamed, merged or dropped on the way. If the scene has other wavelengths, the model is resampled to them.',
  examples: [
    'apply tuesday.tif --model monday -o tuesday',
    'apply monday.tif --model monday --rename 1=Water --merge Soil=2,4 --drop 5 -o corrected',
    'apply --scenes items.json --model monday --format cog -o maps --resume',
  ],
  flags: [
    new FlagGroup('Model:', [
      ['--model <folder>', 'the folder of an earlier result, or its model.json (required)'],
    ]),
    editFlags,
  ],
  jobFor(common, flags): ApplyJob {
    requireFlag(flags.model, '--model <folder>');
    return {
      task: 'apply',
      ...common,
      options: { ...editFlags.pick(flags), ...common.options },
      model: flags.model,
    };
  },
};
