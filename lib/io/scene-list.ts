// Lists of scenes: lines of text, and STAC items.
import { basename, dirname, isAbsolute, join, resolve } from 'node:path';
import { unescape as unescapeUrl } from 'node:querystring';
import { checkOptions, listOf, rule, text } from '../internal/check.js';
import { UnmixError } from '../internal/errors.js';
import { type OptionsOf, option } from '../internal/options.js';
import {
  type Access,
  accessRules,
  checkSource,
  isUrl,
  originOf,
  parseUrl,
  pathNamedIn,
  publicName,
} from './access.js';
import { namesListed } from './band-files.js';
import { OpenFiles, readBytes } from './bytes/source.js';
import { ambiguous, damaged, listed, quoted, unsupported, withoutUndefined, wrongOption } from './faults.js';
import { checkLimit } from './limits.js';
import type { ReadOptions } from './options.js';
import { filePath } from './rules.js';
import { decodeText } from './text/decode.js';

/** One scene of many. Open it with `openCube(source, options)`. */
export interface ListedScene {
  /** The stem of its file's name, or the id of its STAC item. */
  name: string;
  /** Several are the bands of one scene. */
  source: string | string[];
  /** What a STAC item says of the bands. */
  options: Pick<ReadOptions, 'wavelengths' | 'gain' | 'offset' | 'noData'>;
}

export const listOptions = {
  assets: option(
    rule<string[]>('a list of keys', (value) => listOf(text).accepts(value) && value.length > 0, {
      placeholder: 'keys',
      expected: 'keys such as red,nir',
      parse: (typed) => typed.split(','),
    }),
    "the assets of each STAC item to read, stacked as bands; by default the one with the role 'data'",
  ),
};

export interface SceneListOptions extends OptionsOf<typeof listOptions>, Access {}

/** The name of a file without its extension, or of a pattern without its wildcards. */
export function sceneNamed(source: string): ListedScene {
  const file = basename(publicName(source).replace(/[\\/](zarr\.json|\.zgroup|\.zmetadata)$/, ''));
  const spelled = isUrl(source) ? unescapeUrl(file) : file;
  const stem = spelled.replace(/(\.(img|dat|raw|bsq|bil|bip|tiff?|zarr)(?=\.(hdr|gz|zip)$))?\.[^.]+$/i, '');
  return { name: stem.replace(/[*?]/g, '') || spelled, source, options: {} };
}

/** Without secrets. */
export const pathOf = ({ source }: ListedScene): string | string[] =>
  Array.isArray(source) ? source.map(publicName) : publicName(source);

/** The name becomes a folder's. Files of one name, as in a/scene.tif and b/scene.tif, also get their own folder's. */
export function withFolderNames(scenes: ListedScene[]): ListedScene[] {
  const clashes = (all: ListedScene[]): ListedScene[] => {
    const counts = new Map<string, number>();
    for (const { name } of all) counts.set(name.toLowerCase(), (counts.get(name.toLowerCase()) ?? 0) + 1);
    return all.filter(({ name }) => counts.get(name.toLowerCase()) !== 1);
  };
  const alike = new Set(clashes(scenes));
  const named = scenes.map((scene) => {
    const [path] = [pathOf(scene)].flat();
    const name = alike.has(scene) ? `${basename(dirname(resolve(path)))}-${scene.name}` : scene.name;
    return { ...scene, name: name.replace(/^\.|[/\\\p{Cc}]/gu, '_') || '_' };
  });
  const [one, ...others] = clashes(named);
  if (!one) return named;
  const twin = others.find(({ name }) => name.toLowerCase() === one.name.toLowerCase()) as ListedScene;
  throw new UnmixError(
    'INVALID_OPTION',
    `${pathOf(one)} and ${pathOf(twin)} have the same name, so their results would share a folder. Give each scene once`,
  );
}

/** Text that this program did not write may be anything, so nothing here is taken on trust. */
type Json = { [key: string]: Json | undefined };

const asList = (value: unknown): Json[] => (Array.isArray(value) ? value : []);

/** STAC 1.0 has a list for each extension, and 1.1 one list with prefixed fields. */
function bandsOf(asset: Json): Record<'center' | 'scale' | 'offset' | 'nodata', unknown>[] {
  const [bands, eo, raster] = ['bands', 'eo:bands', 'raster:bands'].map((key) => asList(asset[key]));
  return Array.from({ length: Math.max(1, bands.length, eo.length, raster.length) }, (_, band) => {
    const own = { ...asset, ...bands[band] };
    return {
      center: own['eo:center_wavelength'] ?? eo[band]?.center_wavelength,
      scale: own['raster:scale'] ?? raster[band]?.scale,
      offset: own['raster:offset'] ?? raster[band]?.offset,
      nodata: own.nodata ?? raster[band]?.nodata,
    };
  });
}

function optionsOf(assets: Json[]): ListedScene['options'] {
  const bands = assets.flatMap(bandsOf);
  const each = (field: keyof (typeof bands)[0], otherwise?: number): number[] | undefined => {
    const values = bands.map((band) => band[field] ?? otherwise);
    const isGiven = bands.some((band) => band[field] !== undefined);
    return isGiven && values.every(Number.isFinite) ? (values as number[]) : undefined;
  };
  const oneOrAll = (values?: number[]) => (new Set(values).size === 1 ? values?.[0] : values);
  const noData = oneOrAll(each('nodata'));
  return withoutUndefined({
    wavelengths: each('center')?.map((micrometres) => Number((1000 * micrometres).toPrecision(12))),
    gain: oneOrAll(each('scale', 1)),
    offset: oneOrAll(each('offset', 0)),
    noData: typeof noData === 'number' ? noData : undefined,
  });
}

function sceneOfItem(
  path: string,
  item: Json,
  locate: (href: string) => string,
  keys?: string[],
): ListedScene {
  const { id, assets } = item ?? {};
  if (typeof id !== 'string' || typeof assets !== 'object' || !assets)
    throw unsupported(path, 'is JSON, but neither a STAC item nor a collection of items with ids and assets');
  const all = Object.keys(assets);
  const data = all.filter((key) => (asList(assets[key]?.roles) as unknown[]).includes('data'));
  const chosen = keys ?? (data.length > 0 ? data : all);
  const choices = `The assets of ${quoted(id)} are ${listed(all) || 'none'}`;
  if (!keys && chosen.length !== 1)
    throw ambiguous(path, `does not tell which asset to read. ${choices}; give 'assets'`);
  const sources = chosen.map((key) => {
    const href: unknown = assets[key]?.href;
    if (typeof href !== 'string') throw wrongOption(path, `has no asset ${quoted(key)}. ${choices}`);
    return locate(href);
  });
  const options = optionsOf(chosen.map((key) => assets[key] as Json));
  return { name: id, source: sources.length > 1 ? sources : sources[0], options };
}

/** Your own list may name any file or URL. A remote one may name only files of its origin. */
function locatedIn(list: string, name: string): string {
  if (!isUrl(list)) return isUrl(name) || isAbsolute(name) ? name : join(dirname(list), name);
  const url = URL.canParse(name, list) ? new URL(name, list) : undefined;
  return url && originOf(url) === originOf(parseUrl(list)) ? url.href : pathNamedIn(list, name);
}

/** The text of a local or remote file, and its name without secrets. */
export async function readText(source: string, access: Access): Promise<{ path: string; text: string }> {
  const files = new OpenFiles(access);
  try {
    const path = await files.admit(source);
    const file = await files.open(path);
    checkLimit(path, 'bytes of text', file.size);
    return { path, text: decodeText(await readBytes(file, 0, file.size)) };
  } finally {
    await files.close();
  }
}

export function parseJson(path: string, json: string): unknown {
  try {
    return JSON.parse(json);
  } catch {
    // The parser's message quotes the text, which may hold a signed URL.
    throw damaged(path, 'it is not valid JSON');
  }
}

/**
 * Reads a text file with a path or URL a line, a STAC item, or a collection of items as a STAC search returns it.
 *
 * @example
 * for (const { name, source, options } of await readSceneList('items.json', { assets: ['reflectance'] })) {
 *   console.log(name, (await describeFile(source, options)).bands);
 * }
 */
export async function readSceneList(source: string, options: SceneListOptions = {}): Promise<ListedScene[]> {
  checkSource(source, filePath);
  const { assets, ...access } = checkOptions(options, { ...listOptions, ...accessRules });
  const { path, text: content } = await readText(source, access);
  if (content.includes('\0')) throw unsupported(path, 'is not a list of scenes, which is text or JSON');
  const locate = (name: string): string => locatedIn(path, name);
  const root = /^\s*\{/.test(content) ? (parseJson(path, content) as Json) : undefined;
  const scenes = root
    ? (root.features ? asList(root.features) : [root]).map((item) => sceneOfItem(path, item, locate, assets))
    : namesListed(content).map((name) => sceneNamed(locate(name)));
  if (scenes.length === 0) throw unsupported(path, 'lists no scenes');
  return scenes;
}
