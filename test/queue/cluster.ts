import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { Queue } from 'bullmq';
import { expect, onTestFinished } from 'vitest';
import { runScene } from '../../lib/output/index';
import { openQueue } from '../../lib/queue/index';
import { projectRoot } from '../support/shared';
import { cliPath, contentsOf, freePort, temporaryFolder, writeSynthetic } from './fixtures';

export const PASSWORD = 'test-password';

/** Starts a process that ends with the test. `said` resolves when its output matches. */
export function launch(command, args, options = {}) {
  const child = spawn(command, args, options);
  const exited = once(child, 'exit');
  onTestFinished(() => child.kill('SIGKILL') && exited);
  const process = { child, exited, output: '', said };
  for (const stream of [child.stdout, child.stderr]) {
    stream.on('data', (text) => {
      process.output += text;
      child.emit('output');
    });
  }
  async function said(pattern) {
    const signal = AbortSignal.timeout(40_000);
    while (!pattern.test(process.output)) {
      await once(child, 'output', { signal }).catch((cause) => {
        throw new Error(`${command} never said ${pattern}:\n${process.output}`, { cause });
      });
    }
  }
  return process;
}

/** A Redis of the test's own on a free loopback port, a root folder and a client. */
export async function startCluster(lease = 30_000) {
  const [port, root, dir] = [await freePort(), temporaryFolder(), temporaryFolder()];
  const settings = { port, dir, bind: '127.0.0.1', requirepass: PASSWORD, save: '', appendonly: 'yes' };
  const startRedis = async () => {
    const server = launch(
      'redis-server',
      Object.entries(settings).flatMap(([name, value]) => [`--${name}`, `${value}`]),
    );
    await server.said(/Ready to accept connections/);
    return server;
  };
  const server = await startRedis();
  const redis = `redis://:${PASSWORD}@127.0.0.1:${port}`;
  const queue = await openQueue({ redis });
  const connection = { host: '127.0.0.1', port, password: PASSWORD };
  const bull = new Queue('hyperunmix', { connection }).on('error', () => {});
  onTestFinished(() => Promise.all([queue.close(), bull.disconnect()]));

  async function launchWorker(flags, nodeFlags = [], env = {}) {
    const common = ['--redis', redis, '--root', root, '--threads', '1', '--lease', `${lease}`];
    const args = [...nodeFlags, cliPath, 'worker', ...common, ...flags];
    const worker = launch(process.execPath, args, { env: { ...process.env, ...env } });
    await worker.said(/Taking jobs/);
    return worker;
  }

  return {
    root,
    redis,
    queue,
    bull,
    server,
    startRedis,
    startWorker: (...flags) => launchWorker(flags),
    /** mishap.cjs says what can go wrong. */
    startUnluckyWorker: (mishap) =>
      launchWorker([], ['--require', join(projectRoot, 'test/queue/mishap.cjs')], {
        MISHAP: JSON.stringify(mishap),
      }),
    async jobFor(name, scene = {}, options = {}) {
      const path = await writeSynthetic(join(root, `${name}.hdr`), scene);
      const endmembers = scene.endmembers ?? 3;
      return { task: 'unmix', scene: path, output: join(root, name), options: { endmembers, ...options } };
    },
  };
}

export async function expectSameAsLocal(job, controls = {}) {
  const output = temporaryFolder();
  await runScene({ ...job, output }, controls);
  expect(contentsOf(job.output)).toEqual(contentsOf(output));
}

/** The scene and options of a job that takes long enough to be interrupted. */
export const SLOW = [{ width: 200, height: 200, endmembers: 10 }, { refine: false }];
/** The scene and options of a job that is split into tiles. */
export const TILED = [{ width: 400, height: 400, endmembers: 5 }, { memory: 16 * 2 ** 20 }];
