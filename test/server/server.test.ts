import { once } from 'node:events';
import { connect } from 'node:net';
import { beforeAll, describe, expect, test } from 'vitest';
import { synthesizeScene, unmix } from '../../lib/index';
import { compileExample, refusalOf, startService } from './service';

const small = { width: 24, height: 20, bands: 32, endmembers: 3 };
/** Keeps a thread busy for seconds. */
const slow = { width: 400, height: 400, bands: 32, endmembers: 24 };
const patiently = { timeout: 20_000, interval: 5 };
const { cube } = await synthesizeScene(small);
const slowBody = (await synthesizeScene(slow)).cube.data;

beforeAll(compileExample);

const idle = { runningJobs: 0, waitingJobs: 0, heldBytes: 0 };

describe('answers', () => {
  test('hold the abundances and endmembers that unmix gives', async () => {
    const service = await startService();
    const counts = Uint16Array.from(cube.data, (value) => Math.max(0, 10_000 * value));
    for (const [type, data] of [
      ['float32', cube.data],
      ['uint16', counts],
    ]) {
      const response = await service.post({ ...small, type, interleave: cube.interleave ?? 'bip' }, data);
      const { abundances, endmembers } = await unmix({ ...cube, data }, { endmembers: 3 });
      expect(response.status).toBe(200);
      expect(new Float32Array(await response.arrayBuffer())).toEqual(
        Float32Array.from([...abundances.data, ...endmembers.data]),
      );
    }
    await expect.poll(service.health, patiently).toMatchObject(idle);
  });

  test('come from loopback by default', async () => {
    expect((await startService()).origin).toMatch(/^http:\/\/127\.0\.0\.1:\d+$/);
  });

  test('name what is wrong with a request', async () => {
    const service = await startService();
    const { width: _, ...widthless } = small;
    for (const [query, body, message] of [
      [widthless, cube.data, /width to be a whole number/],
      [{ ...small, bands: '3.5' }, cube.data, /bands to be a whole number/],
      [{ ...small, type: 'constructor' }, cube.data, /type to be one of/],
      [{ ...small, interleave: 'pib' }, cube.data, /interleave to be one of/],
      [{ ...small, endmember: 3 }, cube.data, /Unknown parameter endmember/],
      [{ ...small, endmembers: 1 }, cube.data, /endmembers to be an integer from 2/],
      [small, cube.data.subarray(1), /61440 bytes, but the body has 61436/],
      [small, cube.data.map(() => Number.NaN), /pixel/],
    ]) {
      const response = await service.post(query, body);
      expect([response.status, (await response.json()).message]).toEqual([
        400,
        expect.stringMatching(message),
      ]);
    }
    expect((await fetch(`${service.origin}/unmix`)).status).toBe(404);
    expect(await service.health()).toMatchObject(idle);
  });

  test('are finished after SIGTERM', async () => {
    const service = await startService();
    const upload = service.begin(small, { expect: '100-continue' });
    await once(upload, 'continue');
    const exited = once(service.child, 'exit');
    service.child.kill('SIGTERM');
    const [response] = await once(upload.end(Buffer.from(cube.data.buffer)), 'response');
    expect(response.resume().statusCode).toBe(200);
    expect(await exited).toEqual([0, null]);
  });
});

describe('the body', () => {
  test('is refused from the headers when it is too large', async () => {
    const service = await startService('--max-body', '50000');
    const tiny = { ...small, bands: 4 };
    expect(await refusalOf(service.begin(small))).toMatchObject({ status: 413, code: 'TOO_LARGE' });
    expect(await refusalOf(service.begin(tiny, { 'content-length': 1e9 }))).toMatchObject({ status: 413 });
    expect((await service.post(slow, slowBody)).status).toBe(413);
  });

  test('must fit the cube when it comes in chunks', async () => {
    const service = await startService();
    const endless = service.begin(small);
    endless.write(Buffer.alloc(cube.data.byteLength + 1));
    expect(await refusalOf(endless)).toMatchObject({
      status: 400,
      message: expect.stringMatching(/has more$/),
    });
    const short = service.begin(small).end(Buffer.alloc(10));
    expect(await refusalOf(short)).toMatchObject({ status: 400, message: expect.stringMatching(/has 10$/) });
  });

  test('gives its memory back when it stalls', async () => {
    const service = await startService('--timeout', '300');
    const [response] = await once(service.begin(small), 'response');
    expect(response.statusCode).toBe(408);
    await expect.poll(service.health, patiently).toMatchObject(idle);
  });
});

describe('under load', () => {
  test('uploads in flight are bounded', async () => {
    const service = await startService('--max-held', '100000');
    const first = service.begin(small, { expect: '100-continue' });
    await once(first, 'continue');
    expect(await refusalOf(service.begin(small))).toMatchObject({ status: 503, code: 'BUSY' });
    first.destroy();
    await expect.poll(service.health, patiently).toMatchObject(idle);
    expect((await service.post(small, cube.data)).status).toBe(200);
  });

  test('a full pool gives 503, and a disconnect frees its thread', async () => {
    const service = await startService('--threads', '1', '--max-waiting', '0');
    const client = new AbortController();
    const abandoned = service.post(slow, slowBody, client.signal).catch((error) => error.name);
    await expect.poll(service.health, patiently).toMatchObject({ runningJobs: 1 });

    const refused = await service.post(small, cube.data);
    expect([refused.status, refused.headers.get('retry-after')]).toEqual([503, '1']);
    expect(await refused.json()).toMatchObject({ code: 'POOL_FULL' });

    client.abort();
    expect(await abandoned).toBe('AbortError');
    await expect.poll(service.health, patiently).toMatchObject(idle);
    expect((await service.post(small, cube.data)).status).toBe(200);
  });

  test('a disconnect withdraws waiting jobs, pipelined ones too, while the thread is still busy', async () => {
    const service = await startService('--threads', '1');
    service.post(slow, slowBody).catch(() => {});
    await expect.poll(service.health, patiently).toMatchObject({ runningJobs: 1 });
    const { heldBytes } = await service.health();

    const { hostname, port, pathname, search } = new URL(service.url(slow));
    const socket = connect(Number(port), hostname);
    for (const _ of [1, 2]) {
      socket.write(
        `POST ${pathname}${search} HTTP/1.1\r\nHost: test\r\nContent-Length: ${slowBody.byteLength}\r\n\r\n`,
      );
      socket.write(new Uint8Array(slowBody.buffer));
    }
    await expect.poll(service.health, patiently).toMatchObject({ waitingJobs: 2 });
    socket.destroy();
    await expect.poll(service.health, patiently).toMatchObject({ runningJobs: 1, waitingJobs: 0, heldBytes });
  });
});
