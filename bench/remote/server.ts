// A file server on loopback, in a process of its own. /DELAY/NAME answers after DELAY ms; /sent counts and resets.
import { createReadStream, statSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

let sent = 0;
const server = createServer(async ({ url = '', method, headers }, response) => {
  if (url === '/sent') {
    response.end(String(sent));
    sent = 0;
    return;
  }
  const [, delay, ...names] = url.split('/');
  if (Number(delay) > 0) await sleep(Number(delay));
  const path = join(process.argv[2], ...names);
  const status = statSync(path, { throwIfNoEntry: false });
  if (!status?.isFile()) return void response.writeHead(404, { 'content-length': 0 }).end();
  const [range, first = 0, last = Infinity] = /^bytes=(\d+)-(\d+)$/.exec(headers.range ?? '') ?? [];
  const [start, end] = [Number(first), Math.min(Number(last), status.size - 1)];
  response.writeHead(range ? 206 : 200, {
    'accept-ranges': 'bytes',
    'content-length': end + 1 - start,
    ...(range && { 'content-range': `bytes ${start}-${end}/${status.size}` }),
  });
  if (method === 'HEAD') return void response.end();
  sent += end + 1 - start;
  createReadStream(path, { start, end, highWaterMark: 2 ** 20 }).pipe(response);
});
server.listen(0, '127.0.0.1', () => process.send?.((server.address() as AddressInfo).port));
process.on('disconnect', () => process.exit());
