import { UnmixError } from '../internal/errors.js';

export const MiB = 2 ** 20;

/** Each is checked before anything of that size is allocated. docs/files.md lists them. */
export const limits = {
  'pixels a side': 2 ** 31 - 1,
  bands: 65_535,
  'bytes of header': 16 * MiB,
  'bytes of text': 128 * MiB,
  'lines of text': 6_000_000,
  'cells in a table': 2 ** 25,
  'cells in a line': 250_000,
  'spectra in a table': 1_000_000,
  'values made by resampling': 2 ** 20,
  'bytes of JSON': 64 * MiB,
  'JSON objects and arrays': 1_000_000,
  'bytes of TIFF tags': 256 * MiB,
  variables: 10_000,
  'bytes of XML': 64 * MiB,
  'XML elements': 1_000_000,
  'levels of nesting': 32,
  files: 10_000,
  'reads of sources for one window': 1_000_000,
  'bytes in one compressed block': 1024 * MiB,
  'bytes in memory': 16_384 * MiB,
  'samples in memory': 2 ** 32 - 1,
  'bytes of samples': 2 ** 50,
  'bytes in a MAT variable': 2 ** 31 - 1024,
};

export function checkLimit(path: string, what: keyof typeof limits, amount: number, advice = ''): void {
  if (amount <= limits[what]) return;
  const message = `${path} needs ${amount} ${what}, but the limit is ${limits[what]}`;
  throw new UnmixError('LIMIT_EXCEEDED', advice ? `${message}. ${advice}` : message);
}

/** How many bytes any file may claim, and beyond that how many times its own size. Measurements never pack so well. */
const claims = {
  'unpacked at once': { any: 256 * MiB, ratio: 100 },
  'of samples': { any: 1024 * MiB, ratio: 10_000 },
};

export function mostClaimed(what: keyof typeof claims, stored: number): number {
  return Math.max(claims[what].any, claims[what].ratio * stored);
}

/** Keeps a small file from taking gigabytes or hours. */
export function checkClaim(
  path: string,
  what: keyof typeof claims,
  bytes: number,
  stored: number,
  advice = '',
): void {
  const most = mostClaimed(what, stored);
  if (bytes <= most) return;
  const message = `${path} claims ${bytes} bytes ${what}, but the limit for its ${stored} stored bytes is ${most}`;
  throw new UnmixError('LIMIT_EXCEEDED', advice ? `${message}. ${advice}` : message);
}

export function allocateBytes(
  path: string,
  bytes: number,
  allocate = (size: number) => new ArrayBuffer(size),
): ArrayBuffer {
  checkLimit(path, 'bytes in memory', bytes);
  try {
    return allocate(bytes);
  } catch (cause) {
    throw new UnmixError('OUT_OF_MEMORY', `There is no memory for ${bytes} bytes of ${path}`, { cause });
  }
}
