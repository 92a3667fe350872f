// What the commands that write a result folder have in common, run here or submitted.
import { Command } from 'commander';
import type { SceneJob } from '../output/job.js';
import { requireFlag } from './failure.js';
import {
  addFlags,
  example,
  type FlagGroup,
  type Flags,
  localFlags,
  memoryFlags,
  outputFlags,
  readFlags,
  SCENE_ARGUMENT,
} from './flags.js';
import { runAndShow } from './show-result.js';

type CommonParts = Pick<SceneJob, 'scene' | 'output' | 'read'> & { options: { memory?: number } };

export interface SceneTask {
  name: string;
  summary: string;
  description: string;
  examples: string[];
  /** Those that matter most, and those that stand after the flags of reading and writing. */
  flags: FlagGroup[];
  furtherFlags?: FlagGroup[];
  jobFor(common: CommonParts, flags: Flags): SceneJob;
}

export function addTaskFlags(command: Command, { flags, furtherFlags = [] }: SceneTask): Command {
  return addFlags(command, ...flags, outputFlags, readFlags, ...furtherFlags, memoryFlags);
}

export function jobOf(task: SceneTask, scene: string, flags: Flags): SceneJob {
  const common = {
    scene,
    output: flags.output,
    read: readFlags.pick(flags),
    options: memoryFlags.pick(flags),
  };
  return task.jobFor({ ...common, ...outputFlags.pick(flags) }, flags);
}

export function runTask(task: SceneTask, scene: string, flags: Flags): Promise<void> {
  requireFlag(flags.output, '--output <folder>');
  return runAndShow(jobOf(task, scene, flags), flags);
}

export function sceneCommand(task: SceneTask): Command {
  const command = new Command(task.name)
    .summary(task.summary)
    .description(task.description)
    .argument('<scene>', SCENE_ARGUMENT)
    .option('-o, --output <folder>', 'where to write the result (required)');
  return addFlags(addTaskFlags(command, task), localFlags)
    .addHelpText('after', example(...task.examples))
    .action((scene: string, flags: Flags) => runTask(task, scene, flags));
}
