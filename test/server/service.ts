import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { request } from 'node:http';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { json } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import { projectRoot } from '../support/shared';

export function compileExample() {
  execFileSync('npx', ['tsc', '-p', 'examples'], { cwd: projectRoot, stdio: 'inherit' });
}

/** Runs the example on a free port until the test ends. */
export async function startService(...flags) {
  const script = join(projectRoot, '.out/examples/server.js');
  const child = spawn(process.execPath, [script, '--port', '0', ...flags], {
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  onTestFinished(() => void child.kill('SIGKILL'));
  const [line] = await once(createInterface(child.stdout), 'line');
  const origin = line.replace('Listening on ', '');
  const url = (query) => `${origin}/unmix?${new URLSearchParams(query)}`;
  return {
    child,
    origin,
    url,
    health: async () => (await fetch(`${origin}/health`)).json(),
    post: (query, body, signal?) => fetch(url(query), { method: 'POST', body, signal }),
    /** An upload whose body the test writes itself. */
    begin(query, headers = {}) {
      const upload = request(url(query), { method: 'POST', headers, agent: false }).on('error', () => {});
      upload.flushHeaders();
      return upload;
    },
  };
}

export async function refusalOf(upload) {
  const [response] = await once(upload, 'response');
  return { status: response.statusCode, ...(await json(response)) };
}
