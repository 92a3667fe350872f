import type { Warning } from '../../internal/types.js';
import type { ArraySensor } from '../conventions/array-sensors.js';
import { arraySensors } from '../conventions/array-sensors.js';
import { swathWarning } from '../conventions/position.js';
import { amended, type Raster } from '../cube/raster.js';
import { listed, quoted, wrongOption } from '../faults.js';
import type { ReadOptions } from '../options.js';
import { stackVariables, variablesNamed } from './band-variables.js';
import { bandCountsIn } from './bands.js';
import { chooseVariables } from './choose.js';
import { type Container, leafName, lengthOf, rankOf, scalarNamed, type Variable } from './container.js';
import { parseLayout } from './layout.js';
import { type Arrangement, rasterOf } from './raster.js';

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

/** With its sensor's conventions, if it is one of that sensor's cubes and has their axes. */
async function cubeOf(
  container: Container,
  variable: Variable,
  arrangement: Arrangement,
  sensor?: ArraySensor,
): Promise<Raster> {
  if (!sensor?.cubesIn(container).includes(variable)) return rasterOf(container, variable, arrangement);
  const raster = await rasterOf(container, variable, { ...arrangement, usual: sensor.order });
  if (raster.layout !== sensor.order.join()) return raster;
  return { ...(await sensor.complete(raster, variable, container)), sensor: sensor.name };
}

async function findCube(container: Container, options: ReadOptions, sensor?: ArraySensor): Promise<Raster> {
  const stated = await imageIn(container);
  const { layout, size, pixelOrder = stated.pixelOrder } = options;
  const arrangement = { layout, size: stated.size ?? size, pixelOrder };
  const isAsUsual = layout === undefined || parseLayout(layout).join() === sensor?.order.join();
  const own = sensor && isAsUsual && options.variable === undefined ? sensor.cubesIn(container) : [];
  if (sensor?.join && own.length > 0) {
    const parts = await Promise.all(own.map((variable) => cubeOf(container, variable, arrangement, sensor)));
    return { ...sensor.join(parts), layout: parts[0].layout, sensor: sensor.name };
  }
  const bandCounts = [...bandCountsIn(container), (await scalarNamed(container, /^(nBands?|L)$/)) ?? 0];
  const offered = own.length > 0 ? { ...container, variables: own } : container;
  const variables =
    options.variable === undefined
      ? chooseVariables(offered, { size: arrangement.size, bandCounts }, layout)
      : variablesNamed(container, options.variable);
  if (variables.length > 1) return stackVariables(container, variables, arrangement);
  return cubeOf(container, variables[0], arrangement, sensor);
}

/** A latitude for each pixel, and no grid, make a swath. */
function swathWarnings(container: Container, { size, metadata, warnings }: Raster): Warning[] {
  const isLatitude = (variable: Variable) =>
    /^lat(itude)?(_|$)/i.test(leafName(variable.name)) &&
    rankOf(variable) === 2 &&
    lengthOf(variable) === size.width * size.height;
  const isSettled = metadata.georeference || warnings?.some(({ code }) => code === 'NOT_ORTHORECTIFIED');
  return !isSettled && container.variables.some(isLatitude) ? [swathWarning(container)] : [];
}

/** The cube that was meant may be among what could not be read. */
function linkWarnings({ path, skipped }: Container): Warning[] {
  const names = skipped.filter(({ elsewhere }) => elsewhere).map(({ name }) => quoted(name));
  const message = `${path} also names ${listed(names)} in other files, which are never followed. Give the variable to confirm the one that is read`;
  return names.length > 0 ? [{ code: 'LINK_NOT_FOLLOWED', message }] : [];
}

/** Finds the cube among a file's arrays. */
export async function cubeIn(container: Container, options: ReadOptions): Promise<Raster> {
  const sensor = arraySensors.find(({ cubesIn }) => cubesIn(container).length > 0);
  let cube = await findCube(container, options, sensor);
  if (options.orthorectify) {
    if (!sensor?.orthorectify || !cube.sensor)
      throw wrongOption(container.path, 'is not an EMIT swath, so the orthorectify option does not apply');
    cube = sensor.orthorectify(cube, container);
  }
  const unfollowed = options.variable === undefined ? linkWarnings(container) : [];
  return amended(cube, { warnings: [...swathWarnings(container, cube), ...unfollowed] });
}
