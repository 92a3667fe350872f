// HDF-EOS5 describes its grids in a text of nested GROUP=… blocks (NASA's ESDS-RFC-008).

import type { Extent } from '../../internal/geometry.js';
import { type Container, leafName, numberIn, readTexts, type Variable } from '../arrays/container.js';
import { quoted } from '../faults.js';
import { asEpsg, asTransform, noPosition, type Position } from './position.js';

const WGS84_SPHERE = 12;

function wordsOf(block: string | undefined, key: string): string[] {
  const value = new RegExp(`^[ \\t]*${key} *=(.*)`, 'm').exec(block ?? '')?.[1];
  return value?.split(',').map((word) => word.replace(/["()]/g, '').trim()) ?? [];
}

/** The group of the grid that holds a variable, and the grid's block of the text. */
async function gridOf(
  container: Container,
  { name }: Variable,
): Promise<{ group: string; block: string } | undefined> {
  const [group, gridName] = /^HDFEOS\/GRIDS\/([^/]+)(?=\/)/.exec(name) ?? [];
  if (!group) return undefined;
  const text = (await readTexts(container, 'HDFEOS INFORMATION/StructMetadata.0'))?.[0] ?? '';
  const block = text
    .split(/END_GROUP *= *GRID_\d+/)
    .find((part) => wordsOf(part, 'GridName')[0] === gridName);
  return { group, block: block ?? '' };
}

export async function eosDimensions(container: Container, variable: Variable): Promise<string[] | undefined> {
  const fields = (await gridOf(container, variable))?.block.split('END_OBJECT');
  const field = fields?.find((part) => wordsOf(part, 'DataFieldName')[0] === leafName(variable.name));
  const names = wordsOf(field, 'DimList');
  return names.length === variable.shape.length && !variable.dimensions?.some(Boolean) ? names : undefined;
}

/** Angles are packed as DDDMMMSSS.SS. */
function degreesOf(packed: number): number {
  return Math.trunc(packed / 1e6) + Math.trunc((packed % 1e6) / 1e3) / 60 + (packed % 1e3) / 3600;
}

function epsgOf(block: string, projection: string): number | undefined {
  const [sphere = WGS84_SPHERE] = wordsOf(block, 'SphereCode').map(Number);
  const [zone] = wordsOf(block, 'ZoneCode').map(Number);
  if (projection.endsWith('GEO')) return 4326;
  const isKnown =
    projection.endsWith('UTM') && sphere === WGS84_SPHERE && Math.abs(zone) >= 1 && Math.abs(zone) <= 60;
  return isKnown ? (zone > 0 ? 32600 + zone : 32700 - zone) : undefined;
}

/** The corners in the text are the outer ones of the grid, whatever its PixelRegistration. */
export async function eosPosition(
  container: Container,
  variable: Variable,
  size: Extent,
): Promise<Position | undefined> {
  const grid = await gridOf(container, variable);
  if (!grid) return undefined;
  const { group, block } = grid;
  const numbers = (key: string) => wordsOf(block, key).map(Number);
  const [projection = ''] = wordsOf(block, 'Projection');
  const corners = [...numbers('UpperLeftPointMtrs'), ...numbers('LowerRightMtrs')];
  const [left, top, right, bottom] = projection.endsWith('GEO') ? corners.map(degreesOf) : corners;
  const { width, height } = size;
  const transform = asTransform([left, (right - left) / width, 0, top, 0, (bottom - top) / height]);
  if (!transform || numbers('XDim')[0] !== width || numbers('YDim')[0] !== height)
    return noPosition(container, `its StructMetadata describes no grid of ${width} × ${height} pixels`);
  if (wordsOf(block, 'GridOrigin').some((origin) => !origin.endsWith('UL')))
    return noPosition(container, 'its grid does not start at the upper left');
  const epsg = asEpsg(numberIn(container.attributes.get(group), 'epsg_code') ?? epsgOf(block, projection));
  if (epsg) return { georeference: { transform, epsg } };
  return noPosition(
    container,
    `its projection ${quoted(projection)} is neither geographic nor UTM on WGS 84`,
  );
}
