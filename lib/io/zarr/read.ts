// A Zarr store as a container of arrays. zarrita finds and unpacks chunks; our reader of blocks makes windows of them.
import { posix } from 'node:path';
import { constants, runInThisContext } from 'node:vm';
import type * as Zarrita from 'zarrita' with { 'resolution-mode': 'import' };
import { messageOf, systemCode, UnmixError } from '../../internal/errors.js';
import {
  type Attributes,
  type Container,
  emptyContainer,
  LONGEST_LIST,
  stored,
  type Variable,
} from '../arrays/container.js';
import { BlockReader } from '../bytes/blocks.js';
import {
  bytesOf,
  encodeSample,
  type NumberKind,
  product,
  readAs,
  type StoredType,
  storedType,
} from '../bytes/samples.js';
import { withoutBytes } from '../bytes/source.js';
import { asDamage, damaged, quoted, unsupported } from '../faults.js';
import { checkLimit } from '../limits.js';
import type { ByteRange } from '../remote/http.js';
import { dimensionsOf, type Json, type Node, nodesOf, type Store } from './store.js';

type Library = typeof Zarrita;
type Chunk = { data: ArrayLike<unknown> };

/** zarrita is an ES module only, and the compiler would turn a plain `import()` into `require`. */
async function library(): Promise<Library> {
  const code = 'import("zarrita")';
  // The sandbox of a test runner has no loader of its own. Elsewhere this way would print a warning.
  const pastSandbox = () =>
    runInThisContext(code, {
      filename: __filename,
      importModuleDynamically: constants.USE_MAIN_CONTEXT_DEFAULT_LOADER,
    });
  try {
    const loading: Promise<Library> = new Function(`return ${code}`)();
    return await loading.catch((error) =>
      systemCode(error)?.startsWith('ERR_VM_') ? pastSandbox() : Promise.reject(error),
    );
  } catch (cause) {
    const advice =
      systemCode(cause) === 'ERR_MODULE_NOT_FOUND' ? 'Run: npm install zarrita' : messageOf(cause);
    throw new UnmixError('MISSING_DEPENDENCY', `Reading Zarr needs the package zarrita. ${advice}`, {
      cause,
    });
  }
}

const kinds: Record<string, NumberKind> = { i: 'int', u: 'uint', f: 'float', b: 'uint' };

/** From '<u2' in version 2, or 'uint16' in version 3. */
function typeOf({ dtype, data_type: name }: Json): StoredType | undefined {
  const [, letter, bytes] = /^[<>|]([iufb])(\d)$/.exec(dtype) ?? [];
  const [, kind, bits] = /^(u?int|float)(\d+)$/.exec(name === 'bool' ? 'uint8' : name) ?? [];
  return letter ? storedType(kinds[letter], Number(bytes)) : storedType(kind as NumberKind, Number(bits) / 8);
}

/** What a chunk that was never written holds. Version 3 may give a float by its bits. */
function fillOf({ fill_value: value }: Json, type: StoredType): number {
  if (!/^0x/.test(value) || !type.startsWith('float')) return Number(value ?? 0);
  const bits = Buffer.concat([Buffer.from(value.slice(2), 'hex')], 8);
  return type === 'float64' ? bits.readDoubleBE() : type === 'float32' ? bits.readFloatBE() : Number.NaN;
}

function attributesOf(node: Node): Pick<Variable, 'floatAttributes'> & { attributes: Attributes } {
  const given = { ...node.attributes };
  // xarray keeps it as the array's own fill in version 2, and that of floats in base 64 in version 3.
  if (given._ARRAY_DIMENSIONS) given._FillValue ??= node.array?.fill_value;
  if (/^[\w+/]{11}=$/.test(given._FillValue))
    given._FillValue = Buffer.from(given._FillValue, 'base64').readDoubleLE();
  // GDAL's way to name the coordinate system.
  given.crs_wkt ??= given._CRS?.wkt;
  const attributes: Attributes = {};
  for (const [name, value] of Object.entries(given)) {
    const items = [value].flat();
    if (items.some((item) => item === undefined || typeof item === 'object')) continue;
    attributes[name.toLowerCase()] = items.some((item) => typeof item === 'string')
      ? items.join()
      : items.map(Number);
  }
  const hasFraction = (value: Attributes[string]) => Array.isArray(value) && !value.every(Number.isInteger);
  return {
    attributes,
    floatAttributes: Object.keys(attributes).filter((name) => hasFraction(attributes[name])),
  };
}

function shardingOf({ codecs }: Json): Json | undefined {
  return [codecs].flat().find((codec) => codec?.name === 'sharding_indexed')?.configuration;
}

const CRC32C = Int32Array.from({ length: 256 }, (_, crc) => {
  for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0x82f63b78 : 0);
  return crc;
});

/** zarrita passes over checksums, and its Blosc makes up the end of a chunk that is cut short. */
function isIntact(array: Json, bytes: Uint8Array, range?: ByteRange): boolean {
  const sharding = shardingOf(array);
  const isIndex = range && (range.start < 0 || (range.start === 0 && sharding?.index_location === 'start'));
  const codecs = isIndex ? sharding?.index_codecs : (sharding ?? array).codecs;
  const outermost = array.compressor?.id ?? [codecs].flat().at(-1)?.name;
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  if (/blosc$/.test(outermost)) return bytes.length >= 16 && view.getUint32(12, true) === bytes.length;
  if (outermost !== 'crc32c') return true;
  let crc = -1;
  for (let i = 0; i < bytes.length - 4; i++) crc = (crc >>> 8) ^ CRC32C[(crc ^ bytes[i]) & 255];
  return bytes.length >= 4 && ~crc === view.getInt32(bytes.length - 4, true);
}

/** The grid of an array's chunks; in a sharded one, of those within the shards. */
function gridOf(
  path: string,
  { name, array = {} }: Node,
): { shape: number[]; chunk: number[]; order: string } {
  const sharding = shardingOf(array);
  const { shape } = array;
  const chunk = array.chunks ?? (sharding ?? array.chunk_grid?.configuration)?.chunk_shape;
  const isSizes = (sizes: unknown, least: number) =>
    Array.isArray(sizes) && sizes.every((size) => Number.isSafeInteger(size) && size >= least);
  if (!isSizes(shape, 0) || !isSizes(chunk, 1) || chunk.length !== shape.length)
    throw damaged(path, `the array ${quoted(name)} has no valid shape and regular chunks`);
  const transposes = [array.codecs, sharding?.codecs].flat().filter((codec) => codec?.name === 'transpose');
  const axes = [...shape.keys()];
  const order = String(transposes[0]?.configuration?.order ?? array.order ?? 'C');
  const isFollowed = transposes.length <= 1 && !(sharding && array.codecs.length > 1);
  const known = { [`${axes.toReversed()}`]: 'F', [`${axes}`]: 'C' }[order] ?? order;
  return { shape, chunk, order: isFollowed ? known : 'other' };
}

/** Gives an array's chunks by their place in its grid. zarrita sees the array as a store of its own. */
function chunksOf(
  zarr: Library,
  store: Store,
  { name, array = {} }: Node,
): (place: number[]) => Promise<Chunk> {
  const isOld = array.zarr_format === 2;
  const document = isOld ? '.zarray' : 'zarr.json';
  const metadata = { ...array };
  const type = typeOf(array);
  const fill = type && fillOf(array, type);
  if (type) metadata.fill_value = Number.isFinite(fill) ? fill : String(fill);
  if (type === 'float16') {
    // JavaScript has no array for these, so they pass as their bits.
    const [bits] = new Uint16Array(encodeSample(type, fillOf(array, type)).buffer);
    Object.assign(
      metadata,
      { fill_value: bits },
      isOld ? { dtype: `${array.dtype[0]}u2` } : { data_type: 'uint16' },
    );
  }

  let recheck: Promise<unknown> | undefined;
  const read = async (key: string, range?: ByteRange) => {
    if (key === `/${document}`) return new TextEncoder().encode(JSON.stringify(metadata));
    const bytes = await store.read(`${name}${key}`.replace(/^\//, ''), range);
    if (bytes && !isIntact(array, bytes, range))
      throw damaged(store.path, `${quoted(name + key)} is cut short or fails its checksum`);
    // zarrita takes `slice` to copy, which a Buffer's does not.
    if (bytes) return new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length);
    // A missing chunk holds the fill value, unless the array has gone with it.
    recheck ??= store.read(posix.join(name, document)).finally(() => {
      recheck = undefined;
    });
    if (await recheck) return undefined;
    throw new UnmixError('FILE_CHANGED', `${store.path} no longer has the array ${quoted(name)}`);
  };
  const own: Zarrita.AsyncReadable = {
    get: (key) => read(key),
    getRange: (key, range) =>
      read(
        key,
        'suffixLength' in range
          ? { start: -range.suffixLength }
          : { start: range.offset, end: range.offset + range.length },
      ),
  };
  let opening: Promise<Zarrita.Array<Zarrita.DataType>> | undefined;
  return async (place) => {
    try {
      opening ??= isOld
        ? zarr.open.v2(own, { kind: 'array', attrs: false })
        : zarr.open.v3(own, { kind: 'array' });
      return (await (await opening).getChunk(place)) as Chunk;
    } catch (error) {
      if (zarr.isZarritaError(error, 'UnknownCodecError', 'UnsupportedError'))
        throw unsupported(store.path, `holds ${quoted(name)}, which zarrita cannot read: ${error.message}`);
      if (!(error instanceof zarr.CodecPipelineError || error instanceof zarr.InvalidMetadataError))
        throw error;
      throw asDamage(store.path, `the chunk ${place.join('.')} of ${quoted(name)} cannot be unpacked`, error);
    }
  };
}

function variableOf(zarr: Library, store: Store, node: Node, type: StoredType): Variable {
  const { path } = store;
  const { name, array = {} } = node;
  const { shape, chunk, order } = gridOf(path, node);
  const columnMajor = order === 'F';
  const chunkAt = chunksOf(zarr, store, node);
  const length = product(chunk) * bytesOf(type);
  const load = async (index: number) => {
    if (order !== 'C' && !columnMajor)
      throw unsupported(
        path,
        `stores ${quoted(name)} in an order other than C's or Fortran's. Save it without the transpose codec`,
      );
    const counts = stored(
      shape.map((side, axis) => Math.ceil(side / chunk[axis])),
      columnMajor,
    );
    const place = stored(
      counts.map((count, axis) => Math.floor(index / product(counts.slice(axis + 1))) % count),
      columnMajor,
    );
    const { buffer, byteOffset, byteLength } = (await chunkAt(place)).data as Uint8Array;
    if (byteLength === length) return new Uint8Array(buffer, byteOffset, length);
    throw damaged(
      path,
      `the chunk ${place.join('.')} of ${quoted(name)} has ${byteLength} bytes where ${length} are needed`,
    );
  };
  // A single number is read as a list of one.
  const asStored = (sizes: number[], none: number) =>
    sizes.length > 0 ? stored(sizes, columnMajor) : [none];
  const reader = new BlockReader({
    source: withoutBytes(store),
    type,
    bigEndian: false,
    compression: 'none',
    whole: true,
    shape: asStored(shape, 1),
    block: asStored(chunk, 1),
    locate: (index) => ({ offset: 0, length, load: () => load(index) }),
  });
  const folder = posix.dirname(name);
  return {
    name,
    shape,
    columnMajor,
    chunk,
    sampleType: readAs(type),
    ...attributesOf(node),
    dimensions: dimensionsOf(node)?.map((dimension) => dimension && posix.join(folder, dimension)),
    fill: fillOf(array, type),
    streams: true,
    read: (start, count, bandAxis) => reader.read(asStored(start, 0), asStored(count, 1), bandAxis),
  };
}

/** Undefined unless the array is a list of strings that zarrita knows. */
function textsOf(zarr: Library, store: Store, node: Node): (() => Promise<string[]>) | undefined {
  const { dtype, data_type: type, shape } = node.array as Json;
  const isText = /^[<|][USO]/.test(dtype) || type === 'string' || type?.name === 'fixed_length_utf32';
  if (!isText || shape?.length !== 1 || shape[0] >= LONGEST_LIST) return undefined;
  // Version 3 has not yet settled on a name for what version 2 calls '<U3'.
  const array = type?.name
    ? { ...node.array, data_type: `v2:U${type.configuration?.length_bytes / 4}` }
    : node.array;
  return async () => {
    const [chunkAt, texts] = [chunksOf(zarr, store, { ...node, array }), [] as string[]];
    const [side] = gridOf(store.path, node).chunk;
    checkLimit(store.path, 'bytes of header', side);
    for (let first = 0; first < shape[0]; first += side)
      texts.push(...Array.from((await chunkAt([first / side])).data, String));
    return texts.slice(0, shape[0]);
  };
}

export async function openZarr(store: Store, variable?: string): Promise<Container> {
  const [zarr, nodes] = await Promise.all([library(), nodesOf(store, variable)]);
  const container = emptyContainer(store.path, 'zarr');
  for (const node of nodes) {
    const { name, array } = node;
    container.attributes.set(name, attributesOf(node).attributes);
    if (!array) continue;
    const [type, read] = [typeOf(array), textsOf(zarr, store, node)];
    if (type) container.variables.push(variableOf(zarr, store, node, type));
    else if (read) container.texts.push({ name, read });
    else container.skipped.push({ name, kind: 'not of a real number type' });
  }
  return container;
}
