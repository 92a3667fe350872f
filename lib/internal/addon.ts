import { existsSync, readdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import type { Addon } from './binding.js';
import { messageOf, UnmixError } from './errors.js';
import { loadWasm } from './wasm.js';

export type { Failure, Handle } from './binding.js';

/** A path from the package's root. A bundle has no such root, and whatever lies above it is not ours to load. */
export function packageFile(path = '.'): string {
  if (typeof __filename === 'string' && /[\\/]internal[\\/]addon\.[jt]s$/.test(__filename))
    return join(__dirname, '..', '..', path);
  throw new UnmixError(
    'ADDON_NOT_LOADED',
    'hyperunmix has been bundled, and cannot find its addon or its other files.\n' +
      'Mark it as external (for esbuild, --external:hyperunmix), and install it beside the bundle.',
  );
}

/** A file of a package that ours depends on. */
export function dependencyFile(name: string): string {
  return createRequire(packageFile('package.json')).resolve(name);
}

type Backend = 'native' | 'wasm';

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
  const [packageRoot, wasmScript] = [packageFile(), packageFile('prebuilds/wasm32/hyperunmix.js')];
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
    '- If it was installed from its git URL, install it again with scripts allowed',
  );
}
