import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { join } from 'node:path';
import { projectRoot } from '../support/paths.js';

export interface Running {
  /** All that it has printed. */
  output(): string;
  stop(): Promise<unknown>;
}

function launch(command: string, args: string[], ready: RegExp): Promise<Running> {
  const child: ChildProcess = spawn(command, args);
  const closed = once(child, 'close');
  process.setMaxListeners(process.getMaxListeners() + 1).on('exit', () => child.kill('SIGKILL'));
  let output = '';
  const stop = (): Promise<unknown> => {
    child.kill();
    return closed;
  };
  return new Promise((resolve, reject) => {
    closed.then(() => reject(new Error(`${command} ended early: ${output}`)), reject);
    const read = (text: Buffer): void => {
      output += text;
      if (ready.test(String(text))) resolve({ output: () => output, stop });
    };
    child.stdout?.on('data', read);
    child.stderr?.on('data', read);
  });
}

/** A Redis of the benchmark's own, on a free loopback port. */
export async function startRedis(folder: string): Promise<Running & { url: string }> {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), 'close');
  const args = [
    '--bind',
    '127.0.0.1',
    '--port',
    `${port}`,
    '--dir',
    folder,
    '--save',
    '',
    '--appendonly',
    'yes',
  ];
  return { ...(await launch('redis-server', args, /Ready to accept/)), url: `redis://127.0.0.1:${port}` };
}

export function startWorker(redis: string, root: string, threads: number): Promise<Running> {
  const args = ['worker', '--redis', redis, '--root', root, '--threads', `${threads}`];
  return launch(process.execPath, [join(projectRoot, 'dist/cli/main.js'), ...args], /Taking jobs/);
}
