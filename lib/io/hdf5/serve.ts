import type { MessagePort } from 'node:worker_threads';
import type * as H5 from 'h5wasm/node' with { 'resolution-mode': 'import' };
import type { Attributes } from '../arrays/container.js';

export interface Entry {
  path: string;
  kind: 'group' | 'dataset' | 'external' | 'other';
  attributes: Attributes;
  floatAttributes?: string[];
  /** Of a dataset's header. */
  address?: number;
  metadata?: H5.Metadata;
  filters?: H5.Filter[];
  dimensions?: (string | undefined)[];
}

export interface Operations {
  paths(): string[];
  inspect(paths: string[]): Entry[];
  /** The samples in the file's type, little-endian. */
  read(path: string, start: number[], count: number[]): ArrayBuffer;
  /** Strings, or for a MATLAB cell array the codes of each string that it refers to. */
  texts(path: string): (string | number[])[];
}

export interface Request {
  operation: keyof Operations;
  args: unknown[];
}

export interface Reply {
  result?: unknown;
  error?: string;
  /** Whether the library tried to open another file. */
  external?: boolean;
}

/** The parts of Emscripten's file system that are replaced. */
interface FileSystem {
  open(...args: unknown[]): unknown;
  write(stream: unknown, heap: Int8Array, at: number, length: number): number;
  ErrnoError: new (errno: number) => Error;
}

/** The body of the HDF5 thread. It is sent there as source text, so it may use nothing from outside itself. */
export async function serve(h5: typeof H5, port: MessagePort, filePath: string): Promise<void> {
  const wasm = await h5.ready;
  const system = wasm.FS as unknown as FileSystem;
  const { open } = system;
  let file: H5.File;
  let external = false;
  let complaints = '';

  // The library reports most failures only by printing them. Its throwing handler would need a temporary file.
  system.write = (_stream, heap, at, length) => {
    complaints += Buffer.from(heap.buffer, at, length).toString('latin1');
    return length;
  };

  /** Runs `action`, and fails if the library complained meanwhile. */
  function checked<Result>(action: () => Result): Result {
    external = false;
    try {
      const result = action();
      if (complaints) throw new Error(complaints);
      return result;
    } catch (error) {
      throw complaints ? new Error(complaints) : error;
    } finally {
      complaints = '';
    }
  }

  function withFile<Result>(action: () => Result): Result {
    system.open = open;
    file = checked(() => new h5.File(filePath, 'r'));
    // External links and storage name other files, which the caller has not allowed.
    system.open = () => {
      external = true;
      throw new system.ErrnoError(2);
    };
    const result = checked(action);
    file.close();
    return result;
  }

  /** The library has no arrays for half floats, nor for the 80 bits of a long double. */
  function oddFloats(bytes: Uint8Array, size: number): number[] {
    const view = Buffer.from(bytes);
    return Array.from({ length: bytes.length / size }, (_, i) => {
      const top = view.readUInt16LE(i * size + (size === 2 ? 0 : 8));
      const [sign, exponent] = [top >> 15 ? -1 : 1, top & 0x7fff];
      if (size > 2)
        return sign * (Number(view.readBigUInt64LE(i * size)) / 2 ** 63) * 2 ** (exponent - 16_383);
      const [power, fraction] = [exponent >> 10, top & 1023];
      if (power === 31) return fraction ? Number.NaN : sign * Infinity;
      return (sign * (power ? (1024 + fraction) * 2 ** power : 2 * fraction)) / 2 ** 25;
    });
  }

  function attributeOf(
    owner: H5.Group | H5.Dataset,
    name: string,
  ): { value: string | number[]; isFloat: boolean } | undefined {
    const attribute = new h5.Attribute(owner.file_id, owner.path, name);
    const { type, size, total_size: count } = attribute.metadata;
    if (!(type === 0 || type === 1 || type === 3 || (type === 8 && size === 1)) || count > 65_535)
      return undefined;
    if (type !== 1 || size === 4 || size === 8) {
      const values = [attribute.json_value ?? []].flat();
      return { value: type === 3 ? values.join(',') : values.map(Number), isFloat: type === 1 };
    }
    const at = wasm._malloc(size * count) >>> 0;
    wasm.get_attribute_data(owner.file_id, owner.path, name, BigInt(at));
    const bytes = wasm.HEAPU8.slice(at, at + size * count);
    wasm._free(at);
    return { value: oddFloats(bytes, size), isFloat: true };
  }

  function attributesOf(owner: H5.Group | H5.Dataset): Pick<Entry, 'attributes' | 'floatAttributes'> {
    const floatAttributes: string[] = [];
    const entries = (wasm.get_attribute_names(owner.file_id, owner.path) as string[]).flatMap((name) => {
      let found: ReturnType<typeof attributeOf>;
      try {
        found = attributeOf(owner, name);
      } catch {
        // A type that JavaScript has no array for. Damage shows in the library's complaints.
      }
      if (found?.isFloat) floatAttributes.push(name.toLowerCase());
      return found ? [[name.toLowerCase(), found.value]] : [];
    });
    return { attributes: Object.fromEntries(entries), floatAttributes };
  }

  function dimensionsOf(dataset: H5.Dataset): (string | undefined)[] {
    const names = wasm.get_attribute_names(dataset.file_id, dataset.path);
    // The library's own call aborts on labels of a fixed length.
    const labels = names.includes('DIMENSION_LABELS')
      ? String(attributeOf(dataset, 'DIMENSION_LABELS')?.value ?? '').split(',')
      : [];
    return (dataset.shape ?? []).map((_, axis) => {
      const scale = names.includes('DIMENSION_LIST') ? dataset.get_attached_scales(axis)[0] : undefined;
      return scale?.slice(1) ?? (labels[axis] || undefined);
    });
  }

  function describe(path: string): Entry {
    const found = file.get(path || '/');
    if (found instanceof h5.Group) return { path, kind: 'group', ...attributesOf(found) };
    if (!(found instanceof h5.Dataset))
      return { path, kind: external ? 'external' : 'other', attributes: {} };
    const { metadata, filters } = found;
    return {
      path,
      kind: 'dataset',
      ...attributesOf(found),
      address: Number(Buffer.from(wasm.create_object_reference(file.file_id, found.path)).readBigUInt64LE()),
      metadata,
      filters,
      dimensions: dimensionsOf(found),
    };
  }

  function inspect(path: string): Entry {
    try {
      return checked(() => describe(path));
    } catch (error) {
      // Only a link is passed over: skipping a damaged array could make another one pass for the cube.
      if (external) return { path, kind: 'external', attributes: {} };
      if (checked(() => wasm.get_symbolic_link(file.file_id, `/${path}`)))
        return { path, kind: 'other', attributes: {} };
      throw error;
    }
  }

  const dataset = (path: string) => new h5.Dataset(file.file_id, `/${path}`);

  const operations: Operations = {
    paths: () => file.paths(),
    inspect: (paths) => paths.map(inspect),
    read(path, start, count) {
      const bytes = count.reduce((total, length) => total * length, dataset(path).metadata.size);
      const at = wasm._malloc(bytes) >>> 0;
      if (at === 0) throw new Error(`there is no memory for ${bytes} bytes`);
      try {
        const [counts, starts, steps] = [count, start, count.map(() => 1)].map((list) =>
          list.length ? list.map(BigInt) : null,
        );
        const status = wasm.get_dataset_data(file.file_id, `/${path}`, counts, starts, steps, BigInt(at));
        // A virtual dataset passes over a source that it cannot open.
        if (status < 0 || external) throw new Error('its samples cannot be read');
        return wasm.HEAPU8.slice(at, at + bytes).buffer;
      } finally {
        wasm._free(at);
      }
    },
    texts: (path) =>
      [dataset(path).value].flat().map((item) => {
        const target = item instanceof h5.Reference && file.dereference(item);
        const isShort = target instanceof h5.Dataset && target.metadata.total_size < 65_536;
        if (isShort && target.metadata.size === 2) return Array.from(target.value as Uint16Array);
        return typeof item === 'string' ? item : '';
      }),
  };

  port.on('message', ({ operation, args }: Request) => {
    try {
      const result = withFile(() => (operations[operation] as (...given: unknown[]) => unknown)(...args));
      port.postMessage({ result } satisfies Reply, result instanceof ArrayBuffer ? [result] : []);
    } catch (error) {
      port.postMessage({ error: String((error as Error)?.message ?? error), external } satisfies Reply);
    }
  });
}
