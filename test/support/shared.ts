import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { describe } from 'vitest';

export const projectRoot = resolve(__dirname, '../..');

/** A path in the folder of public scenes and test files that lies beside the checkout. */
export const sharedPath = (...parts) => resolve(projectRoot, '../shared', ...parts);

/** A suite that needs something from outside: skipped visibly without it, and a failure in CI. */
export function describeWith(need, present, name, suite) {
  if (!present && process.env.CI) throw new Error(`"${name}" needs ${need}, which CI must provide`);
  if (present) return describe(name, suite);
  console.warn(`Skipped "${name}": needs ${need}`);
  return describe.skip(name, suite);
}

export const describeShared = (name, suite) =>
  describeWith('../shared', existsSync(sharedPath('data')), name, suite);
