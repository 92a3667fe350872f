import { existsSync } from 'node:fs';
import { lstat, mkdir, readdir, readFile, realpath, rm, rmdir, stat, writeFile } from 'node:fs/promises';
import { basename, dirname, join, sep } from 'node:path';
import { unescape as percentDecoded } from 'node:querystring';
import { systemCode, UnmixError } from '../internal/errors.js';
import { publicName } from '../io/access.js';
import { asUnwritable, SUMMARY_FILE } from '../output/folder.js';
import type { StoredSummary } from '../output/index.js';
import { settlePublishing } from '../output/publish.js';
import type { Mark } from './format.js';

/** Marks an output folder that the job made, and so removes if it fails. */
const MADE_OUTPUT = 'made-output';

/**
 * A hidden folder inside the output, for everything that a job writes before its result. Its name follows
 * from the job's id, so whichever worker ends the job clears up after every attempt, on any machine.
 */
export class Workspace {
  readonly path: string;

  private constructor(
    private readonly output: string,
    private readonly id: string,
    readonly mark: Mark,
    private readonly allowPath: AllowPath,
  ) {
    this.path = join(output, `.hyperunmix-job-${id}`);
  }

  static async of(output: string, id: string, mark: Mark, allowPath: AllowPath): Promise<Workspace> {
    const workspace = new Workspace(output, id, mark, allowPath);
    await allowPath(output);
    await settlePublishing(output).catch((error) => Promise.reject(asUnwritable(output, error)));
    for (const path of [workspace.path, join(output, SUMMARY_FILE)]) await allowPath(path);
    return workspace;
  }

  async create(): Promise<void> {
    try {
      const outermost = await mkdir(this.path, { recursive: true });
      if (outermost && outermost.length < this.path.length) await writeFile(await this.file(MADE_OUTPUT), '');
    } catch (error) {
      throw asUnwritable(this.output, error);
    }
  }

  async file(name: string): Promise<string> {
    const path = join(this.path, name);
    await this.allowPath(path);
    return path;
  }

  /** The summary, if an attempt of this very job got as far as publishing it. */
  async published(): Promise<StoredSummary | undefined> {
    const summary = await readFile(join(this.output, SUMMARY_FILE), 'utf8')
      .then(JSON.parse)
      .catch(() => undefined);
    if (summary?.jobId !== this.id) return undefined;
    if (summary.jobDigest) return summary.jobDigest === this.mark.digest ? summary : undefined;
    // An earlier release stored no digest.
    return (await stat(join(this.output, SUMMARY_FILE))).mtimeMs >= this.mark.submitted ? summary : undefined;
  }

  /** Whether an earlier release died while moving its files in, so that those in the output are this job's own. */
  async isHalfPublished(): Promise<boolean> {
    const hasSummary = (folder: string): boolean => existsSync(join(folder, SUMMARY_FILE));
    const stagings = await readdir(this.path);
    return !hasSummary(this.output) && stagings.some((name) => hasSummary(join(this.path, name)));
  }

  async remove(): Promise<void> {
    const madeOutput = existsSync(join(this.path, MADE_OUTPUT));
    await rm(this.path, { recursive: true, force: true, maxRetries: 3 });
    // Only an empty folder can be removed, so a result stops this.
    if (madeOutput) await rmdir(this.output).catch(() => {});
  }
}

/** Where a path leads, or would lead once made. Nothing for a link that dangles or loops. */
async function destination(path: string): Promise<string | undefined> {
  const real = await realpath(path).catch(() => undefined);
  if (real !== undefined) return real;
  // Another worker may have made the file since.
  const isLink = await lstat(path).then(
    (status) => status.isSymbolicLink(),
    (cause) => {
      if (['ENOENT', 'ENOTDIR', 'EACCES', 'ELOOP', 'ENAMETOOLONG'].includes(systemCode(cause) ?? ''))
        return false;
      throw new UnmixError('FILE_UNREADABLE', `Cannot reach ${path}: ${systemCode(cause)}`, { cause });
    },
  );
  const folder = !isLink && dirname(path) !== path ? await destination(dirname(path)) : undefined;
  return folder && join(folder, basename(path));
}

async function realFolder(root: string): Promise<string> {
  const status = await stat(root).catch(() => undefined);
  if (!status?.isDirectory()) throw new UnmixError('FILE_NOT_FOUND', `The root ${root} is not a folder`);
  return join(await realpath(root), sep);
}

export type AllowPath = (path: string) => Promise<void>;

/** A check that refuses every URL that is not one of these, or in a folder of that name. */
export function confineToUrls(given: string[] = []): (url: string) => void {
  const folders = given.map((prefix) => publicName(prefix).replace(/\/?$/, '/'));
  return (url) => {
    // Some servers decode a path before they resolve it.
    const climbs = /[\\/]\.\.([\\/;]|$)/.test(percentDecoded(url));
    if (!climbs && folders.some((folder) => `${url}/`.startsWith(folder))) return;
    throw new UnmixError('PATH_NOT_ALLOWED', `${url} is not under the worker's URL prefixes`);
  };
}

/** A check that refuses every path that does not lead under one of the roots. */
export async function confineTo(roots: string[]): Promise<AllowPath> {
  const folders = await Promise.all(roots.map(realFolder));
  return async (path) => {
    const real = await destination(path);
    if (real && folders.some((folder) => join(real, sep).startsWith(folder))) return;
    throw new UnmixError('PATH_NOT_ALLOWED', `${path} does not lead into the worker's root folders`);
  };
}
