import {
  type Axis,
  axes,
  type Box,
  denseView,
  type Extent,
  extent,
  movedTo,
} from '../../internal/geometry.js';
import { cfPosition } from '../conventions/cf-position.js';
import { valuesOf, withSign } from '../conventions/cf-values.js';
import { eosDimensions, eosPosition } from '../conventions/hdf-eos.js';
import { storedPosition } from '../conventions/position.js';
import type { Raster } from '../cube/raster.js';
import { unsupported, wrongOption } from '../faults.js';
import type { ReadOptions } from '../options.js';
import { bandCountsIn, bandsOf } from './bands.js';
import { type Container, lengthOf, shown, stored, type Variable } from './container.js';
import { findLayout, type Hints, layoutOf, lengthAlong, type Role } from './layout.js';

/** What the caller, or else the file, says of how an array makes an image. */
export type Arrangement = Pick<ReadOptions, 'layout' | 'size' | 'pixelOrder'> & Pick<Hints, 'usual'>;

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
  const bandAxis = stored(meanings, variable.columnMajor).findIndex(([axis]) => axis === 'bands');
  const read = async (box: Box) => {
    // Along a list of pixels, only whole lines of the image are one range.
    const wide = folded
      ? { start: { ...box.start, [folded]: 0 }, size: { ...box.size, [folded]: size[folded] } }
      : box;
    const along = (values: Extent, none: number) =>
      meanings.map(([slow, fast]) => (slow ? values[slow] * (fast ? size[fast] : 1) : none));
    const data = await variable.read(
      along(wide.start, 0),
      along(wide.size, 1),
      bandAxis < 0 ? undefined : bandAxis,
    );
    return movedTo(denseView(data, wide.size, order), wide.start, box.start);
  };
  return { order, chunk, streams: variable.streams && !folded, read };
}

/** One array as an image, with all that the file says of it by conventions that are no one sensor's. */
export async function rasterOf(
  container: Container,
  array: Variable,
  arrangement: Arrangement,
): Promise<Raster> {
  if (lengthOf(array) === 0) throw unsupported(container.path, `holds ${shown(array)}, which is empty`);
  const variable = {
    ...withSign(array),
    dimensions: (await eosDimensions(container, array)) ?? array.dimensions,
  };
  const hints = { ...arrangement, bandCounts: bandCountsIn(container, variable) };
  const { roles, warnings } = findLayout(container, variable, hints, arrangement.layout);
  const size = sizeOf(container, variable, roles, arrangement.size);
  const { pixelOrder = container.format === 'mat' ? 'column-major' : 'row-major' } = arrangement;
  const pixels: Axis[] =
    size.height === 1 ? ['width'] : stored(['height', 'width'], pixelOrder === 'column-major');
  const meanings = roles.map((role) => (role === 'pixels' ? pixels : role === 'single' ? [] : [role]));
  const position =
    (await cfPosition(container, variable, roles)) ??
    (await eosPosition(container, variable, size)) ??
    (await storedPosition(container));
  return {
    format: container.format,
    files: [container.path],
    variable: container.format === 'npy' ? undefined : variable.name,
    layout: layoutOf(roles),
    size,
    sampleType: variable.sampleType,
    metadata: {
      ...(await bandsOf(container, variable, roles.indexOf('bands'))),
      ...(await valuesOf(container, array)),
      georeference: position?.georeference,
    },
    warnings: [...warnings, ...(position?.warnings ?? [])],
    ...accessTo(variable, meanings, size),
  };
}
