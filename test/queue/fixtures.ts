import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, readFileSync, realpathSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { synthesizeScene } from '../../lib/index';
import { writeCube } from '../../lib/io/index';
import { projectRoot } from '../support/shared';

export const cliPath = join(projectRoot, 'dist/cli/main.js');

export function temporaryFolder() {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'hyperunmix-queue-')));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));
  return folder;
}

export async function writeSynthetic(path, options = {}) {
  const { cube } = await synthesizeScene({
    width: 32,
    height: 24,
    bands: 40,
    endmembers: 3,
    snr: 35,
    ...options,
  });
  await writeCube(path, cube);
  return path;
}

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** Never inherits a Redis from the environment. */
export function runCli(args, env = {}, script = cliPath) {
  const { HYPERUNMIX_REDIS: _, ...inherited } = process.env;
  return new Promise((resolve) => {
    execFile(
      process.execPath,
      [script, ...args],
      { env: { ...inherited, ...env } },
      (error, stdout, stderr) => resolve({ code: error?.code ?? 0, stdout, stderr }),
    );
  });
}

/** Every entry of a result folder, hidden ones included, apart from what differs between two runs. */
export function contentsOf(folder) {
  const read = (name) => {
    const content = readFileSync(join(folder, name));
    // Its commands name the folder.
    if (name === 'report.html')
      return String(content)
        .match(/<script id="payload".*/)[0]
        .replace(/"commands":{.*?}/, '');
    if (name !== 'summary.json') return content.toString('base64');
    const {
      timings: _timings,
      jobId: _jobId,
      jobDigest: _jobDigest,
      ...summary
    } = JSON.parse(String(content));
    return { ...summary, options: { ...summary.options, threads: undefined } };
  };
  return Object.fromEntries(readdirSync(folder).map((name) => [name, read(name)]));
}
