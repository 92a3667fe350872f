import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf, UnmixError, type UnmixErrorCode } from './errors.js';
import type { SampleArray } from './types.js';

export interface Failure {
  error: { code: UnmixErrorCode; message: string };
}

export type JobEvent =
  [kind: 'progress', stage: string, fraction: number] | [kind: 'errand'] | [kind: 'done', reply: object];

/** A job, or an object that the core keeps between jobs. */
export type Handle = { readonly opaque: unique symbol };

/** What native/binding exports. */
export interface Addon {
  start(request: object, listener: (...event: JobEvent) => void): { handle: Handle } | Failure;
  serve(handle: Handle, request: object): void;
  cancel(handle: Handle): void;
  runSync(request: object, onProgress: (stage: string, fraction: number) => void): object;
  /** native/binding/calls.h lists the arguments. */
  mapSync(mapper: Handle, ...cubeAndMaps: (number | SampleArray | undefined)[]): Failure | undefined;
  release(object: Handle): void;
  describeBuild(): Record<'vectorTarget' | 'vectorTargets' | 'blas' | 'blasKernel' | 'eigen', string>;
  describePool(): Record<
    'threads' | 'maxWaitingJobs' | 'maxWaitingBytes' | 'runningJobs' | 'waitingJobs' | 'waitingBytes',
    number
  >;
  configurePool(limits: Record<'threads' | 'maxWaitingJobs' | 'maxWaitingBytes', number>): void;
  /** For a large buffer not yet written: it then takes a few page faults instead of thousands. */
  preferHugePages(buffer: ArrayBufferLike): void;
}

export const packageRoot = join(__dirname, '..', '..');

let loaded: Addon | undefined;

/** Loads on first use, so that reading uncompressed files and `--help` work even where the addon does not. */
export function addon(): Addon {
  try {
    loaded ??= require('node-gyp-build')(packageRoot) as Addon;
    return loaded;
  } catch (cause) {
    throw new UnmixError('ADDON_NOT_LOADED', explainLoadFailure(packageRoot, cause), { cause });
  }
}

const COMPILE = 'install hyperunmix from its git URL, which compiles it';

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

function remedyOn(platform: string): string {
  if (platform.startsWith('win32')) return 'Run it under WSL, or in a Linux container';
  if (platform.includes('musl')) return `Use an image with glibc, such as node:22-slim, or ${COMPILE}`;
  return `Use one of those, or ${COMPILE}`;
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
      `On Linux it needs glibc 2.28 or later. Install the package again, or ${COMPILE}.`,
    );
  }
  const prebuilt = prebuiltPlatforms(root);
  if (prebuilt.length > 0) {
    return explain(`This package has a binary only for ${prebuilt.join(' and ')}.`, `${remedyOn(platform)}.`);
  }
  return explain(
    `There is no binary in ${root}.`,
    '- In a checkout, run: npm run build',
    '- If your code is bundled, mark hyperunmix as external',
    '- If it was installed from its git URL, install it again with scripts allowed',
  );
}
