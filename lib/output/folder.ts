import { lstatSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { chmod, mkdir, rename, rmdir, writeFile } from 'node:fs/promises';
import { dirname, join, resolve, sep } from 'node:path';
import { getSystemErrorMap } from 'node:util';
import { check } from '../internal/check.js';
import { UnmixError } from '../internal/errors.js';
import { filePath } from '../io/rules.js';
import { sideFilesOf } from '../io/write/leftovers.js';
import { publishExclusively, SUMMARY_FILE, settlePublishing } from './publish.js';
import { createStaging, removeAbandonedStaging, removeStaging } from './staging.js';

export { SUMMARY_FILE };

/** All that a summary may list for removal, whoever wrote it. */
const OWN_NAME =
  /^(abundances|brightness|residual|uncertainty|chosen|cover|endmembers|model|report|scene)(\.[a-z]+)+$/;

export interface FolderOptions {
  /** The files that will be written, apart from the summary. */
  names: string[];
  /** Replace an earlier result. */
  force?: boolean;
  /** Paths that must survive even with `force`. */
  inputs?: string[];
  /** Default: the folder itself. */
  stagingParent?: string;
  /** A further way out when a result is in the way. */
  remedy?: string;
}

/** A failure of the file system, as a reason why `folder` cannot be written. Other errors pass through. */
export function asUnwritable(folder: string, error: unknown): unknown {
  const { errno, code } = error as NodeJS.ErrnoException;
  if (errno === undefined) return error;
  const reason = getSystemErrorMap().get(errno)?.[1] ?? code;
  return new UnmixError('OUTPUT_UNWRITABLE', `Cannot write to ${folder}: ${reason}`, { cause: error });
}

/** Returns the outermost folder made. Node's recursive `mkdir` can loop where a file system takes no folders. */
async function makeFolders(path: string, mayMakeParent = true): Promise<string | undefined> {
  try {
    await mkdir(path);
    return path;
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    const isRoot = dirname(path) === path;
    // Windows answers EPERM for the root of a drive.
    if (code === 'EEXIST' || (isRoot && code === 'EPERM')) return undefined;
    if (code !== 'ENOENT' || !mayMakeParent || isRoot) throw error;
    const outer = await makeFolders(dirname(path));
    const inner = await makeFolders(path, false);
    return outer ?? inner;
  }
}

function listedInSummary(folder: string): string[] {
  try {
    const { files } = JSON.parse(readFileSync(join(folder, SUMMARY_FILE), 'utf8'));
    return files.filter((name: string) => OWN_NAME.test(name));
  } catch {
    return [];
  }
}

function isSameFile(left: string, right: string): boolean {
  const [a, b] = [left, right].map((path) => statSync(path, { bigint: true, throwIfNoEntry: false }));
  return a !== undefined && a.ino === b?.ino && a.dev === b.dev;
}

/**
 * Files are written out of sight and published in one step:
 * a folder that has a summary holds the whole of that result and nothing of an earlier one.
 */
export class OutputFolder {
  private constructor(
    readonly path: string,
    private readonly options: FolderOptions,
    private readonly staging: string,
    /** The outermost folder that did not exist before. */
    private readonly created: string | undefined,
  ) {}

  /** Runs `work`, which ends by calling `publish`, and leaves no trace if it fails. */
  static async use<Result>(
    path: string,
    options: FolderOptions,
    work: (folder: OutputFolder) => Promise<Result>,
  ): Promise<Result> {
    check('output', path, filePath);
    let folder: OutputFolder | undefined;
    try {
      const created = await makeFolders(resolve(path));
      await settlePublishing(path);
      await removeAbandonedStaging(path);
      folder = new OutputFolder(path, options, createStaging(options.stagingParent ?? path), created);
      folder.filesInTheWay(options.names);
      return await work(folder);
    } catch (error) {
      if (folder && error instanceof UnmixError) error.message = folder.withFinalPaths(error.message);
      throw asUnwritable(path, error);
    } finally {
      await folder?.tidy();
    }
  }

  /** Where to write a file until it is published. */
  staged(name: string): string {
    return join(this.staging, name);
  }

  /** A writer's message names the hidden file, which the user will never see. */
  withFinalPaths(message: string): string {
    return message.replaceAll(this.staging + sep, () => join(this.path, sep));
  }

  /** Adds the list of files to the summary, moves everything into place and returns what was stored. */
  async publish<Summary extends object>(summary: Summary): Promise<Summary & { files: string[] }> {
    const files = [...readdirSync(this.staging).sort(), SUMMARY_FILE];
    const stored = { ...summary, files };
    await writeFile(this.staged(SUMMARY_FILE), `${JSON.stringify(stored, null, 2)}\n`);
    if (!(await this.takesStagingWhole()))
      await publishExclusively(this.staging, this.path, () => this.filesInTheWay(files));
    return stored;
  }

  /** A folder that was made for this result, and is still empty, can give way to a staging folder beside it. */
  private async takesStagingWhole(): Promise<boolean> {
    if (!this.created || dirname(this.staging) !== dirname(this.path)) return false;
    await chmod(this.staging, statSync(this.path).mode);
    return rename(this.staging, this.path).then(
      () => true,
      () => false,
    );
  }

  /** What writing `names` would replace or make stale, the summary first. Throws unless all of it may go. */
  private filesInTheWay(names: string[]): string[] {
    const { force, inputs = [] } = this.options;
    const own = [SUMMARY_FILE, ...names, ...listedInSummary(this.path)];
    const entry = (name: string) => lstatSync(join(this.path, name), { throwIfNoEntry: false });
    // Where the file system ignores case, several of these names are one file, which must be moved only once.
    const listed = readdirSync(this.path);
    const spellings = new Map(listed.map((name) => [name.toLowerCase(), name]));
    const asListed = (name: string): string =>
      listed.includes(name) ? name : (spellings.get(name.toLowerCase()) as string);
    const isThere = (name: string) => spellings.has(name.toLowerCase()) && entry(name);
    const found = [...new Set([...own, ...own.flatMap(sideFilesOf)].filter(isThere).map(asListed))];

    for (const name of found) {
      const path = join(this.path, name);
      if (entry(name)?.isDirectory()) {
        throw new UnmixError('OUTPUT_UNWRITABLE', `Cannot write ${path}: a folder has that name`);
      }
      if (inputs.some((input) => isSameFile(input, path))) {
        throw new UnmixError(
          'OUTPUT_EXISTS',
          `Writing there would replace the input ${path}. Choose another folder.`,
        );
      }
    }
    if (found.length > 0 && !force) {
      const remedy = `Choose another folder, ${this.options.remedy ?? ''}or set 'force' to replace the result.`;
      throw new UnmixError('OUTPUT_EXISTS', `${this.path} already holds ${found[0]}. ${remedy}`);
    }
    return found;
  }

  private async tidy(): Promise<void> {
    await removeStaging(this.staging);
    if (!this.created) return;
    // Only an empty folder can be removed, so a result or another's file stops this.
    for (let path = resolve(this.path); path.length >= this.created.length; path = dirname(path)) {
      await rmdir(path).catch(() => {});
    }
  }
}
