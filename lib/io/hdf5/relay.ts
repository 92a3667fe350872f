// The HDF5 library opens files by name and waits for each read. For a file that is not on disk, its thread is shown a
// stand-in, whose reads it passes to the main thread.
import { MessageChannel, type MessagePort, type receiveMessageOnPort } from 'node:worker_threads';
import { type ByteSource, readUpTo } from '../bytes/source.js';

export const STAND_IN = '/relayed.h5';

/** The library's end. */
export interface Relay {
  port: MessagePort;
  /** Set to 1 when an answer is waiting. */
  answered: Int32Array;
  size: number;
}

/** `onError` must stop the library's thread, which would wait for ever. */
export function relayOf(source: ByteSource, onError: (error: unknown) => void): Relay {
  const { port1: port, port2 } = new MessageChannel();
  const answered = new Int32Array(new SharedArrayBuffer(4));
  const answer = async ([position, length]: number[]) => {
    const bytes = await readUpTo(source, position, length);
    port.postMessage(bytes, [bytes.buffer as ArrayBuffer]);
    Atomics.store(answered, 0, 1);
    Atomics.notify(answered, 0);
  };
  port.on('message', (range) => answer(range).catch(onError)).unref();
  return { port: port2, answered, size: source.size };
}

/** The parts of Emscripten's file system that are used or replaced. */
interface FileSystem {
  createStream(stream: object): unknown;
  stat(path: string): object;
  fstat(): object;
  lstat(): object;
  open(path: string, flags: number): unknown;
  read(stream: { position: number }, heap: Int8Array, at: number, length: number, position?: number): number;
}

/** Runs on the library's thread. It is sent there as source text, so it may use nothing from outside itself. */
export function useRelay(
  system: FileSystem,
  { port, answered, size }: Relay,
  receive: typeof receiveMessageOnPort,
): void {
  const status = {
    ...system.stat(process.execPath),
    size,
    atime: new Date(),
    mtime: new Date(),
    ctime: new Date(),
  };
  system.stat = system.fstat = system.lstat = () => status;
  system.open = (path, flags) =>
    system.createStream({ nfd: -1, position: 0, path, flags, node: {}, seekable: true });
  system.read = (stream, heap, at, length, position) => {
    Atomics.store(answered, 0, 0);
    port.postMessage([position ?? stream.position, length]);
    Atomics.wait(answered, 0, 0);
    const bytes: Uint8Array = receive(port)?.message;
    heap.set(bytes, at);
    if (position === undefined) stream.position += bytes.length;
    return bytes.length;
  };
}
