import type { Warning } from '../../types.js';
import { type Axis, axes, type Box, denseView, type Extent, extent, movedTo } from '../cube/geometry.js';
import type { Raster } from '../cube/raster.js';
import { ambiguous, listed, unsupported, wrongOption } from '../faults.js';
import type { ReadOptions } from '../options.js';
import {
  type Container,
  inventory,
  lengthOf,
  narrowed,
  rankOf,
  scalarNamed,
  shown,
  stored,
  type Variable,
  variableNamed,
} from './container.js';
import { type Hints, isCube, lengthAlong, type Role, rolesOf } from './layout.js';
import { bandCountsIn, metadataFor } from './metadata.js';

/** How the benchmark files of the field state the size of a list of pixels: Zhu's, and those of the HySUPP toolbox. */
const sizeConventions = [
  { height: /^n_?rows?$/i, width: /^n_?col(umn)?s?$/i, pixelOrder: undefined },
  { height: /^H$/, width: /^W$/, pixelOrder: 'row-major' },
] as const;

async function imageIn(container: Container): Promise<Pick<ReadOptions, 'size' | 'pixelOrder'>> {
  for (const convention of sizeConventions) {
    const height = await scalarNamed(container, convention.height);
    const width = await scalarNamed(container, convention.width);
    if (height && width) return { size: { width, height }, pixelOrder: convention.pixelOrder };
  }
  return {};
}

function swathWarnings(container: Container): Warning[] {
  if (!container.variables.some(({ name }) => name === 'location/glt_x')) return [];
  const message = `${container.path} is a swath that is not yet on a map grid, so it has no georeference. Orthorectify it first for maps that a GIS can place`;
  return [{ code: 'NOT_ORTHORECTIFIED', message }];
}

function chooseVariable(container: Container, { size, bandCounts }: Hints, layout?: string): Variable {
  const arrays = container.variables.filter((variable) => rankOf(variable) === 2 || isCube(variable));
  const listsPixels = (variable: Variable) =>
    size !== undefined && variable.shape.includes(size.width * size.height);
  const candidates = narrowed(
    arrays.filter((variable) => lengthOf(variable) > 0),
    (variable) => /pixels/i.test(layout ?? '') && !isCube(variable),
    (variable) => isCube(variable) || listsPixels(variable),
    (variable) => rankOf(variable) === 3 || listsPixels(variable),
    (variable) => variable.shape.some((length) => bandCounts.includes(length)),
  );
  if (candidates.length === 1) return candidates[0];
  if (candidates.length === 0) throw unsupported(container.path, `holds no cube. ${inventory(container)}`);
  const choices = listed(candidates.map(shown));
  throw ambiguous(
    container.path,
    `holds several arrays that could be the cube. Choose the variable: ${choices}`,
  );
}

function sizeOf(container: Container, variable: Variable, roles: Role[], image: Hints['size']): Extent {
  const size = extent((axis) => lengthAlong(variable, roles, axis));
  if (!roles.includes('pixels')) return size;
  const pixels = lengthAlong(variable, roles, 'pixels');
  if (!image) return { ...size, width: pixels };
  if (image.width * image.height === pixels) return { ...size, width: image.width, height: image.height };
  const expected = `${image.width} × ${image.height}`;
  throw wrongOption(
    container.path,
    `holds ${shown(variable)}, whose ${pixels} pixels do not make an image of ${expected}`,
  );
}

/** Reads boxes of an array whose axes each stand for none, one or two of a cube's, the slower first. */
function accessTo(
  variable: Variable,
  meanings: Axis[][],
  size: Extent,
): Pick<Raster, 'order' | 'chunk' | 'streams' | 'read'> {
  const present = stored(meanings, variable.columnMajor).flat();
  const absent = axes.filter((axis) => !present.includes(axis));
  const order = [...absent, ...present];
  const folded = meanings.find((meaning) => meaning.length === 2)?.[1];
  const chunk = Object.fromEntries(
    meanings.flatMap((meaning, axis) =>
      meaning.length === 1 ? [[meaning[0], variable.chunk?.[axis] ?? 1]] : [],
    ),
  );
  const read = async (box: Box) => {
    // Along a list of pixels, only whole lines of the image are one range.
    const wide = folded
      ? { start: { ...box.start, [folded]: 0 }, size: { ...box.size, [folded]: size[folded] } }
      : box;
    const along = (values: Extent, none: number) =>
      meanings.map(([slow, fast]) => (slow ? values[slow] * (fast ? size[fast] : 1) : none));
    const data = await variable.read(along(wide.start, 0), along(wide.size, 1));
    return movedTo(denseView(data, wide.size, order), wide.start, box.start);
  };
  return { order, chunk, streams: variable.streams && !folded, read };
}

/** Finds the cube among a file's arrays. */
export async function cubeIn(container: Container, options: ReadOptions): Promise<Raster> {
  const stated = await imageIn(container);
  const image = stated.size ?? options.size;
  const bandCounts = [...bandCountsIn(container), (await scalarNamed(container, /^(nBands?|L)$/)) ?? 0];
  const variable =
    options.variable === undefined
      ? chooseVariable(container, { size: image, bandCounts }, options.layout)
      : variableNamed(container, options.variable);
  if (lengthOf(variable) === 0) throw unsupported(container.path, `holds ${shown(variable)}, which is empty`);
  const roles = rolesOf(
    container,
    variable,
    { size: image, bandCounts: bandCountsIn(container, variable) },
    options.layout,
  );
  const size = sizeOf(container, variable, roles, image);
  const pixelOrder = options.pixelOrder ?? stated.pixelOrder;
  const byColumns = pixelOrder ? pixelOrder === 'column-major' : container.format === 'mat';
  const pixels: Axis[] = size.height === 1 ? ['width'] : stored(['height', 'width'], byColumns);
  const meanings = roles.map((role) => (role === 'pixels' ? pixels : role === 'single' ? [] : [role]));
  return {
    format: container.format,
    files: [container.path],
    variable: container.format === 'npy' ? undefined : variable.name,
    layout: roles.filter((role) => role !== 'single').join(),
    size,
    sampleType: variable.sampleType,
    metadata: await metadataFor(container, variable, roles, size.bands),
    warnings: swathWarnings(container),
    ...accessTo(variable, meanings, size),
  };
}
