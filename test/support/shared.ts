import { existsSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';
import { describe } from 'vitest';

export const projectRoot = resolve(__dirname, '../..');

export const onWasm = process.env.HYPERUNMIX_BACKEND === 'wasm';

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

const executablePath = (process.env.PATH ?? '')
  .split(delimiter)
  .flatMap((folder) => ['chromium', 'chromium-browser', 'google-chrome'].map((name) => join(folder, name)))
  .find(existsSync);

export const describeWithChromium = (name, suite) => describeWith('Chromium', executablePath, name, suite);

export async function launchChromium() {
  const { chromium } = await import('playwright-core');
  return chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic'] });
}
