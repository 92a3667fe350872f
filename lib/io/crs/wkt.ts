// Well-known text, of either version, as a tree.
import type { Georeference } from '../../internal/types.js';
import { withoutUndefined } from '../faults.js';

/** `KEY[value, ...]`. A bare word, such as an axis's direction, has no values. */
export interface Wkt {
  key: string;
  values: (string | number | Wkt)[];
}

const LONGEST = 65_536;
const DEEPEST = 32;
const TOKEN = /"(?:[^"]|"")*"|[^\s,"[\]()]+|\S/g;

export function node(key: string, ...values: (string | number | Wkt | undefined)[]): Wkt {
  return { key, values: values.filter((value) => value !== undefined) };
}

/** The first system of the text: Esri lets a vertical one follow it. */
export function parseWkt(text: string | undefined): Wkt | undefined {
  const tokens = text?.slice(0, LONGEST).match(TOKEN) ?? [];
  const open: Wkt[] = [];
  for (let at = 0; at < tokens.length; at++) {
    const token = tokens[at];
    const parent = open.at(-1);
    if (/^[[(]$/.test(tokens[at + 1] ?? '')) {
      const opened = node(token.toUpperCase());
      if (!/^\w+$/.test(token) || open.push(opened) > DEEPEST) return undefined;
      parent?.values.push(opened);
      at++;
    } else if (!parent || /^["[(]$/.test(token)) return undefined;
    else if (token === ']' || token === ')') {
      if (open.length === 1) return parent;
      open.pop();
    } else if (token[0] === '"') parent.values.push(token.slice(1, -1).replaceAll('""', '"'));
    else if (token !== ',') parent.values.push(Number.isFinite(Number(token)) ? Number(token) : node(token));
  }
  return undefined;
}

export function printWkt({ key, values }: Wkt): string {
  const printed = values.map((value) => {
    if (typeof value === 'object') return printWkt(value);
    return typeof value === 'string' ? `"${value.replaceAll('"', '""')}"` : String(value);
  });
  return values.length > 0 ? `${key}[${printed}]` : key;
}

export function children(parent: Wkt | undefined, ...keys: string[]): Wkt[] {
  const nodes = parent?.values.filter((value) => typeof value === 'object') ?? [];
  return keys.length > 0 ? nodes.filter(({ key }) => keys.includes(key)) : nodes;
}

export function child(parent: Wkt | undefined, ...keys: string[]): Wkt | undefined {
  return children(parent, ...keys)[0];
}

export function nameOf(wkt: Wkt | undefined): string {
  return typeof wkt?.values[0] === 'string' ? wkt.values[0] : 'unknown';
}

/** The numbers among a node's values, such as an ellipsoid's axis and inverse flattening. */
export function numbersOf(wkt: Wkt | undefined): number[] {
  return wkt?.values.filter((value) => typeof value === 'number') ?? [];
}

/** A copy without the nodes that have these keys, at any depth. */
export function without({ key, values }: Wkt, ...keys: string[]): Wkt {
  const kept = values.filter((value) => typeof value !== 'object' || !keys.includes(value.key));
  return { key, values: kept.map((value) => (typeof value === 'object' ? without(value, ...keys) : value)) };
}

/** Maps have no heights, so of a compound system only the first part matters. */
export function horizontalOf(text: string | undefined): Wkt | undefined {
  const system = parseWkt(text);
  return system && /^(COMPD_CS|COMPOUNDCRS)$/.test(system.key) ? child(system) : system;
}

export function codeOf(wkt: Wkt | undefined): number | undefined {
  const authority = children(wkt, 'AUTHORITY', 'ID').find((id) => nameOf(id).toUpperCase() === 'EPSG');
  const code = Number(authority?.values[1]);
  return Number.isInteger(code) && code > 0 ? code : undefined;
}

export function epsgOfWkt(text: string | undefined): number | undefined {
  return codeOf(horizontalOf(text));
}

/** A system that a file gives as WKT or as `EPSG:n`. */
export function systemOfText(text: string | undefined): Pick<Georeference, 'epsg' | 'wkt'> {
  const code = /^\s*(?:urn:ogc:def:crs:)?epsg:(?:[\d.]*:)?([1-9]\d*)\s*$/i.exec(text ?? '')?.[1];
  if (code) return { epsg: Number(code) };
  return withoutUndefined({ epsg: epsgOfWkt(text), wkt: text?.trim() || undefined });
}
