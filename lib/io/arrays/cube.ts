import type { Warning } from '../../internal/types.js';
import { readUnpacked } from '../conventions/cf-values.js';
import { type Facts, metadataBy } from '../conventions/facts.js';
import { withHyperspyAxes } from '../conventions/hyperspy.js';
import { swathWarning } from '../conventions/position.js';
import { type ArrayProduct, arrayProducts } from '../conventions/products.js';
import { amended, type Raster } from '../cube/raster.js';
import { stackBands } from '../cube/stack.js';
import { damaged, listed, quoted, wrongOption } from '../faults.js';
import type { ReadOptions } from '../options.js';
import { stackVariables, variablesNamed } from './band-variables.js';
import { bandCountsIn } from './bands.js';
import { chooseVariables } from './choose.js';
import {
  type Container,
  findVariable,
  LONGEST_LIST,
  leafName,
  lengthOf,
  numbersIn,
  rankOf,
  scalarNamed,
  type Variable,
} from './container.js';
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

function cubesOf(container: Container, { cubes, has }: ArrayProduct): Variable[] {
  if (has && !findVariable(container, has)) return [];
  return container.variables.filter(
    (variable) => cubes.test(variable.name) && (!has || rankOf(variable) === 3),
  );
}

/** A variable's numbers, or an attribute's of the file. A fill among them is 0. */
function factsOf(container: Container): Facts {
  return async (name) => {
    const variable = findVariable(container, name);
    const values =
      variable && lengthOf(variable) < LONGEST_LIST
        ? await readUnpacked(variable)
        : numbersIn(container.attributes.get(''), name.toLowerCase());
    return values?.map((value) => (value > 0 && value < Infinity ? value : 0));
  };
}

/** With its product's conventions, if it is one of that product's cubes and has their axes. */
async function cubeOf(
  container: Container,
  variable: Variable,
  arrangement: Arrangement,
  product?: ArrayProduct,
): Promise<Raster> {
  if (!product || !cubesOf(container, product).includes(variable))
    return rasterOf(container, variable, arrangement);
  const plain = await rasterOf(container, variable, { ...arrangement, usual: product.order });
  if (plain.layout !== product.order.join()) return plain;
  const groups = { ...product.cubes.exec(variable.name)?.groups };
  const { metadata } = await metadataBy(product, groups, factsOf(container), plain);
  const raster = { ...amended(plain, { metadata }), sensor: product.sensor };
  return product.complete?.(raster, variable, container, groups) ?? raster;
}

/** The channels in use, by wavelength. Where detectors overlap, their bands alternate. */
function joined(detectors: Raster[]): Raster {
  const channels = detectors.flatMap((raster) => {
    const { wavelengths, goodBands } = raster.metadata;
    const used = wavelengths?.flatMap((nm, band) =>
      nm > 0 && goodBands?.[band] !== 0 ? [{ raster, bands: [band], nm }] : [],
    );
    if (wavelengths?.length === raster.size.bands && used?.length) return used;
    throw damaged(raster.files[0], `it does not list the wavelengths of ${raster.variable}`);
  });
  return { ...stackBands(channels.sort((a, b) => a.nm - b.nm)), layout: detectors[0].layout };
}

async function findCube(container: Container, options: ReadOptions, product?: ArrayProduct): Promise<Raster> {
  const stated = await imageIn(container);
  const { layout, size, pixelOrder = stated.pixelOrder } = options;
  const arrangement = { layout, size: stated.size ?? size, pixelOrder };
  const isAsUsual = layout === undefined || parseLayout(layout).join() === product?.order.join();
  const own = product && isAsUsual ? cubesOf(container, product) : [];
  const named = options.variable === undefined ? undefined : variablesNamed(container, options.variable);
  const detectors = named ?? own;
  if (
    product?.isJoined &&
    detectors.length > (named ? 1 : 0) &&
    detectors.every((each) => own.includes(each))
  )
    return joined(await Promise.all(detectors.map((each) => cubeOf(container, each, arrangement, product))));
  const bandCounts = [...bandCountsIn(container), (await scalarNamed(container, /^(nBands?|L)$/)) ?? 0];
  const offered = own.length > 0 ? { ...container, variables: own } : container;
  const variables = named ?? chooseVariables(offered, { size: arrangement.size, bandCounts }, layout);
  if (variables.length > 1) return stackVariables(container, variables, arrangement);
  return cubeOf(container, variables[0], arrangement, product);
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
  const message = `${path} also names ${listed(names)} in other files, but such links are never followed. Give the variable to confirm that the array that was read is the right one`;
  return names.length > 0 ? [{ code: 'LINK_NOT_FOLLOWED', message }] : [];
}

/** Finds the cube among a file's arrays. */
export async function cubeIn(file: Container, options: ReadOptions): Promise<Raster> {
  const container = await withHyperspyAxes(file);
  const product = arrayProducts.find((product) => cubesOf(container, product).length > 0);
  let cube = await findCube(container, options, product);
  if (options.orthorectify) {
    if (!product?.orthorectify || !cube.sensor)
      throw wrongOption(container.path, 'is not an EMIT swath, so the orthorectify option does not apply');
    cube = product.orthorectify(cube, container);
  }
  const unfollowed = options.variable === undefined ? linkWarnings(container) : [];
  return amended(cube, { warnings: [...swathWarnings(container, cube), ...unfollowed] });
}
