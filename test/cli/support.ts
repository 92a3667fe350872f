import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { projectRoot } from '../support/shared.js';

export const entry = join(projectRoot, 'dist/cli/main.js');

/** Gives a function that runs the built command line in `cwd`. Arguments after the first are not split. */
export function commandIn(cwd, env = {}) {
  return (line, ...rest) =>
    new Promise<{ code: unknown; stdout: string; stderr: string }>((resolve) => {
      const words = [entry, ...line.split(' ').filter(Boolean), ...rest];
      execFile(process.execPath, words, { cwd, env: { ...process.env, ...env } }, (error, stdout, stderr) =>
        resolve({ code: error?.code ?? 0, stdout, stderr }),
      );
    });
}

export const readJson = (...parts) => JSON.parse(readFileSync(join(...parts), 'utf8'));
