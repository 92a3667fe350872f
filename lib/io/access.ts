// What may be opened, under which name, and with what credentials.
import { dirname, isAbsolute, join, posix, sep } from 'node:path';
import { abortSignal, callback, integer, invalid, type Rule, type Rules, rule } from '../internal/check.js';
import { UnmixError } from '../internal/errors.js';
import { type OptionsOf, option } from '../internal/options.js';
import { damaged, quoted, unsupported } from './faults.js';

/** A file that the caller reads, from wherever it is. */
export interface ByteReader {
  /** In bytes. */
  size: number;
  /** Gives exactly `length` bytes from `offset`. Several calls may be under way at once. */
  read(offset: number, length: number): Uint8Array | ArrayBuffer | Promise<Uint8Array | ArrayBuffer>;
}

/** A path, an `http://`, `https://` or `s3://` URL, the bytes of a file, or a reader of them. */
export type FileSource = string | Uint8Array | ByteReader;

export interface S3Credentials {
  accessKeyId: string;
  secretAccessKey: string;
  sessionToken?: string;
}

/** How `s3://` URLs are read. What is left out comes from the usual AWS variables. */
export interface S3Options {
  /** The service's URL. By default `AWS_ENDPOINT_URL_S3`, or else `AWS_ENDPOINT_URL`. */
  endpoint?: string;
  /** By default `AWS_REGION` or `AWS_DEFAULT_REGION`, or else the one in the endpoint's name. */
  region?: string;
  /** A function is called for each request, so it should cache. Without keys, requests are not signed. */
  credentials?: S3Credentials | (() => S3Credentials | Promise<S3Credentials>);
}

/** A failed rule would quote the value, so these are checked where they are used. */
const secret = <Value>(expected: string): Rule<Value> => rule(expected, () => true);

export const s3Options = secret<S3Options>('an object');

export const requestOptions = {
  headers: option<Record<string, string>>(
    {
      ...secret('an object of header names and values'),
      spelling: {
        placeholder: 'name:value',
        expected: 'a header',
        parse(line, earlier) {
          const [, name = '', value = ''] = /^([^:]*):(.*)$/s.exec(line) ?? [];
          return { ...earlier, [name.trim()]: value.trim() };
        },
      },
    },
    "HTTP headers to send to the scene's server; repeat the flag for several",
  ),
  requestTimeout: option(
    integer(1, 2 ** 31 - 1),
    'how many milliseconds to wait for a server that sends nothing',
    {
      default: 30_000,
      placeholder: 'ms',
    },
  ),
  retries: option(
    integer(0, 20),
    'how many times to repeat a request that fails for a reason that may be temporary',
    { default: 3 },
  ),
};

export interface Access extends OptionsOf<typeof requestOptions> {
  /** Stops the call and, for `openCube`, every later read. */
  signal?: AbortSignal;
  /** Called before any file is opened or folder listed, side files included. Throw to refuse; the error reaches the caller. */
  allowPath?: (path: string) => void | Promise<void>;
  /** The same for each URL, without its query, and for where it redirects. With `allowPath` alone, no URL is read. */
  allowUrl?: (url: string) => void | Promise<void>;
  /** The service and the keys for `s3://` URLs. */
  s3?: S3Options;
  /** The most fetched bytes that an open scene keeps, by default 32 MiB. */
  cacheBytes?: number;
}

export const accessRules: Rules<Access> = {
  ...requestOptions,
  signal: abortSignal,
  allowPath: callback,
  allowUrl: callback,
  s3: s3Options,
  cacheBytes: integer(0),
};

/** Like `check`, but a wrong source is not quoted if it could hold a signed URL. */
export function checkSource(source: unknown, { expected, accepts }: Rule): void {
  if (accepts(source)) return;
  const shown = ([source] as unknown[])
    .flat()
    .map((item) =>
      item instanceof URL ? new (class URL {})() : typeof item === 'string' ? withoutSecrets(item) : item,
    );
  throw invalid('INVALID_OPTION', 'path', expected, Array.isArray(source) ? shown : shown[0]);
}

/** `node:path` makes one slash of two, so a URL is still known by one. */
export function isUrl(name: string): boolean {
  return /^(https?|s3):\//i.test(name);
}

/** The folder of the names that bytes from the caller go by. */
export const GIVEN = 'memory://';

export function isLocal(name: string): boolean {
  return !isUrl(name) && !name.startsWith('memory:/');
}

/** The text without the user, password, query and fragment of any URL in it. */
export function withoutSecrets(text: string): string {
  return text.replace(/\b((?:https?|s3):\/\/)(?:[^/?#]*@)?([^?#\s]*)(?:[?#]\S*)?/gi, '$1$2');
}

/** A URL as messages, results and `allowUrl` see it. A path stays as it is. */
export function publicName(name: string): string {
  if (!isUrl(name)) return name;
  const { protocol, host, pathname } = parseUrl(name);
  return `${protocol}//${host}${pathname}`;
}

/** A copy of plain JSON for others to see: without `headers`, and with every URL by its public name. */
export function publicForm<Value>(value: Value): Value {
  const shown = (key: string, item: unknown) =>
    key === 'headers' ? undefined : typeof item === 'string' ? publicName(item) : item;
  return JSON.parse(JSON.stringify(value, shown));
}

export function parseUrl(name: string): URL {
  const whole = name.replace(/:\/+/, '://');
  if (URL.canParse(whole)) return new URL(whole);
  throw new UnmixError('INVALID_OPTION', `A URL that starts with ${name.split('/', 1)}// is not valid`);
}

/** For `s3://`, the bucket. */
export function originOf({ protocol, host }: URL): string {
  return `${protocol}//${host}`;
}

/** The name of a file below a folder, local or not. */
export function pathBelow(folder: string, relative: string): string {
  if (isLocal(folder)) return join(folder, relative);
  return `${folder.replace(/\/$/, '')}/${relative.split('/').map(encodeURIComponent).join('/')}`;
}

/** The name of a file beside another. On Windows, `join` would put backslashes into a URL. */
export function pathBeside(path: string, name: string): string {
  return isLocal(path) ? join(dirname(path), name) : posix.join(posix.dirname(path), name);
}

/** A URL of any kind, one of GDAL's virtual file systems, or a share on another machine. */
export function isRemote(name: string): boolean {
  return !isLocal(name) || /^[a-z][\w+.-]+:\/\/|^\/vsi\w+[/?]|^[\\/]{2}/i.test(name);
}

/** A remote file may name others of its own origin, and bytes from the caller none. */
function urlNamedIn(owner: string, name: string, isRelativeToOwner: boolean): string {
  const named = name.replace(/^\/vsicurl\//, '').replace(/^\/vsis3\//, 's3://');
  if (isUrl(owner)) {
    if (isUrl(named) && originOf(parseUrl(named)) === originOf(parseUrl(owner))) return publicName(named);
    if (isRelativeToOwner && !/^[\\/]|^\w+:/.test(named))
      return publicName(pathBelow(dirname(owner), named.replaceAll('\\', '/')));
  }
  const reason = isUrl(owner) ? 'is not on its own origin' : 'cannot be found from bytes alone';
  throw new UnmixError(
    'PATH_NOT_ALLOWED',
    `${owner} refers to ${quoted(withoutSecrets(name))}, which ${reason}`,
  );
}

/** The file that `owner` means by a name. It has yet to pass `allowPath`, as every file does. */
export function pathNamedIn(owner: string, name: string, isRelativeToOwner = true): string {
  if (name.includes('\0')) throw damaged(owner, `it names ${quoted(name)}, which is no file name`);
  if (!isLocal(owner)) return urlNamedIn(owner, name, isRelativeToOwner);
  if (isRemote(name)) {
    throw unsupported(
      owner,
      `refers to ${quoted(withoutSecrets(name))}, but a local file may name only plain local files. Copy the data here with gdal_translate`,
    );
  }
  if (/^[A-Z][A-Z0-9_]+:|^</.test(name)) {
    throw unsupported(
      owner,
      `refers to ${quoted(name)}, which only GDAL can open. Write it out with gdal_translate`,
    );
  }
  return isAbsolute(name) || !isRelativeToOwner ? name : join(dirname(owner), name.replaceAll('\\', sep));
}
