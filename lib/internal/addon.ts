import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import type { Addon } from './binding.js';
import { messageOf, UnmixError } from './errors.js';
import { loadWasm } from './wasm.js';

export type { Failure, Handle } from './binding.js';

export const packageRoot = join(__dirname, '..', '..');

type Backend = 'native' | 'wasm';

const wasmScript = join(packageRoot, 'prebuilds', 'wasm32', 'hyperunmix.js');

let loaded: { addon: Addon; backend: Backend } | undefined;

/** Loads on first use, so that reading uncompressed files and `--help` work even where the addon does not. */
export function addon(): Addon {
  loaded ??= load();
  return loaded.addon;
}

export function backend(): Backend {
  loaded ??= load();
  return loaded.backend;
}

function load(): { addon: Addon; backend: Backend } {
  const wanted = process.env.HYPERUNMIX_BACKEND;
  if (wanted && wanted !== 'native' && wanted !== 'wasm')
    throw new UnmixError('ADDON_NOT_LOADED', `HYPERUNMIX_BACKEND must be native or wasm, not '${wanted}'`);
  if (wanted !== 'wasm') {
    try {
      return { addon: require('node-gyp-build')(packageRoot), backend: 'native' };
    } catch (cause) {
      if (wanted || !existsSync(wasmScript))
        throw new UnmixError('ADDON_NOT_LOADED', explainLoadFailure(packageRoot, cause), { cause });
    }
  }
  try {
    return { addon: loadWasm(wasmScript), backend: 'wasm' };
  } catch (cause) {
    const why = existsSync(wasmScript)
      ? messageOf(cause).split('\n')[0]
      : `There is none in ${packageRoot}. Use a release or, in a checkout, run: npm run build:wasm`;
    throw new UnmixError('ADDON_NOT_LOADED', `Could not load hyperunmix's WebAssembly build.\n${why}`, {
      cause,
    });
  }
}

function platformName(systemAndProcessor: string, libc?: string): string {
  return systemAndProcessor.startsWith('linux') && libc
    ? `${systemAndProcessor} (${libc})`
    : systemAndProcessor;
}

function prebuiltPlatforms(root: string): string[] {
  const folder = join(root, 'prebuilds');
  if (!existsSync(folder)) return [];
  return readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .flatMap((file) => {
      const binary = /^([\w-]+)[\\/]hyperunmix\.(?:(\w+)\.)?node$/.exec(file);
      return binary ? [platformName(binary[1], binary[2])] : [];
    })
    .sort();
}

/** Says why node-gyp-build found no addon under `root`, or could not load the one it found, and what to do. */
export function explainLoadFailure(root: string, cause: unknown): string {
  const [said] = messageOf(cause).split('\n');
  const sought = /^No native build.* platform=(\S+) arch=(\S+).* libc=(\S+)/.exec(said);
  const platform = sought
    ? platformName(`${sought[1]}-${sought[2]}`, sought[3])
    : `${process.platform}-${process.arch}`;
  const explain = (...lines: string[]): string =>
    [`Could not load hyperunmix's native addon for ${platform}.`, ...lines].join('\n');

  if (!sought) {
    return explain(
      `  ${said}`,
      'On Linux it needs glibc 2.28 or later. Install the package again, or from its git URL, which compiles it.',
    );
  }
  const prebuilt = prebuiltPlatforms(root);
  if (prebuilt.length > 0) {
    return explain(
      `This package has a binary only for ${prebuilt.join(' and ')}.`,
      'A release also has a WebAssembly build, which runs anywhere unless HYPERUNMIX_BACKEND is native.',
    );
  }
  return explain(
    `There is no binary in ${root}.`,
    '- In a checkout, run: npm run build',
    '- If your code is bundled, mark hyperunmix as external',
    '- If it was installed from its git URL, install it again with scripts allowed',
  );
}
