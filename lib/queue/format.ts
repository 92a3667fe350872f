// What is stored in Redis. Whoever can write there can write anything, so workers check all of it.

import { createHash } from 'node:crypto';
import { resolve } from 'node:path';
import type { Job, JobsOptions, Queue } from 'bullmq';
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
} from '../internal/check.js';
import { UnmixError } from '../internal/errors.js';
import { isUrl, parseUrl, publicName } from '../io/access.js';
import { readRules } from '../io/options.js';
import { filePath } from '../io/rules.js';
import { CUBE_FORMATS } from '../io/write-cube.js';
import { type SceneJob, SPECTRA_ROLES, type SpectraFile, spectraFilesOf } from '../output/job.js';
import { jobId } from './options.js';

export const FORMAT_VERSION = 1;
const KEPT_SECONDS = 7 * 24 * 3600;

interface Part {
  of: string;
  index: number;
}

export interface JobData {
  formatVersion: typeof FORMAT_VERSION;
  job: SceneJob;
  /** Present in a child of the scene's job `of`: one that surveys a window, or one that solves a tile. */
  survey?: Part;
  tile?: Part;
}

export function deliveryOptions(attempts: number): JobsOptions {
  return {
    attempts,
    backoff: { type: 'exponential', delay: 1000 },
    removeOnComplete: { age: KEPT_SECONDS },
    removeOnFail: { age: KEPT_SECONDS },
  };
}

// An id is also a key in Redis, beside BullMQ's own. What we add to an id follows a dot, which users' ids lack.

/** Keys that BullMQ uses and does not list. */
const UNLISTED_KEYS = ['metrics', 'priority', 'dn'];

export function entryIdOf(id: string, { keys }: Queue): string {
  return Object.hasOwn(keys, id) || UNLISTED_KEYS.includes(id) ? `${id}.scene` : id;
}

/** The time keeps it apart from the children of an earlier job with this id, which may outlast their parent. */
export function childIdOf({ id, timestamp }: Job, kind: string, index: number): string {
  return `${id}.${timestamp}.${kind}-${index}`;
}

/** The id that the user knows. */
export const idOf = (entryId = ''): string => entryId.split('.')[0];

/** Equal for jobs that differ only in the order of their fields, or in those left at their defaults. */
export function contentOf({
  force = false,
  report = true,
  read = {},
  options = {},
  ...rest
}: SceneJob): string {
  const inOrder = (_: string, value: unknown): unknown =>
    object.accepts(value)
      ? Object.fromEntries(Object.entries(value as object).sort(([a], [b]) => (a < b ? -1 : 1)))
      : value;
  return JSON.stringify({ force, report, read, options, ...rest }, inOrder);
}

/** How a job tells its own result from that of an earlier job with its id, which Redis has dropped. */
export interface Mark {
  digest: string;
  submitted: number;
}

/** With `force` the user wants a new result, so only this very submission's will do. */
export function markOf(job: SceneJob, { timestamp }: Job): Mark {
  const content = contentOf(job) + (job.force ? timestamp : '');
  return { digest: createHash('sha256').update(content).digest('hex').slice(0, 16), submitted: timestamp };
}

const {
  signal: _signal,
  allowPath: _allowPath,
  allowUrl: _allowUrl,
  headers: _headers,
  s3: _s3,
  ...storedReadRules
} = readRules;
const notStored = ['signal', 'onProgress', 'threads', 'allowPath', ...SPECTRA_ROLES.unmix];

/** `start` may also name a search. */
const isSearch = (name: string, value: unknown): boolean => name === 'start' && typeof value === 'string';

const commonRules = {
  task: oneOf('unmix', 'abundances', 'apply'),
  scene: filePath,
  output: filePath,
  read: object,
  format: oneOf(...CUBE_FORMATS),
  force: boolean,
  report: boolean,
  zones: filePath,
  options: rule(
    `an object without ${notStored.join(', ')}`,
    (value) =>
      object.accepts(value) &&
      !notStored.some(
        (name) => name in (value as object) && !isSearch(name, Reflect.get(value as object, name)),
      ),
  ),
};
const spectraFiles = rule(
  'an object, or a list of some',
  (value) => [value].flat().length > 0 && [value].flat().every(object.accepts),
);
const spectraRules: Rules<SpectraFile> = {
  path: filePath,
  variable: text,
  layout: text,
  classes: text,
  select: rule(
    'a list of names or positions',
    (value) => Array.isArray(value) && value.every((item) => text.accepts(item) || integer(0).accepts(item)),
  ),
};

function notForRedis(secret: string): UnmixError {
  const advice = 'Give the workers headers or S3 keys of their own';
  return new UnmixError(
    'INVALID_OPTION',
    `${secret} would be stored in Redis, for all its users to read. ${advice}`,
  );
}

/** A copy whose paths have been through `place`. The solver checks its own options, in the worker. */
function checkJob(given: SceneJob, place: (name: string, path: string) => string): SceneJob {
  check('the job', given, object);
  check('task', given.task, commonRules.task);
  const files = Object.fromEntries(SPECTRA_ROLES[given.task].map((role) => [role, spectraFiles]));
  const job = checkOptions<object>(given, {
    ...commonRules,
    ...files,
    ...(given.task === 'apply' ? { model: filePath } : { pickFrom: filePath }),
  }) as SceneJob;
  if (job.task === 'unmix') check('options', job.options, object);
  if (job.task === 'abundances' && !job.pickFrom && !job.options?.pick)
    check('spectra', job.spectra, spectraFiles);

  const placed = (name: string, path: string): string => {
    check(name, path, filePath);
    if (!isUrl(path)) return place(name, path);
    if (name === 'model' || name === 'output')
      throw new UnmixError('INVALID_OPTION', `The ${name} must be a path, not a URL`);
    const { username, password, search } = parseUrl(path);
    if (username || password || search) throw notForRedis(`The query or password of ${publicName(path)}`);
    return publicName(path);
  };
  const spectra = Object.entries(spectraFilesOf(job)).map(([role, named]) => {
    const placeFile = (file: SpectraFile): SpectraFile => ({
      ...checkOptions(file, spectraRules),
      path: placed(`${role}.path`, file.path),
    });
    return [role, Array.isArray(named) ? named.map(placeFile) : placeFile(named)];
  });
  if (job.read?.headers) throw notForRedis('Headers');
  const read = Object.entries(checkOptions<object>(job.read ?? {}, storedReadRules)).map(([name, value]) => {
    const namesFile = typeof value === 'string' && Reflect.get(storedReadRules, name).namesFile;
    return [name, namesFile ? placed(name, value) : value];
  });
  return {
    ...job,
    ...Object.fromEntries(spectra),
    ...(job.read && { read: Object.fromEntries(read) }),
    ...(job.task === 'apply' && { model: placed('model', job.model) }),
    ...(job.zones !== undefined && { zones: placed('zones', job.zones) }),
    ...('pickFrom' in job && { pickFrom: placed('pickFrom', job.pickFrom as string) }),
    scene: placed('scene', job.scene),
    output: placed('output', job.output),
  };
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
    check('the id', idOf(id), jobId);
    check('the data', data, object);
    const known = rule(`${FORMAT_VERSION}, the one this worker knows`, (value) => value === FORMAT_VERSION);
    check('formatVersion', data.formatVersion, known);
    checkOptions(data, { formatVersion: known, job: object, survey: object, tile: object });
    for (const kind of ['survey', 'tile'] as const) {
      if (!data[kind]) continue;
      check(`${kind}.of`, data[kind].of, jobId);
      check(`${kind}.index`, data[kind].index, integer(0));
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
