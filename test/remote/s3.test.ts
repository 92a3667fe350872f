import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { inspect } from 'node:util';
import { sign } from 'aws4';
import { afterAll, beforeAll, beforeEach, expect, test, vi } from 'vitest';
import { openCube, readCube } from '../../lib/io';
import { bytesOf, expectCube, expectFailure, listed, place, scratchFolders, small } from '../io/support';
import { tiffFile } from '../tiff/support';
import { condaProgram, describeWithConda, serve } from './support';

const at = scratchFolders()();
const credentials = { accessKeyId: 'reader', secretAccessKey: 'SECRET' };
const size = { width: 256, height: 128, bands: 4 };
const scene = (shift = 0) =>
  tiffFile({ ...size, tile: [64, 64], value: (y, x, b) => place(y, x, b) + shift });

async function freePorts(count) {
  const servers = Array.from({ length: count }, () => createServer().listen(0, '127.0.0.1'));
  await Promise.all(servers.map((server) => once(server, 'listening')));
  const ports = servers.map((server) => server.address().port);
  await Promise.all(servers.map((server) => once(server.close(), 'close')));
  return ports;
}

// Whatever this machine has set, the tests name their own server and keys.
beforeEach(() => {
  for (const name of Object.keys(process.env)) if (name.startsWith('AWS_')) vi.stubEnv(name, undefined);
});

test('no service is assumed', () =>
  expectFailure(readCube('s3://scenes/a.tif'), 'INVALID_OPTION', /AWS_ENDPOINT_URL/));

test('a signature and its token follow no redirect to another origin', async () => {
  at('a.tif', scene());
  const other = await serve(at());
  const home = await serve(at(), ({ url }, response) =>
    response.writeHead(307, { location: other.url(url.slice(8)) }).end(),
  );
  const s3 = { endpoint: home.origin, credentials: { ...credentials, sessionToken: 'TOKEN' } };
  expectCube(await readCube('s3://scenes/a.tif', { s3 }), size);
  expect(home.log[0].headers['x-amz-security-token']).toBe('TOKEN');
  expect(JSON.stringify(other.log)).not.toMatch(/TOKEN|authorization/);
});

describeWithConda('weed', "SeaweedFS's S3 server", () => {
  let [weed, endpoint] = [];
  const signed = (path, more = {}) =>
    sign({ service: 's3', host: new URL(endpoint).host, path, ...more }, credentials);
  async function put(path, body = undefined) {
    const { headers } = signed(path, {
      method: 'PUT',
      body,
      headers: { 'Content-Type': 'application/octet-stream' },
    });
    const response = await fetch(endpoint + path, { method: 'PUT', body, headers });
    if (!response.ok) throw new Error(await response.text());
  }

  beforeAll(async () => {
    const names = ['master', 'volume', 'filer', 's3'].flatMap((part) => [
      `${part}.port`,
      `${part}.port.grpc`,
    ]);
    const ports = await freePorts(names.length);
    endpoint = `http://127.0.0.1:${ports[names.indexOf('s3.port')]}`;
    const identity = {
      name: 'reader',
      credentials: [{ accessKey: 'reader', secretKey: 'SECRET' }],
      actions: ['Admin'],
    };
    const settings = {
      ...Object.fromEntries(names.map((name, i) => [name, ports[i]])),
      dir: at(),
      ip: '127.0.0.1',
      'ip.bind': '127.0.0.1',
      'master.telemetry': false,
      'master.peers': 'none',
      'master.volumeSizeLimitMB': 16,
      'volume.minFreeSpace': 0,
      's3.port.iceberg': 0,
      's3.config': at('s3.json', JSON.stringify({ identities: [identity] })),
    };
    const flags = Object.entries(settings).map(([name, value]) => `-${name}=${value}`);
    weed = spawn(condaProgram('weed'), ['server', '-s3', ...flags], { cwd: at(), env: {}, stdio: 'ignore' });
    const patiently = { timeout: 50_000, interval: 200 };
    await vi.waitFor(() => put('/scenes'), patiently);
    await vi.waitFor(() => put('/scenes/2024/a%20b%2Bc%3D%C3%A9.tif', scene()), patiently);
  });
  afterAll(() => void weed?.kill('SIGKILL'));
  const url = 's3://scenes/2024/a b+c=é.tif';

  test('keys come from the AWS variables, or from a function', async () => {
    expectCube(await readCube(url, { s3: { endpoint, credentials: async () => credentials } }), size);
    vi.stubEnv('AWS_ENDPOINT_URL', endpoint);
    vi.stubEnv('AWS_ACCESS_KEY_ID', credentials.accessKeyId);
    vi.stubEnv('AWS_SECRET_ACCESS_KEY', credentials.secretAccessKey);
    expectCube(await readCube(url), size);
  });

  test('an ENVI header finds its data, and a presigned URL needs no keys', async () => {
    await put(
      '/scenes/e.hdr',
      'ENVI\nsamples = 3\nlines = 2\nbands = 4\ndata type = 12\ninterleave = bsq\nbyte order = 0\n',
    );
    await put('/scenes/e.img', bytesOf(listed(small, 'bsq', place), 'uint16'));
    expectCube(await readCube('s3://scenes/e.hdr', { s3: { endpoint, credentials } }));
    expectCube(
      await readCube(
        ['/scenes/e.hdr', '/scenes/e.img'].map((path) => endpoint + signed(path, { signQuery: true }).path),
      ),
    );
  });

  test('wrong or missing keys, a missing object and a replaced one each have their error', async () => {
    const wrong = readCube(url, {
      s3: { endpoint, credentials: { ...credentials, secretAccessKey: 'SECRET2' } },
    });
    await expectFailure(wrong, 'ACCESS_DENIED', /s3:\/\/scenes.*403/);
    expect(inspect(await wrong.catch((error) => error))).not.toMatch(/SECRET|Signature/);
    await expectFailure(readCube(url, { s3: { endpoint } }), 'ACCESS_DENIED', /403/);
    const s3 = { endpoint, credentials };
    await expectFailure(readCube('s3://scenes/none.tif', { s3 }), 'FILE_NOT_FOUND', /404/);
    await put('/scenes/new.tif', scene());
    const cube = await openCube('s3://scenes/new.tif', { s3 });
    await put('/scenes/new.tif', scene(1));
    await expectFailure(cube.read(), 'FILE_CHANGED', /changed/);
    await cube.close();
  });
});
