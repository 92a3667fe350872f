// The WebAssembly build as an addon. It can reach only its own memory, so each array that the binding asks for is
// copied there for as long as its call lasts. native/binding/arrays.h is the other side.
import { availableParallelism } from 'node:os';
import type { Addon } from './binding.js';

/** Each is a worker of Node's, with a stack in the module's memory. */
const MOST_THREADS_AT_FIRST = 16;
const MEMORY_BYTES = 2 ** 31;

/** What Emscripten makes. */
interface Module {
  wasmMemory: { buffer: SharedArrayBuffer };
  _malloc(bytes: number): number;
  _free(address: number): void;
  emnapiInit(options: { context: unknown }): Addon & {
    setCopiers(copyIn: Copies['addressOf'], copyOut: (address: number, count: number) => Float64Array): void;
  };
}

const bytesOf = (array: ArrayBufferView): Uint8Array =>
  new Uint8Array(array.buffer, array.byteOffset, array.byteLength);

/** The arrays of one call, in the module's memory. */
class Copies {
  private readonly addresses = new Map<ArrayBufferView, number>();
  private readonly written = new Set<ArrayBufferView>();

  constructor(private readonly module: Module) {}

  /** 0 if there is no room. */
  addressOf(array: ArrayBufferView, isWritten: boolean): number {
    const address = this.addresses.get(array) ?? this.add(array);
    if (address && isWritten) this.written.add(array);
    return address;
  }

  private add(array: ArrayBufferView): number {
    const address = array.byteLength < MEMORY_BYTES ? this.module._malloc(array.byteLength) : 0;
    if (!address) return 0;
    this.addresses.set(array, address);
    // An array that was transferred is empty, and has no bytes to view.
    if (array.byteLength > 0) this.copyAt(address, array).set(bytesOf(array));
    return address;
  }

  private copyAt(address: number, { byteLength }: ArrayBufferView): Uint8Array {
    return new Uint8Array(this.module.wasmMemory.buffer, address, byteLength);
  }

  /** Copies back what the call wrote, unless its answer is a failure. */
  accept<Answer extends object | undefined>(answer: Answer): Answer {
    if (answer && 'error' in answer) return answer;
    for (const array of this.written)
      if (array.byteLength > 0) bytesOf(array).set(this.copyAt(this.addresses.get(array) as number, array));
    return answer;
  }

  /** For a job whose arrays may have other uses by the time it ends. */
  forgetWrites(): void {
    this.written.clear();
  }

  free(): void {
    for (const address of this.addresses.values()) this.module._free(address);
    this.addresses.clear();
    this.forgetWrites();
  }
}

/** `path` is that of Emscripten's script. */
export function loadWasm(path: string): Addon {
  const module: Module = require(path)();
  const binding = module.emnapiInit({ context: require('@emnapi/runtime').getDefaultContext() });
  const copiesOfJobs = new WeakMap<object, Copies>();
  let current: Copies;

  binding.setCopiers(
    (array, isWritten) => current.addressOf(array, isWritten),
    (address, count) => new Float64Array(module.wasmMemory.buffer, address, count).slice(),
  );
  const threads = Math.min(availableParallelism(), MOST_THREADS_AT_FIRST);
  binding.configurePool({ ...binding.describePool(), threads });

  /** Calls nest when a listener of progress makes one. */
  function using<Answer>(copies: Copies, call: () => Answer): Answer {
    const outer = current;
    current = copies;
    try {
      return call();
    } finally {
      current = outer;
    }
  }

  function callNow<Answer extends object | undefined>(call: () => Answer): Answer {
    const copies = new Copies(module);
    try {
      return copies.accept(using(copies, call));
    } finally {
      copies.free();
    }
  }

  const start: Addon['start'] = (request, listener) => {
    const copies = new Copies(module);
    let started: ReturnType<Addon['start']> | undefined;
    try {
      started = using(copies, () =>
        binding.start(request, (...event) => {
          if (event[0] === 'done') {
            copies.accept(event[1]);
            copies.free();
          }
          listener(...event);
        }),
      );
      return started;
    } finally {
      if (started && 'handle' in started) copiesOfJobs.set(started.handle, copies);
      else copies.free();
    }
  };

  return {
    ...binding,
    start,
    serve: (handle, request) =>
      using(copiesOfJobs.get(handle) as Copies, () => binding.serve(handle, request)),
    cancel: (handle) => {
      copiesOfJobs.get(handle)?.forgetWrites();
      binding.cancel(handle);
    },
    runSync: (request, onProgress) => callNow(() => binding.runSync(request, onProgress)),
    mapSync: (...mapperAndArrays) => callNow(() => binding.mapSync(...mapperAndArrays)),
    preferHugePages: () => {},
  };
}
