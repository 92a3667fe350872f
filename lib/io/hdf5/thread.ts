import { once } from 'node:events';
import { realpath, stat } from 'node:fs/promises';
import { pathToFileURL } from 'node:url';
import { Worker } from 'node:worker_threads';
import { packageFile } from '../../internal/addon.js';
import { messageOf, throwIfAborted, UnmixError } from '../../internal/errors.js';
import { isLocal } from '../access.js';
import type { ByteSource } from '../bytes/source.js';
import { damaged, unsupported } from '../faults.js';
import { relayOf, STAND_IN, useRelay } from './relay.js';
import { type Operations, type Reply, type Request, serve } from './serve.js';

const IDLE_MILLISECONDS = 1500;
const SOUND_BUT_REFUSED =
  /unused bits|not (supported|implemented|registered)|already open for write|no appropriate function for conversion/i;

/** A file's real path, or the source itself if it is not on disk. */
type FileKey = string | ByteSource;

/**
 * By file. Starting the library costs far more than a call, so a thread waits a moment for the next one, even after
 * its file is closed. It never serves another file, which could then see or spoil what this one left in its memory.
 */
const idle = new Map<FileKey, { worker: Worker; timer: NodeJS.Timeout }>();

function takeIdle(path: FileKey): Worker | undefined {
  const waiting = idle.get(path);
  idle.delete(path);
  clearTimeout(waiting?.timer);
  return waiting?.worker;
}

function leaveIdle(path: FileKey, worker: Worker): void {
  const stop = (): void => void takeIdle(path)?.terminate();
  stop();
  worker.unref();
  idle.set(path, { worker, timer: setTimeout(stop, IDLE_MILLISECONDS).unref() });
}

function startWorker(file: FileKey): Worker {
  const library = pathToFileURL(packageFile('dist/vendor/h5wasm/hdf5_hl.js')).href;
  const script = `Promise.all([import(${JSON.stringify(library)}), import('node:worker_threads')])
    .then(async ([h5, { parentPort, receiveMessageOnPort, workerData: { path, relay } }]) => {
      if (relay) (${useRelay})((await h5.ready).FS, relay, receiveMessageOnPort);
      await (${serve})(h5, parentPort, path);
    });`;
  const relay = typeof file === 'string' ? undefined : relayOf(file, (error) => worker.emit('error', error));
  const workerData = { path: relay ? STAND_IN : file, relay };
  const worker: Worker = new Worker(script, {
    eval: true,
    execArgv: [],
    workerData,
    transferList: relay && [relay.port],
  });
  // A call that is under way hears of either as an error; without one, neither matters.
  return worker
    .on('error', () => {})
    .on('exit', () => worker.emit('error', new Error('the HDF5 library stopped')));
}

async function versionOf(path: string): Promise<string> {
  const { ino, size, mtimeMs } = await stat(path);
  return [ino, size, mtimeMs].join();
}

/** HDF5 reports a whole stack of calls; the last names the cause. */
function causeIn(report: string): string {
  return [...report.matchAll(/#\d+: .* in \w+\(\): (.*)/g)].at(-1)?.[1] ?? report.split('\n', 1)[0];
}

/** The HDF5 library, for one file. It is synchronous, so it runs on a thread, where it can be stopped at any time. */
export class Hdf5Thread {
  private readonly stopped = new AbortController();
  private lastCall: Promise<unknown> = Promise.resolve();
  private opened?: { path: string; version: string };

  constructor(readonly source: ByteSource) {}

  call<Name extends keyof Operations>(
    operation: Name,
    ...args: Parameters<Operations[Name]>
  ): Promise<ReturnType<Operations[Name]>> {
    const call = this.lastCall.then(() => this.send({ operation, args }));
    this.lastCall = call.catch(() => {});
    return call as Promise<ReturnType<Operations[Name]>>;
  }

  async stop(): Promise<void> {
    this.stopped.abort();
    await this.lastCall;
  }

  private async send(request: Request): Promise<unknown> {
    const { path, signal } = this.source;
    const abort = (): void => this.stopped.abort();
    signal?.addEventListener('abort', abort);
    let reply: Reply;
    try {
      throwIfAborted(signal);
      reply = await this.exchange(request);
    } catch (cause) {
      throwIfAborted(signal);
      if (cause instanceof UnmixError) throw cause;
      const reason = this.stopped.signal.aborted ? 'it has been closed' : messageOf(cause);
      throw new UnmixError('FILE_UNREADABLE', `Cannot read ${path}: ${reason}`, { cause });
    } finally {
      signal?.removeEventListener('abort', abort);
    }
    if (reply.error === undefined) return reply.result;
    const cause = causeIn(reply.error);
    if (!reply.external && SOUND_BUT_REFUSED.test(cause))
      throw unsupported(
        path,
        `uses a part of HDF5 that our library does not read (${cause}). Save the array plainly with h5py`,
      );
    if (!reply.external) throw damaged(path, cause);
    throw unsupported(
      path,
      'keeps its samples in another file, which is never followed. Save them in one file',
    );
  }

  /** The library opens the file by name for each call. */
  private async unchangedPath(): Promise<string> {
    const path = this.opened?.path ?? (await realpath(this.source.path));
    const version = await versionOf(path);
    this.opened ??= { path, version };
    if (version !== this.opened.version) throw new Error('it has changed since it was opened');
    return path;
  }

  private async exchange(request: Request): Promise<Reply> {
    const { signal } = this.stopped;
    signal.throwIfAborted();
    const path = isLocal(this.source.path) ? await this.unchangedPath() : this.source;
    const worker = takeIdle(path) ?? startWorker(path);
    let reply: Reply | undefined;
    try {
      worker.ref();
      worker.postMessage(request);
      [reply] = await once(worker, 'message', { signal });
      return reply as Reply;
    } finally {
      if (reply && reply.error === undefined) leaveIdle(path, worker);
      else await worker.terminate();
    }
  }
}
