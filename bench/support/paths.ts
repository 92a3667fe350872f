import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';

export const projectRoot: string = dirname(require.resolve('hyperunmix/package.json'));

/** A path in the folder of public scenes and test files that lies beside the checkout. */
export const sharedPath = (...parts: string[]): string => resolve(projectRoot, '../shared', ...parts);

export const hasSharedData = (): boolean => existsSync(sharedPath('data'));

/** A path in the ignored folder for whatever a run leaves behind. */
export const outPath = (...parts: string[]): string => resolve(projectRoot, '.out', ...parts);
