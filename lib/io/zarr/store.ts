// Where a Zarr store's files lie, and which groups and arrays it has, by versions 2 and 3 of the specification.
import { posix } from 'node:path';
import { isLocal, pathBelow } from '../access.js';
import { type ByteSource, type OpenFiles, readRange } from '../bytes/source.js';
import { ambiguous, asDamage, damaged, quoted } from '../faults.js';
import { checkLimit } from '../limits.js';
import { zipMembers } from '../npy/zip.js';
import type { ByteRange } from '../remote/http.js';
import { Fetcher } from '../remote/ranges.js';

// biome-ignore lint/suspicious/noExplicitAny: checked where it is used
export type Json = Record<string, any>;

/** Keys count from the store's root, with a slash between folders. */
export interface Store {
  path: string;
  signal?: AbortSignal;
  /** Undefined only if there is no such file. */
  read(key: string, range?: ByteRange): Promise<Uint8Array | undefined>;
  /** Undefined also for one that a server will not give. */
  readJson(key: string): Promise<Json | undefined>;
  /** Unless the store cannot be listed. */
  namesIn?(folder: string): Promise<string[]>;
}

/** A group, or an array if it has `array`, which is what its `.zarray` or `zarr.json` says. */
export interface Node {
  name: string;
  attributes: Json;
  array?: Json;
}

/** The files of which one at least lies at a store's root. */
export const ROOT_FILE = /(^|[\\/])(zarr\.json|\.z(metadata|group|array))$/;

function parsed(path: string, bytes: Uint8Array | undefined): Json | undefined {
  if (!bytes) return undefined;
  checkLimit(path, 'bytes of text', bytes.length);
  // Python writes these three without quotes.
  const text = new TextDecoder()
    .decode(bytes)
    .replace(/"[^"\\]*(?:\\.[^"\\]*)*"|(NaN|-?Infinity)/g, (all, word) => (word ? `"${word}"` : all));
  try {
    return Object(JSON.parse(text));
  } catch (error) {
    throw asDamage(path, 'it is not JSON', error);
  }
}

/** Undefined unless a store lies at this path or URL, which may also name one of the files at its root. */
export async function storeAt(files: OpenFiles, named: string): Promise<Store | undefined> {
  const path = ROOT_FILE.test(named) ? named.replace(ROOT_FILE, '') || '.' : named;
  const lanes = new Fetcher();
  const read: Store['read'] = (key, range) => {
    // Keys are made of what the store's own files say.
    if (/(^|\/)\.\.(\/|$)|[\\\0]/.test(key))
      throw damaged(path, `it names ${quoted(key)}, which lies outside it`);
    const readOnce = () => files.readOnce(pathBelow(path, key), range);
    return isLocal(path) ? lanes.inTurn(readOnce) : readOnce();
  };
  const documents = new Map<string, Promise<Json | undefined>>();
  const readJson = (key: string) => {
    const document =
      documents.get(key) ??
      read(key).then(
        (bytes) => parsed(pathBelow(path, key), bytes),
        (error) => (files.isRefusal(error) ? undefined : Promise.reject(error)),
      );
    documents.set(key, document);
    return document;
  };
  const marks = await Promise.all(['zarr.json', '.zmetadata', '.zgroup', '.zarray'].map(readJson));
  if (!marks.some(Boolean)) return undefined;
  const namesIn = isLocal(path) ? (folder: string) => files.namesIn(pathBelow(path, folder)) : undefined;
  return { path, signal: files.access.signal, read, readJson, namesIn };
}

export async function zippedStore(source: ByteSource): Promise<Store> {
  const { path, signal } = source;
  // Of two members with one name, the later replaces the earlier.
  const members = new Map((await zipMembers(source)).map((member) => [member.name, member]));
  const names = [...members.keys()];
  const roots = names.filter((name) => ROOT_FILE.test(name)).map((name) => name.replace(/[^/]+$/, ''));
  const [root = ''] = roots.sort((a, b) => a.length - b.length);
  const read: Store['read'] = async (key, range) => {
    const member = await members.get(root + key)?.open();
    return member && readRange(member, range);
  };
  const namesIn = async (folder: string) => {
    const start = root + (folder && `${folder}/`);
    const below = names.filter((name) => name.startsWith(start));
    return [...new Set(below.map((name) => name.slice(start.length).split('/')[0]))].filter(Boolean);
  };
  return { path, signal, read, readJson: async (key) => parsed(path, await read(key)), namesIn };
}

async function nodeAt(
  { readJson }: Pick<Store, 'readJson'>,
  name: string,
  version: number,
): Promise<Node | undefined> {
  const read = (file: string) => readJson(posix.join(name, file));
  if (version === 3) {
    const own = await read('zarr.json');
    return (
      own && { name, attributes: Object(own.attributes), array: own.node_type === 'array' ? own : undefined }
    );
  }
  const [array, group, attributes = {}] = await Promise.all(['.zarray', '.zgroup', '.zattrs'].map(read));
  return (array ?? group) && { name, attributes, array };
}

/** The metadata of all nodes by key, if the store keeps a copy of it in one file. */
async function consolidated(store: Store, version: number): Promise<Json | undefined> {
  if (version === 2) return (await store.readJson('.zmetadata'))?.metadata;
  const root = await store.readJson('zarr.json');
  const listed = root?.consolidated_metadata?.metadata;
  const entries = Object.entries(listed ?? {}).map(([name, node]) => [`${name}/zarr.json`, node]);
  return listed && { 'zarr.json': root, ...Object.fromEntries(entries) };
}

export function dimensionsOf({ array, attributes }: Node): (string | undefined)[] | undefined {
  const names = array?.dimension_names ?? attributes._ARRAY_DIMENSIONS;
  return Array.isArray(names) ? names.map((name) => (name ? String(name) : undefined)) : undefined;
}

/** The arrays that describe this one, by its own word or by custom. */
function namesAround(node: Node): string[] {
  const named = `${node.attributes.coordinates ?? ''} ${node.attributes.grid_mapping ?? ''}`.split(/[\s:]+/);
  const names = [...(dimensionsOf(node) ?? []), ...named, 'wavelength', 'wavelengths', 'spatial_ref'];
  return names.flatMap((name) => (name ? [posix.join(posix.dirname(node.name), name)] : []));
}

/** All nodes, the root first. Where they cannot be listed, those of `variable` and around it. */
export async function nodesOf(store: Store, variable?: string): Promise<Node[]> {
  const version = (await store.readJson('zarr.json')) ? 3 : 2;
  // The copy may be out of date, so it is used only where there is no other way.
  const copy = store.namesIn ? undefined : await consolidated(store, version);
  const source = copy
    ? { readJson: async (key: string) => (copy[key] ? Object(copy[key]) : undefined) }
    : store;
  const nodes = new Map<string, Node>();
  const add = async (names: string[]): Promise<Node[]> => {
    const fresh = [...new Set(names)].filter((name) => !nodes.has(name)).sort();
    checkLimit(store.path, 'variables', nodes.size + fresh.length);
    const found = (await Promise.all(fresh.map((name) => nodeAt(source, name, version)))).flatMap(
      (node) => node ?? [],
    );
    for (const node of found) nodes.set(node.name, node);
    return found;
  };
  const [root] = await add(['']);
  if (copy) await add(Object.keys(copy).map((key) => key.replace(/\/?[^/]*$/, '')));
  else if (store.namesIn) {
    for (const { name, array } of nodes.values()) {
      checkLimit(store.path, 'levels of nesting', name.split('/').length);
      const children = array ? [] : await store.namesIn(name);
      await add(children.map((child) => posix.join(name, child)));
    }
  } else if (!root?.array) {
    if (variable === undefined) {
      const advice = 'Choose the variable, or run zarr.consolidate_metadata on the store';
      throw ambiguous(store.path, `has no consolidated metadata, so its arrays cannot be listed. ${advice}`);
    }
    const named = await add(variable.split(',').map((name) => name.trim().replace(/^\/+/, '')));
    await add(named.flatMap((node) => [node.name.replace(/\/?[^/]*$/, ''), ...namesAround(node)]));
  }
  return [...nodes.values()];
}
