import { existsSync } from 'node:fs';
import { mkdir, readdir, readFile, rm, rmdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { asUnwritable, SUMMARY_FILE } from '../output/folder.js';
import type { StoredSummary } from '../output/index.js';
import type { AllowPath } from './roots.js';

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
    private readonly allowPath: AllowPath,
  ) {
    this.path = join(output, `.hyperunmix-job-${id}`);
  }

  static async of(output: string, id: string, allowPath: AllowPath): Promise<Workspace> {
    const workspace = new Workspace(output, id, allowPath);
    for (const path of [output, workspace.path, join(output, SUMMARY_FILE)]) await allowPath(path);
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
    return summary?.jobId === this.id ? summary : undefined;
  }

  /** Whether an attempt died while moving its files in, so that those in the output are this job's own. */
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
