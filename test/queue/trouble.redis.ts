import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { createServer as createTlsServer } from 'node:tls';
import { expect, onTestFinished, test } from 'vitest';
import { openQueue } from '../../lib/queue/index';
import { launch, PASSWORD, startCluster, TILED } from './cluster';
import { freePort, runCli, temporaryFolder } from './fixtures';

const statuses = (outcomes) => outcomes.map(({ status, error }) => error?.message ?? status);
const clientOf = ({ bull }) => bull.getBackend().client;

/** A certificate for localhost that is its own authority. */
function certificate() {
  const [cert, key] = ['cert.pem', 'key.pem'].map((name) => join(temporaryFolder(), name));
  const words =
    'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 1 -subj /CN=localhost';
  execFileSync(
    'openssl',
    [...words.split(' '), '-addext', 'subjectAltName=DNS:localhost', '-out', cert, '-keyout', key],
    { stdio: 'pipe' },
  );
  return { cert, key };
}

async function listening(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return server.address().port;
}

/** Joins a socket to the Redis on `port`. */
function relay(socket, port) {
  const redis = connect(port, '127.0.0.1');
  for (const [one, other] of [
    [socket, redis],
    [redis, socket],
  ]) {
    one
      .on('error', () => {})
      .on('close', () => other.destroy())
      .pipe(other);
  }
}

test('TLS works with a private authority, however the scheme is written', async () => {
  const [{ cert, key }, port] = [certificate(), await freePort()];
  const settings = `--port 0 --bind 127.0.0.1 --tls-port ${port} --tls-auth-clients no --requirepass ${PASSWORD}`;
  const server = launch('redis-server', [
    ...settings.split(' '),
    '--save',
    '',
    '--tls-cert-file',
    cert,
    '--tls-key-file',
    key,
  ]);
  await server.said(/Ready to accept connections/);
  for (const start of ['rediss', 'REDISS', ' Rediss']) {
    const queue = await openQueue({ redis: `${start}://:${PASSWORD}@localhost:${port}?family=4`, ca: cert });
    expect(statuses(await queue.wait(['absent']))).toEqual([expect.stringMatching(/has no job/)]);
    await queue.close();
  }
  const redis = `rediss://:${PASSWORD}@localhost:${port}?family=4`;
  await expect(openQueue({ redis })).rejects.toThrow(/self.signed/);
  await expect(openQueue({ redis, ca: join(temporaryFolder(), 'absent') })).rejects.toThrow(
    /certificate authority/,
  );
  await expect(openQueue({ redis: `redis://127.0.0.1:${port}`, ca: cert })).rejects.toThrow(/rediss:/);
});

test('TLS works with a client certificate, which Redis asks for unless told otherwise', async () => {
  const [{ cert, key }, stranger, port] = [certificate(), certificate(), await freePort()];
  const files = ['--tls-cert-file', cert, '--tls-key-file', key, '--tls-ca-cert-file', cert];
  const server = launch('redis-server', [
    ...`--port 0 --bind 127.0.0.1 --tls-port ${port} --save`.split(' '),
    '',
    ...files,
  ]);
  await server.said(/Ready to accept connections/);
  const open = (more) => openQueue({ redis: `rediss://localhost:${port}?family=4`, ca: cert, ...more });
  const queue = await open({ cert, key });
  expect(statuses(await queue.wait(['absent']))).toEqual([expect.stringMatching(/has no job/)]);
  await queue.close();
  await expect(open()).rejects.toThrow(/client certificate/);
  await expect(open(stranger)).rejects.toThrow(/client certificate/);
  await expect(open({ cert })).rejects.toThrow(/holds no private key/);
  await expect(open({ cert, key: stranger.key })).rejects.toThrow(/mismatch/);
  await expect(open({ key })).rejects.toMatchObject({ code: 'INVALID_OPTION' });
});

test('a Redis cluster is refused by name', async () => {
  const [port, bus] = [await freePort(), await freePort()];
  const settings = `--port ${port} --cluster-port ${bus} --bind 127.0.0.1 --cluster-enabled yes --dir`;
  await launch('redis-server', [...settings.split(' '), temporaryFolder()]).said(/Ready to accept/);
  for (const database of ['', '/1'])
    await expect(openQueue({ redis: `redis://127.0.0.1:${port}${database}` })).rejects.toThrow(
      /a Redis cluster/,
    );
});

test('REDISS:// never sends the password in clear', async () => {
  let heard = '';
  const port = await listening(
    createServer((socket) =>
      socket.on('data', (bytes) => {
        heard += bytes.toString('latin1');
        socket.destroy();
      }),
    ),
  );
  await expect(openQueue({ redis: `REDISS://:${PASSWORD}@127.0.0.1:${port}` })).rejects.toThrow(
    /Cannot use Redis/,
  );
  // The first byte of a TLS handshake.
  expect(heard[0]).toBe('\x16');
  expect(heard).not.toContain(PASSWORD);
});

test("a worker's connections all name their server, as a hosted Redis needs", async () => {
  const cluster = await startCluster();
  const { cert, key } = certificate();
  const names = new Set();
  const port = await listening(
    createTlsServer({ cert: readFileSync(cert), key: readFileSync(key) }, (socket) => {
      names.add(socket.servername);
      relay(socket, Number(new URL(cluster.redis).port));
    }),
  );
  await cluster.startWorker('--redis', `rediss://:${PASSWORD}@localhost:${port}?family=4`, '--ca', cert);
  const ids = await cluster.queue.submit([await cluster.jobFor('large', ...TILED)]);
  expect(statuses(await cluster.queue.wait(ids))).toEqual(['completed']);
  expect([...names]).toEqual(['localhost']);
});

test('after a failover a worker finds the new primary', async () => {
  const [old, next] = [await startCluster(), await startCluster()];
  let primary = Number(new URL(old.redis).port);
  const port = await listening(createServer((socket) => relay(socket, primary)));
  const worker = await next.startWorker('--redis', `redis://:${PASSWORD}@127.0.0.1:${port}`);

  primary = Number(new URL(next.redis).port);
  await (await clientOf(old)).call('REPLICAOF', '127.0.0.1', primary);
  await worker.said(/read-only replica/);
  expect(statuses(await next.queue.wait(await next.queue.submit([await next.jobFor('scene')])))).toEqual([
    'completed',
  ]);
});

test('a submit that fails while Redis is away is never queued', async () => {
  const { queue, bull, server, startRedis, jobFor } = await startCluster();
  const job = await jobFor('scene');
  server.child.kill('SIGKILL');
  await server.exited;
  await sleep(200);
  const error = await queue.submit([job]).catch((cause) => cause);
  expect([error.message, error.ids]).toEqual([expect.stringMatching(/nothing was queued/), undefined]);
  await startRedis();
  const [id] = await queue.submit([job]);
  expect((await bull.getWaiting()).map((waiting) => waiting.id)).toEqual([id]);
});

test('a submit that gets no answer gives the ids with which to repeat it', async () => {
  const { queue, bull, redis, server, jobFor } = await startCluster();
  const job = await jobFor('scene');
  server.child.kill('SIGSTOP');
  const { ids, message } = await queue.submit([job]).catch((cause) => cause);
  server.child.kill('SIGCONT');
  expect(message).toMatch(new RegExp(`may have been queued.*${ids[0]}`));
  expect(await queue.submit([job], { ids })).toEqual(ids);
  const again = await runCli([
    'submit',
    job.scene,
    '-m',
    '3',
    '-o',
    job.output,
    '--redis',
    redis,
    '--ids',
    ids[0],
  ]);
  expect(again.code).toBe(0);
  expect((await bull.getWaiting()).map((waiting) => waiting.id)).toEqual(ids);
  await expect(queue.submit([job], { ids: [] })).rejects.toThrow(/one a job/);
});

test('on a Redis that is out of memory a worker backs off, says why, and goes on later', async () => {
  const cluster = await startCluster();
  const client = await clientOf(cluster);
  const ids = await cluster.queue.submit([await cluster.jobFor('scene')]);
  await client.call('CONFIG', 'SET', 'maxmemory', '1');
  const worker = await cluster.startWorker();
  await worker.said(/out of memory/);
  await sleep(2000);
  expect(
    Number((await client.call('INFO', 'errorstats')).match(/errorstat_OOM:count=(\d+)/)[1]),
  ).toBeLessThan(30);
  expect(worker.output.match(/out of memory/g)).toHaveLength(1);
  await client.call('CONFIG', 'SET', 'maxmemory', '0');
  expect(statuses(await cluster.queue.wait(ids))).toEqual(['completed']);
});

test('after SCRIPT FLUSH a scene is split at its first attempt', async () => {
  const cluster = await startCluster();
  await cluster.startWorker();
  for (const name of ['before', 'after']) {
    const ids = await cluster.queue.submit([{ ...(await cluster.jobFor(name, ...TILED)), report: false }], {
      attempts: 1,
    });
    expect(statuses(await cluster.queue.wait(ids))).toEqual(['completed']);
    await (await clientOf(cluster)).call('SCRIPT', 'FLUSH');
  }
});
