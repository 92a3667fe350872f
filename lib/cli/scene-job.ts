// What the commands that write a result folder have in common, run here or submitted.
import { Command } from 'commander';
import type { SceneJob } from '../output/job.js';
import { requireFlag, wrongUsage } from './failure.js';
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
import { listFlags, manyScenes, resumeFlags, runManyAndShow } from './scenes.js';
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

export async function runTask(task: SceneTask, named: string[], flags: Flags): Promise<void> {
  const scenes = await manyScenes(named, flags);
  if (!scenes && flags.resume) throw wrongUsage('--resume is for several scenes');
  requireFlag(flags.output, '--output <folder>');
  const job = jobOf(task, named[0], flags);
  return scenes ? runManyAndShow(scenes, job, flags) : runAndShow(job, flags);
}

export function sceneCommand(task: SceneTask): Command {
  const command = new Command(task.name)
    .summary(task.summary)
    .description(task.description)
    .argument('[scenes...]', `${SCENE_ARGUMENT}; several scenes are mapped with one model`)
    .option(
      '-o, --output <folder>',
      'the folder for the result; several scenes each get a folder in it (required)',
    );
  return addFlags(addTaskFlags(command, task), ...listFlags, resumeFlags, localFlags)
    .addHelpText('after', example(...task.examples))
    .action((scenes: string[], flags: Flags) => runTask(task, scenes, flags));
}
