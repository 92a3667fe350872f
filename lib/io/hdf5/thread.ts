import { realpath } from 'node:fs/promises';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Worker } from 'node:worker_threads';
import { abortError, throwIfAborted, UnmixError } from '../../errors.js';
import { type ByteSource, existingFiles } from '../bytes/source.js';
import { damaged, messageOf, unsupported } from '../faults.js';
import { type Operations, type Reply, type Request, serve } from './serve.js';

/** h5wasm exports itself to `import` only, which `require.resolve` refuses and a thread made from text cannot resolve. */
async function libraryUrl(): Promise<string> {
  const folders = require.resolve.paths('h5wasm') ?? [];
  const [found] = await existingFiles(folders.map((folder) => join(folder, 'h5wasm/dist/node/hdf5_hl.js')));
  if (!found)
    throw new UnmixError('MISSING_DEPENDENCY', 'Reading HDF5 needs the package h5wasm, which was not found');
  return pathToFileURL(found.path).href;
}

/** HDF5 reports a whole stack of calls; the last names the cause. */
function causeIn(report: string): string {
  return [...report.matchAll(/#\d+: .* in \w+\(\): (.*)/g)].at(-1)?.[1] ?? report.split('\n', 1)[0];
}

/**
 * One HDF5 file, open on a thread of its own. The library is synchronous, so there it neither stalls the event loop
 * nor outlasts an abort, and closing returns all of its memory.
 */
export class Hdf5Thread {
  private readonly waiting = new Map<
    number,
    { resolve(result: unknown): void; reject(error: Error): void }
  >();
  private calls = 0;
  private failure?: Error;

  static async start(source: ByteSource): Promise<Hdf5Thread> {
    const script = `Promise.all([import(${JSON.stringify(await libraryUrl())}), import('node:worker_threads')])
      .then(([h5, { parentPort, workerData }]) => (${serve})(h5, parentPort, workerData));`;
    const workerData = await realpath(source.path);
    return new Hdf5Thread(new Worker(script, { eval: true, execArgv: [], workerData }), source);
  }

  private constructor(
    private readonly worker: Worker,
    private readonly source: ByteSource,
  ) {
    worker.on('message', (reply: Reply) => this.settle(reply));
    worker.on('error', (cause) => {
      void this.stop(
        new UnmixError('FILE_UNREADABLE', `Cannot read ${source.path}: ${messageOf(cause)}`, { cause }),
      );
    });
    worker.on('exit', () => void this.stop());
    source.signal?.addEventListener('abort', this.onAbort);
  }

  async call<Name extends keyof Operations>(
    operation: Name,
    ...args: Parameters<Operations[Name]>
  ): Promise<ReturnType<Operations[Name]>> {
    throwIfAborted(this.source.signal);
    if (this.failure) throw this.failure;
    const id = this.calls++;
    this.worker.ref();
    this.worker.postMessage({ id, operation, args } satisfies Request);
    return new Promise((resolve, reject) => this.waiting.set(id, { resolve, reject }));
  }

  async stop(reason?: Error): Promise<void> {
    this.failure ??=
      reason ?? new UnmixError('FILE_UNREADABLE', `Cannot read ${this.source.path}: it has been closed`);
    this.source.signal?.removeEventListener('abort', this.onAbort);
    for (const { reject } of this.waiting.values()) reject(this.failure);
    this.waiting.clear();
    await this.worker.terminate();
  }

  private readonly onAbort = () => void this.stop(abortError(this.source.signal as AbortSignal));

  private settle({ id, result, error, external }: Reply): void {
    const call = this.waiting.get(id);
    if (!call) return;
    this.waiting.delete(id);
    if (this.waiting.size === 0) this.worker.unref();
    const { path } = this.source;
    if (error === undefined) call.resolve(result);
    else if (external)
      call.reject(unsupported(path, 'keeps its samples in another file, which is never followed'));
    else call.reject(damaged(path, causeIn(error)));
  }
}
