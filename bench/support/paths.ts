import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';

export const projectRoot: string = dirname(require.resolve('hyperunmix/package.json'));

/** A path in the folder of public scenes, which lies beside the checkout unless HYPERUNMIX_SCENES names it. */
export const sharedPath = (...parts: string[]): string =>
  resolve(process.env.HYPERUNMIX_SCENES ?? resolve(projectRoot, '../shared'), ...parts);

export const hasSharedData = (): boolean => existsSync(sharedPath('data'));

/** A path in the ignored folder for whatever a run leaves behind. */
export const outPath = (...parts: string[]): string => resolve(projectRoot, '.out', ...parts);
