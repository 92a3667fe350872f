// Apart from the code, so that the command line can list them without loading it.
import { callback, integer, listOf, rule, text } from '../internal/check.js';
import { option } from '../internal/options.js';
import { isUrl, requestOptions, s3Options } from '../io/access.js';
import { filePath } from '../io/rules.js';

/** It becomes part of a folder's name. */
export const jobId = rule<string>(
  'an id of letters, digits and dashes',
  (value) => typeof value === 'string' && /^[\w-]{1,80}$/.test(value),
);

export const queueOptions = {
  // `connect` checks it, with an error that does not repeat the value.
  redis: option(
    rule<string>('a URL', () => true, text.spelling),
    'the Redis server, as redis://[user:password@]host[:port][/database], or with rediss:// for TLS; commands also read it from HYPERUNMIX_REDIS',
    { placeholder: 'url' },
  ),
  queue: option(
    rule<string>(
      'a name of letters, digits, dots, dashes and underscores',
      (value) => typeof value === 'string' && /^[\w.-]{1,100}$/.test(value),
      text.spelling,
    ),
    "the queue's name",
    { default: 'hyperunmix', placeholder: 'name' },
  ),
  ca: option(filePath, "for TLS: a PEM file of the certificate authorities to trust, in place of Node's"),
  cert: option(filePath, "for TLS: a PEM file of this client's certificate, where Redis asks for one"),
  key: option(filePath, "for TLS: a PEM file of that certificate's private key, unless its file holds it"),
};

export const submitOptions = {
  attempts: option(
    integer(1, 20),
    'how many times to try a scene or a tile that fails because of its storage, its memory or its worker',
    {
      default: 3,
    },
  ),
  ids: option(
    {
      ...listOf(jobId),
      spelling: { placeholder: 'list', expected: 'ids', parse: (typed: string) => typed.split(',') },
    },
    'an id for each job; a job that the queue already has under its id is not added again, so a submit can be repeated safely',
  ),
};

export const workerOptions = {
  roots: option(
    rule<string[]>(
      'a list of one or more folders',
      (value) => Array.isArray(value) && value.length > 0 && value.every(filePath.accepts),
    ),
    'the folders under which jobs may read and write',
  ),
  urlPrefixes: option(
    {
      ...listOf(rule<string>('an http(s):// or s3:// URL', (value) => text.accepts(value) && isUrl(value))),
      spelling: {
        placeholder: 'url',
        expected: 'a URL',
        parse: (typed: string, earlier: string[] = []) => [...earlier, typed],
      },
    },
    'the URLs under which jobs may read, by default none; repeat the flag for several',
  ),
  headers: {
    ...requestOptions.headers,
    help: 'HTTP headers to send to the URLs that jobs may read; repeat the flag for several',
  },
  s3: option(s3Options, 'the service and the keys for s3:// URLs, by default from the AWS variables'),
  concurrency: option(integer(1, 1024), 'how many jobs to run at once, by default one for each thread'),
  lease: option(
    integer(1000, 3_600_000),
    'how many milliseconds this worker may be out of touch before others take over its jobs',
    {
      default: 30_000,
      placeholder: 'ms',
    },
  ),
  onJob: option(callback, 'is called with an event when a job starts or ends'),
  onError: option(
    callback,
    'is called when the worker has trouble with Redis, after which it carries on; by default a process warning is given',
  ),
};
