import type { SceneJob } from '../output/job.js';
import { type Flags, outputFlags } from './flags.js';
import { readFlags } from './read-flags.js';

/** What `run` and `abundances` describe alike. */
export function commonJob(scene: string, flags: Flags): Pick<SceneJob, 'scene' | 'output' | 'read'> {
  return { scene, output: flags.output, read: readFlags.pick(flags), ...outputFlags.pick(flags) };
}
