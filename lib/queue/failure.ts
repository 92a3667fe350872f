import { messageOf, systemCode, UnmixError, type UnmixErrorCode } from '../internal/errors.js';

const PASSING: UnmixErrorCode[] = ['OUT_OF_MEMORY', 'POOL_FULL', 'QUEUE_UNAVAILABLE', 'INTERNAL'];
const OF_STORAGE: UnmixErrorCode[] = ['FILE_UNREADABLE', 'OUTPUT_UNWRITABLE'];
const LASTING_CAUSES = ['EACCES', 'EPERM', 'EROFS', 'EISDIR', 'ENOTDIR', 'EEXIST', 'ELOOP', 'ENAMETOOLONG'];

/** Final whatever its code: the tiles have had their attempts. */
export class TilesFailed extends UnmixError {}

export function asUnmixError(error: unknown): UnmixError {
  return error instanceof UnmixError ? error : new UnmixError('INTERNAL', messageOf(error), { cause: error });
}

/** Whether another attempt could end differently: yes for a full disk, no for a damaged file. */
export function mayPass(error: UnmixError): boolean {
  const { code, cause } = error;
  if (error instanceof TilesFailed) return false;
  if (!OF_STORAGE.includes(code)) return PASSING.includes(code);
  const reason = systemCode(cause);
  return reason !== undefined && !LASTING_CAUSES.includes(reason);
}

/** BullMQ keeps only the message of a failure. */
export function toReason({ code, message }: UnmixError): string {
  return `${code}: ${message}`;
}

export function fromReason(reason: string): UnmixError {
  const [, code = 'INTERNAL', message = reason] = reason.match(/^([A-Z_]+): (.*)$/s) ?? [];
  return new UnmixError(code as UnmixErrorCode, message);
}
