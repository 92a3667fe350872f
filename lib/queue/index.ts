export type { AbundancesJob, ApplyJob, SceneJob, SpectraFile, UnmixJob } from '../output/job.js';
export { openQueue } from './client.js';
export type * from './types.js';
export { startWorker } from './worker.js';
