// An HTTP service that unmixes uploaded cubes. docs/server.md describes it.
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { finished } from 'node:stream/promises';
import { parseArgs } from 'node:util';
import { configurePool, type Interleave, runtimeInfo, UnmixError, unmix } from 'hyperunmix';

const { values: flags } = parseArgs({
  options: {
    host: { type: 'string', default: '127.0.0.1' },
    port: { type: 'string', default: '8080' },
    threads: { type: 'string', default: String(runtimeInfo().pool.threads) },
    'max-waiting': { type: 'string', default: '32' },
    'max-body': { type: 'string', default: String(256 * 2 ** 20) },
    'max-held': { type: 'string', default: String(2 ** 30) },
    timeout: { type: 'string', default: '60000' },
  },
});

const sampleArrays = { uint16: Uint16Array, int16: Int16Array, float32: Float32Array, float64: Float64Array };
const parameters = ['width', 'height', 'bands', 'endmembers', 'type', 'interleave'];

class Refusal extends Error {
  constructor(
    readonly status: number,
    readonly code: string,
    message: string,
  ) {
    super(message);
  }
}

const badRequest = (message: string): Refusal => new Refusal(400, 'BAD_REQUEST', message);

function wholeNumber(name: string, text: string | null, least = 1): number {
  if (/^\d{1,15}$/.test(text ?? '') && Number(text) >= least) return Number(text);
  throw badRequest(`Expected ${name} to be a whole number of at least ${least}, but received ${text}`);
}

const maxBody = wholeNumber('--max-body', flags['max-body']);
const maxHeld = wholeNumber('--max-held', flags['max-held']);
const timeout = wholeNumber('--timeout', flags.timeout);
/** The uploads and results of every request in flight. The pool cannot count a cube that is still arriving. */
let heldBytes = 0;

/** Fills `target` from the body, which must be exactly that long. */
async function receive(request: IncomingMessage, target: Uint8Array): Promise<void> {
  let received = 0;
  for await (const chunk of request.iterator({ destroyOnReturn: false })) {
    if (received + chunk.length > target.length) throw wrongLength(target.length, 'more');
    target.set(chunk, received);
    received += chunk.length;
  }
  if (received < target.length) throw wrongLength(target.length, received);
}

function wrongLength(expected: number, received: number | string): Refusal {
  return badRequest(`A cube of that size and type has ${expected} bytes, but the body has ${received}`);
}

async function unmixUpload(request: IncomingMessage, response: ServerResponse, query: URLSearchParams) {
  const unknown = [...query.keys()].find((name) => !parameters.includes(name));
  if (unknown !== undefined) throw badRequest(`Unknown parameter ${unknown}; use ${parameters.join(', ')}`);
  const [width, height, bands, endmembers] = parameters
    .slice(0, 4)
    .map((name) => wholeNumber(name, query.get(name)));
  const interleave = (query.get('interleave') ?? 'bip') as Interleave; // unmix checks it
  const type = query.get('type') ?? 'float32';
  if (!Object.hasOwn(sampleArrays, type)) {
    throw badRequest(
      `Expected type to be one of ${Object.keys(sampleArrays).join(', ')}, but received ${type}`,
    );
  }
  const Samples = sampleArrays[type as keyof typeof sampleArrays];

  // Everything is settled from the headers, before a byte of the cube is kept.
  const bodyBytes = width * height * bands * Samples.BYTES_PER_ELEMENT;
  const bytes = bodyBytes + width * height * (endmembers + 2) * Float32Array.BYTES_PER_ELEMENT;
  const declared = Number(request.headers['content-length'] ?? bodyBytes);
  if (Math.max(bodyBytes, declared) > maxBody || bytes > maxHeld) {
    throw new Refusal(413, 'TOO_LARGE', `A cube may have ${maxBody} bytes, and ${maxHeld} with its result`);
  }
  if (declared !== bodyBytes) throw wrongLength(bodyBytes, declared);
  if (heldBytes + bytes > maxHeld) throw new Refusal(503, 'BUSY', 'Too many uploads are in flight');

  // The socket, not the response: a pipelined response never hears of a disconnect.
  const controller = new AbortController();
  const { signal } = controller;
  const cancel = (): void => controller.abort();
  request.socket.once('close', cancel);
  heldBytes += bytes;
  try {
    if (request.headers.expect) response.writeContinue();
    const data = new Samples(width * height * bands);
    await receive(request, new Uint8Array(data.buffer));
    const result = await unmix({ data, width, height, bands, interleave }, { endmembers, signal });

    const [maps, spectra] = [result.abundances.data, Float32Array.from(result.endmembers.data)];
    const length = maps.byteLength + spectra.byteLength;
    response.writeHead(200, { 'content-type': 'application/octet-stream', 'content-length': length });
    response.write(new Uint8Array(maps.buffer, maps.byteOffset, maps.byteLength));
    response.setTimeout(timeout).end(new Uint8Array(spectra.buffer));
    await finished(response, { signal });
  } finally {
    heldBytes -= bytes;
    request.socket.off('close', cancel);
  }
}

function sendJson(response: ServerResponse, status: number, body: object): void {
  if (status === 503) response.setHeader('retry-after', 1);
  response.writeHead(status, { 'content-type': 'application/json' });
  response.end(`${JSON.stringify(body)}\n`);
}

function asRefusal(error: unknown): Refusal {
  if (error instanceof Refusal) return error;
  if (error instanceof UnmixError && !['INTERNAL', 'NUMERICAL_FAILURE'].includes(error.code)) {
    const busy = error.code === 'POOL_FULL' || error.code === 'OUT_OF_MEMORY';
    return new Refusal(busy ? 503 : 400, error.code, busy ? 'The service is busy' : error.message);
  }
  console.error(error);
  return new Refusal(500, 'INTERNAL', 'The scene could not be unmixed');
}

async function handle(request: IncomingMessage, response: ServerResponse): Promise<void> {
  const { socket, method, url = '' } = request;
  const [path, query] = url.split('?');
  const route = `${method} ${path}`;
  try {
    if (route === 'POST /unmix') await unmixUpload(request, response, new URLSearchParams(query));
    else if (route === 'GET /health') sendJson(response, 200, { ...runtimeInfo().pool, heldBytes });
    else throw new Refusal(404, 'NOT_FOUND', 'Use POST /unmix or GET /health');
  } catch (error) {
    if (socket.destroyed || response.headersSent) return;
    const { status, code, message } = asRefusal(error);
    sendJson(response, status, { code, message });
    // Discards the rest. Closing instead would reset a client that is still sending, and lose the answer.
    request.resume();
  }
}

configurePool({
  threads: wholeNumber('--threads', flags.threads),
  maxWaitingJobs: wholeNumber('--max-waiting', flags['max-waiting'], 0),
});
const server = createServer({ requestTimeout: timeout, connectionsCheckingInterval: 1000 }, handle);
server.on('checkContinue', handle);
server.listen(wholeNumber('--port', flags.port, 0), flags.host, () => {
  const { address, family, port } = server.address() as AddressInfo;
  console.log(`Listening on http://${family === 'IPv6' ? `[${address}]` : address}:${port}`);
});
process.once('SIGTERM', () => server.close());
