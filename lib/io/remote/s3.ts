// From an s3:// URL to a signed HTTP request. Keys come from the caller or the environment, and from nowhere else.
import { unescape as percentDecoded } from 'node:querystring';
import { checkOptions, object, rule, text } from '../../internal/check.js';
import { messageOf, UnmixError } from '../../internal/errors.js';
import { type S3Credentials, type S3Options, withoutSecrets } from '../access.js';

const variable = (...names: string[]): string | undefined =>
  names.map((name) => process.env[name]).find(Boolean);

const wrong = (message: string): UnmixError => new UnmixError('INVALID_OPTION', message);

function endpointOf({ endpoint = variable('AWS_ENDPOINT_URL_S3', 'AWS_ENDPOINT_URL') }: S3Options): URL {
  if (endpoint && /^https?:\/\//i.test(endpoint) && URL.canParse(endpoint)) return new URL(endpoint);
  throw wrong(
    "An s3:// URL needs the service's http(s) address, in AWS_ENDPOINT_URL or s3.endpoint. For AWS it is https://s3.REGION.amazonaws.com",
  );
}

async function credentialsOf({ credentials }: S3Options): Promise<S3Credentials | undefined> {
  let keys: Partial<S3Credentials> | undefined;
  try {
    keys = typeof credentials === 'function' ? await credentials() : credentials;
  } catch (cause) {
    const message = `The function in s3.credentials failed: ${withoutSecrets(messageOf(cause))}`;
    throw new UnmixError('ACCESS_DENIED', message, { cause });
  }
  if (credentials === undefined) {
    const [accessKeyId, secretAccessKey] = [variable('AWS_ACCESS_KEY_ID'), variable('AWS_SECRET_ACCESS_KEY')];
    if (!accessKeyId && !secretAccessKey) return undefined;
    keys = { accessKeyId, secretAccessKey, sessionToken: variable('AWS_SESSION_TOKEN') };
  }
  const { accessKeyId, secretAccessKey, sessionToken } = keys ?? {};
  if (typeof accessKeyId === 'string' && typeof secretAccessKey === 'string')
    return { accessKeyId, secretAccessKey, sessionToken };
  throw wrong(
    'S3 needs both an accessKeyId (AWS_ACCESS_KEY_ID) and a secretAccessKey (AWS_SECRET_ACCESS_KEY)',
  );
}

/** The bucket goes in the path, which every service understands. */
export async function s3Request(
  { host: bucket, pathname, search }: URL,
  headers: Record<string, string>,
  options: S3Options = {},
): Promise<{ url: URL; headers: Record<string, string> }> {
  if (!object.accepts(options)) throw wrong('Expected s3 to be an object');
  checkOptions(options, { endpoint: text, region: text, credentials: rule('keys', () => true) });
  const url = endpointOf(options);
  // A bare + would be taken for a space.
  const key = pathname.replace(/[^/]+/g, (step) => encodeURIComponent(percentDecoded(step)));
  const path = `${url.pathname.replace(/\/$/, '')}/${bucket}${key}${search}`;
  const credentials = await credentialsOf(options);
  if (!credentials) return { url: new URL(url.origin + path), headers };
  const { sign } = await import('aws4');
  const region = options.region ?? variable('AWS_REGION', 'AWS_DEFAULT_REGION');
  const signed = sign({ service: 's3', host: url.host, path, region, headers }, credentials);
  return { url: new URL(url.origin + signed.path), headers: signed.headers as Record<string, string> };
}
