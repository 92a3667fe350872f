/** Why a call failed. Codes are stable across releases; messages may improve. */
export type UnmixErrorCode =
  | 'INVALID_CUBE'
  | 'INVALID_SPECTRA'
  | 'INVALID_MODEL'
  | 'INVALID_ZONES'
  | 'INVALID_OPTION'
  | 'UNKNOWN_OPTION'
  | 'BAND_MISMATCH'
  | 'TOO_MANY_ENDMEMBERS'
  | 'NO_VALID_DATA'
  | 'NUMERICAL_FAILURE'
  | 'BUFFER_DETACHED'
  | 'OUT_OF_MEMORY'
  | 'POOL_FULL'
  | 'ADDON_NOT_LOADED'
  | 'MISSING_DEPENDENCY'
  | 'FILE_NOT_FOUND'
  | 'FILE_UNREADABLE'
  | 'FILE_CHANGED'
  | 'ACCESS_DENIED'
  | 'RANGE_NOT_SUPPORTED'
  | 'REMOTE_UNAVAILABLE'
  | 'UNSUPPORTED_FORMAT'
  | 'DAMAGED_FILE'
  | 'AMBIGUOUS_FILE'
  | 'LIMIT_EXCEEDED'
  | 'OUTPUT_EXISTS'
  | 'OUTPUT_UNWRITABLE'
  | 'PATH_NOT_ALLOWED'
  | 'INVALID_JOB'
  | 'QUEUE_UNAVAILABLE'
  | 'INTERNAL';

/** Every failure of this package, except cancelling, which gives an `AbortError`. */
export class UnmixError extends Error {
  override readonly name = 'UnmixError';
  readonly code: UnmixErrorCode;
  /** From a queue's `submit` whose outcome is unknown: the ids with which it can be repeated safely. */
  declare readonly ids?: string[];

  constructor(code: UnmixErrorCode, message: string, options?: { cause?: unknown }) {
    super(message, options);
    this.code = code;
  }
}

/** Shaped like the error of Node's own cancellable calls, whatever the signal's reason is. */
export function abortError(signal: AbortSignal): Error {
  const error = new Error('The operation was aborted', { cause: signal.reason });
  return Object.assign(error, { name: 'AbortError', code: 'ABORT_ERR' });
}

export function throwIfAborted(signal: AbortSignal | undefined): void {
  if (signal?.aborted) throw abortError(signal);
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function systemCode(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

/** Text from a file, made short and printable for a message. */
export function quoted(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}…` : text);
}

export function listed(items: string[], most = 20): string {
  const more = items.length > most ? ` and ${items.length - most} more` : '';
  return items.slice(0, most).join(', ') + more;
}

export function degrees(radians: number): string {
  return `${((radians * 180) / Math.PI).toFixed(1)}°`;
}
