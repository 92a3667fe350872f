import { once } from 'node:events';
import { createReadStream, existsSync, statSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { describeWith, projectRoot } from '../support/shared';

/**
 * Serves a folder on loopback until the test ends. `intercept` may answer a request itself, and then returns true.
 * `log` has every request, with the bytes that were sent for it.
 */
export async function serve(folder, intercept = (_request, _response, _count) => false) {
  const log = [];
  const server = createServer(async (request, response) => {
    const entry = { url: request.url, headers: request.headers, port: request.socket.remotePort, bytes: 0 };
    if (await intercept(request, response, log.push(entry))) return;
    const path = join(folder, decodeURIComponent(request.url.split('?')[0]));
    const status = statSync(path, { throwIfNoEntry: false });
    if (!status?.isFile()) return void response.writeHead(404).end();
    const { size, mtimeMs } = status;
    const [, from, to] = /^bytes=(\d*)-(\d+)$/.exec(request.headers.range ?? '') ?? [];
    const [first, last] = !to
      ? [0, size - 1]
      : from
        ? [+from, Math.min(+to, size - 1)]
        : [size - +to, size - 1];
    if (to && first >= size) return void response.writeHead(416).end();
    entry.bytes = last + 1 - first;
    const range = to && { 'content-range': `bytes ${first}-${last}/${size}` };
    response.writeHead(to ? 206 : 200, { etag: `"${mtimeMs}"`, 'content-length': entry.bytes, ...range });
    if (size > 0) createReadStream(path, { start: first, end: last }).pipe(response);
    else response.end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  const origin = `http://127.0.0.1:${server.address().port}`;
  return {
    origin,
    log,
    url: (name) => `${origin}/${name}`,
    bytes: () => log.reduce((sum, { bytes }) => sum + bytes, 0),
  };
}

/** Where .ci/run puts the programs from conda-forge. */
export const condaProgram = (name) => join(projectRoot, '.deps/conda/bin', name);

export const describeWithConda = (program, name, suite) =>
  describeWith(
    `${program} from conda-forge (see docs/development.md)`,
    existsSync(condaProgram(program)),
    name,
    suite,
  );
