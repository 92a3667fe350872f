import { messageOf, systemCode, UnmixError, type UnmixErrorCode } from '../internal/errors.js';
import type { Warning } from '../internal/types.js';

export { listed, quoted } from '../internal/errors.js';

export function damaged(path: string, reason: string, cause?: unknown): UnmixError {
  return new UnmixError('DAMAGED_FILE', `${path} is damaged: ${reason}`, { cause });
}

export function unsupported(path: string, predicate: string): UnmixError {
  return new UnmixError('UNSUPPORTED_FORMAT', `${path} ${predicate}`);
}

export function hasCode(error: unknown, ...codes: UnmixErrorCode[]): error is UnmixError {
  return error instanceof UnmixError && codes.includes(error.code);
}

export function ambiguous(path: string, predicate: string): UnmixError {
  return new UnmixError('AMBIGUOUS_FILE', `${path} ${predicate}`);
}

export function wrongOption(path: string, predicate: string): UnmixError {
  return new UnmixError('INVALID_OPTION', `${path} ${predicate}`);
}

/** For what a file says that cannot be used. */
export function ignored(message: string): Warning {
  return { code: 'METADATA_IGNORED', message };
}

/** A library's or zlib's failure means a damaged file; our own errors and aborts already say what is wrong. */
export function asDamage(path: string, what: string, error: unknown): unknown {
  if (error instanceof UnmixError || systemCode(error) === 'ABORT_ERR') return error;
  return damaged(path, `${what} (${messageOf(error)})`, error);
}

/** The same object without its `undefined` properties. */
export function withoutUndefined<Value extends object>(value: Value): Value {
  return Object.fromEntries(Object.entries(value).filter(([, item]) => item !== undefined)) as Value;
}

export function notOnGrid(path: string): Warning {
  const message = `${path} is placed by control points or a sensor model, which the maps do not keep. Warp it to a map grid first (gdalwarp) for maps that a GIS can place`;
  return { code: 'POSITION_NOT_KEPT', message };
}
