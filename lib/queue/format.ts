// What is stored in Redis. Whoever can write there can write anything, so workers check all of it.
import { resolve } from 'node:path';
import type { JobsOptions } from 'bullmq';
import {
  boolean,
  check,
  checkOptions,
  integer,
  object,
  oneOf,
  type Rule,
  type Rules,
  rule,
  text,
} from '../check.js';
import { UnmixError } from '../errors.js';
import { filePath, readRules } from '../io/options.js';
import type { AbundancesJob, SceneJob, SpectraFile, UnmixJob } from '../output/job.js';

export const FORMAT_VERSION = 1;
export const DEFAULT_ATTEMPTS = 3;
const KEPT_SECONDS = 7 * 24 * 3600;

export interface JobData {
  formatVersion: typeof FORMAT_VERSION;
  job: SceneJob;
  /** Present in the job for one tile of the scene's job `of`. */
  tile?: { of: string; index: number };
}

export function deliveryOptions(attempts: number): JobsOptions {
  return {
    attempts,
    backoff: { type: 'exponential', delay: 1000 },
    removeOnComplete: { age: KEPT_SECONDS },
    removeOnFail: { age: KEPT_SECONDS },
  };
}

/** It becomes part of a folder's name. */
export const jobId = rule(
  'an id of letters, digits and dashes',
  (value) => typeof value === 'string' && /^[\w-]{1,80}$/.test(value),
);

const { signal: _signal, allowPath: _allowPath, ...storedReadRules } = readRules;
const notStored = ['signal', 'onProgress', 'threads', 'allowPath', 'candidates'];

const commonRules = {
  task: oneOf('unmix', 'abundances'),
  scene: filePath,
  output: filePath,
  read: object,
  format: oneOf('envi', 'geotiff', 'npy', 'mat'),
  force: boolean,
  report: boolean,
  options: rule(
    `an object without ${notStored.join(', ')}`,
    (value) => object.accepts(value) && !notStored.some((name) => name in (value as object)),
  ),
};
const unmixRules: Rules<UnmixJob> = { ...commonRules, candidates: object, library: object };
const abundancesRules: Rules<AbundancesJob> = { ...commonRules, spectra: object };
const spectraRules: Rules<SpectraFile> = {
  path: filePath,
  variable: text,
  layout: text,
  select: rule(
    'a list of names or positions',
    (value) => Array.isArray(value) && value.every((item) => text.accepts(item) || integer(0).accepts(item)),
  ),
};

/** A copy whose paths have been through `place`. The solver checks its own options, in the worker. */
function checkJob(given: SceneJob, place: (name: string, path: string) => string): SceneJob {
  check('the job', given, object);
  check('task', given.task, commonRules.task);
  const job = given.task === 'unmix' ? checkOptions(given, unmixRules) : checkOptions(given, abundancesRules);
  if (job.read) checkOptions(job.read, storedReadRules);
  if (job.task === 'unmix') check('options', job.options, object);
  else check('spectra', job.spectra, object);

  const placed = (name: string, path: string): string => {
    check(name, path, filePath);
    return place(name, path);
  };
  const files = job as Partial<Record<'spectra' | 'candidates' | 'library', SpectraFile>>;
  for (const role of ['spectra', 'candidates', 'library'] as const) {
    const file = files[role];
    if (file) files[role] = { ...checkOptions(file, spectraRules), path: placed(`${role}.path`, file.path) };
  }
  return { ...job, scene: placed('scene', job.scene), output: placed('output', job.output) };
}

export function toJobData(job: SceneJob): JobData {
  return { formatVersion: FORMAT_VERSION, job: checkJob(job, (_, path) => resolve(path)) };
}

/** After a link, `..` means one folder to the file system and another to `node:path`. */
const plainPath: Rule = rule(
  'an absolute path without . or ..',
  (value) => resolve(value as string) === value,
);

export function readJobData(id: string | undefined, data: JobData): JobData {
  try {
    check('the id', id, jobId);
    check('the data', data, object);
    const known = rule(`${FORMAT_VERSION}, the one this worker knows`, (value) => value === FORMAT_VERSION);
    check('formatVersion', data.formatVersion, known);
    const { tile } = checkOptions(data, { formatVersion: known, job: object, tile: object });
    if (tile) {
      check('tile.of', tile.of, jobId);
      check('tile.index', tile.index, integer(0));
    }
    const job = checkJob(data.job, (name, path) => {
      check(name, path, plainPath);
      return path;
    });
    return { ...data, job };
  } catch (cause) {
    throw new UnmixError('INVALID_JOB', `The job is not valid. ${(cause as Error).message}`, { cause });
  }
}
